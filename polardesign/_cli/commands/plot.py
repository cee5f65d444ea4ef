"""The command ``plot``: draw or print the results that files hold."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from polardesign._api.plot import drawables_of, drawing_of, is_drawn_against_k, results_in
from polardesign._api.table import forms_of
from polardesign._base.errors import InputError
from polardesign._cli.flags import REQUIRED, argument, option
from polardesign._cli.output import PLOT, PictureOutput
from polardesign._cli.picture_options import PictureOptions
from polardesign._files.result_json import damage_refused
from polardesign._report.forms import Forms
from polardesign._report.result_forms import of_curves
from polardesign._results.curves import Curve
from polardesign._results.spectrum import Spectrum
from polardesign._results.traces import Trace

_FILES = argument("FILE...", "Saved runs, results in JSON, or CSV with ebn0_db and bler.", default=REQUIRED)


def command(
    files: list[str] = _FILES,
    *,
    against: str | None = option("snr|K", "The x axis for the rows of compare; by default as that command drew them."),
    plot: str | None = PLOT,
    picture: PictureOptions,
    out: PictureOutput,
) -> None:
    """Draw saved results again, or print them.

    -o takes a picture (.png, .svg or .pdf) as well as any table format. -o FILE.tex is a table, and
    --plot FILE.tex is the picture. A published curve in CSV is drawn dashed, and labelled as a reference.

    \b
    Examples:
      polardesign plot run.jsonl --bounds --ylim 1e-5,1 -o bler.svg
      polardesign plot run.jsonl --plot bler.tex -o table.tex
      polardesign plot run.jsonl --format csv
    """
    if plot and out.picture:
        raise InputError("-o and --plot both name a picture; give one")
    out.check_other_files(plot)
    path = plot or out.picture
    if {Path(each).resolve() for each in (out.output, path) if each} & {Path(file).resolve() for file in files}:
        raise InputError("-o names a run that is being read; write to another file")
    items = results_in(files)
    is_against_k = is_drawn_against_k(items, against)
    are_curves = not is_against_k and all(isinstance(each, Curve | Trace) or _has_curve(each) for each in items)
    picture.check(path, logarithmic=not is_against_k)
    prints = path is None or out.format != "table" or out.output is not None
    if are_curves:
        drawables = drawables_of(items)
        forms = _curve_forms(drawables, out)
        picture.draw(path, drawables)
    elif path:
        from polardesign._report.figures import laid_out

        draw = drawing_of(items, against, picture.bounds, picture.layout)
        with laid_out(path, picture.layout) as figure:
            draw(figure.add_subplot())
    if prints:
        # Rows of compare were always printed as their curves, and programs read those.
        has_curves = all(map(_has_curve, items)) and out.format in ("json", "csv") and against is None
        if not are_curves:
            forms = _curve_forms(drawables_of(items), out) if has_curves else _other_forms(items)
        with damage_refused():
            out.emit(forms)


def _has_curve(item: Any) -> bool:
    return isinstance(item, Mapping) and "points" in item


def _other_forms(items: list[Any]) -> Forms:
    kinds = {*map(type, items)}
    if len(items) > 1 and kinds not in ({dict}, {Spectrum}):
        raise InputError("these files cannot share a table; print each alone, or draw them with --plot")
    return forms_of(items)


def _curve_forms(drawables: list[Curve | Trace], out: PictureOutput) -> Forms:
    curves = [each for each in drawables if isinstance(each, Curve)]
    traces = [each for each in drawables if isinstance(each, Trace)]
    if not traces and not any(curve.points for curve in curves):
        raise InputError("no simulated point is saved there yet; run simulate with --save first")
    if out.format == "csv" and traces and (curves or len({trace.axis for trace in traces}) > 1):
        remedy = "convert each alone, or use --json"
        raise InputError(f"these files have different columns, so one CSV cannot hold them; {remedy}")
    return of_curves(drawables)
