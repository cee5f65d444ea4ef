"""A comparison against the payload size: d_min, or the Eb/N0 needed for the target."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.curve_plots import finish
from polardesign._report.figures import COLOURS, MARKERS, literal, picture
from polardesign._report.layout import Layout
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import medium_of
from polardesign._results.points import RarePoint


def plot_sweep(path: str, comparison: Comparison, layout: Layout) -> None:
    series: dict[str, list[Row]] = {}
    for row in sorted(comparison.rows, key=lambda row: row.spectrum.code.K):
        code = row.spectrum.code
        name = code.profile if code.design.get("method") == "nr" else f"{code.scheme} {code.profile}"
        label = "; ".join(filter(None, [f"{name}, E = {code.E}", comparison.decoder_name(row)]))
        series.setdefault(label, []).append(row)
    curve = comparison.rows[0].curve
    with picture(path, *layout.size or (5.2, 3.7 + 0.17 * len(series))) as figure:
        axes, legend = figure.add_subplot(), dict[Any, str]()
        for place, (name, rows) in enumerate(series.items()):
            sizes = [row.spectrum.code.K for row in rows]
            values = [comparison.level(row) if curve else row.spectrum.d_min for row in rows]
            style: dict[str, Any] = {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}
            estimated = any(isinstance(point, RarePoint) for row in rows if row.curve for point in row.curve.points)
            if any(value is not None for value in values):
                heights = [float("nan") if value is None else value for value in values]
                legend[axes.plot(sizes, heights, **style)[0]] = literal(name) + ", from estimates" * estimated
            if not curve and (handle := _draw_ranges(axes, rows, style["color"])):
                legend[handle] = literal(f"{name}: the proven range")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        ylabel = r"minimum distance $d_{\min}$"
        if curve:
            ylabel = (
                f"{'$p$' if medium_of(curve).takes_p else '$E_b/N_0$ (dB)'} for a BLER of {comparison.target_bler:g}"
            )
        else:
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        finish(axes, legend, layout, "payload bits $K$", "", ylabel)


def _draw_ranges(axes: Axes, rows: list[Row], colour: str) -> Any:
    unknown = [row.spectrum for row in rows if row.spectrum.d_min is None]
    if not unknown:
        return None
    sizes, lows = [each.code.K for each in unknown], [each.d_min_at_least for each in unknown]
    spans = [(each.d_min_at_most or each.d_min_at_least) - each.d_min_at_least for each in unknown]
    return axes.errorbar(sizes, lows, [[0] * len(spans), spans], fmt="none", color=colour, capsize=3)
