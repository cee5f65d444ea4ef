"""The command ``plot``: draw or print the curves that files hold."""

from pathlib import Path

from polardesign._api.plot import drawables_of
from polardesign._base.errors import InputError
from polardesign._cli.flags import REQUIRED, argument
from polardesign._cli.output import PictureOutput
from polardesign._cli.picture_options import PictureOptions
from polardesign._report.curves import curve_tables, curves_json, trace_table
from polardesign._results.curves import Curve

_FILES = argument("FILE...", "Saved runs, our JSON or CSV, or CSV with ebn0_db and bler.", default=REQUIRED)


def command(files: list[str] = _FILES, *, picture: PictureOptions, out: PictureOutput) -> None:
    """Draw saved runs, or print them.

    -o takes a picture (.png, .svg or .pdf) as well as any table format. A published curve in CSV is
    drawn dashed, and labelled as a reference.

    \b
    Examples:
      polardesign plot run.jsonl --bounds --ylim 1e-5,1 -o bler.svg
      polardesign plot run.jsonl --format csv
    """
    picture.check(out.picture)
    drawables = drawables_of(files)
    curves = [each for each in drawables if isinstance(each, Curve)]
    traces = [each for each in drawables if not isinstance(each, Curve)]
    if not traces and not any(curve.points for curve in curves):
        raise InputError("no simulated point is saved there yet; run simulate with --save first")
    if out.output and Path(out.output).resolve() in [Path(file).resolve() for file in files]:
        raise InputError("-o names a run that is being read; write to another file")
    if out.format == "csv" and traces and (curves or len({trace.axis for trace in traces}) > 1):
        remedy = "convert each alone, or use --json"
        raise InputError(f"these files have different columns, so one CSV cannot hold them; {remedy}")
    picture.draw(out.picture, drawables)
    if out.picture is None or out.format != "table":
        out.emit(lambda: curves_json(drawables), lambda: [*curve_tables(curves), *map(trace_table, traces)])
