from pathlib import Path
from typing import Annotated

from typer import Argument

from polardesign._base.errors import InputError
from polardesign._cli.curve_pictures import WithBounds, draw_curves
from polardesign._cli.output import PictureOutput
from polardesign._formats.runs import load_run
from polardesign._report.curves import curve_tables, curves_json


def command(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Saved runs, or the JSON of simulate or compare.")],
    *,
    with_bounds: WithBounds = False,
    out: PictureOutput,
) -> None:
    """Draw saved runs, or print them.

    -o takes a picture (.png, .svg or .pdf) as well as any table format.

    \b
    Examples:
      polardesign plot run.jsonl --bounds -o bler.svg
      polardesign plot run.jsonl --format csv
    """
    curves = [curve for file in files for curve in load_run(file)]
    if not any(curve.points for curve in curves):
        raise InputError("no simulated point is saved there yet; run simulate with --save first")
    if out.output and Path(out.output).resolve() in [Path(file).resolve() for file in files]:
        raise InputError("-o names a run that is being read; write to another file")
    draw_curves(out.picture, curves, with_bounds)
    if out.picture is None or out.format != "table":
        out.emit(lambda: curves_json(curves), lambda: curve_tables(curves))
