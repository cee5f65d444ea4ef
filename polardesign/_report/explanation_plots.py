"""The two panels of ``simulate(explain=True)``: lost paths by row, and wrong codewords by distance."""

from collections import Counter
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._algebra.monomials import monomial_name
from polardesign._report.explanations import explained_points, totals
from polardesign._report.figures import Legend, Style, finish, panel_title
from polardesign._report.layout import Layout
from polardesign._results.curves import Curve

_GROUP_WIDTH = 0.7  # of one row or distance, over which the curves' stems are spread
_HEADROOM = 1.2  # above the highest stem, for its label
_PANELS = ("lost paths", "row at which the sent path left the list"), ("wrong codewords", "distance from the sent word")


def draw_explanations(
    panels: Sequence[Axes], first_place: int, curves: Sequence[Curve], styles: Sequence[Style], names: Sequence[str]
) -> None:
    """Draw each cause's share of a curve's errors. ``first_place`` is the number of panels before these two."""
    sums = [totals(curve) for curve in curves]
    span = ", over all points" if any(len(explained_points(curve)) > 1 for curve in curves) else ""
    highest = max((max(each.values()) / (own[0] + own[1]).total() for own in sums for each in own if each), default=1)
    for kind, (axes, (title, xlabel)) in enumerate(zip(panels, _PANELS, strict=True)):
        shares = [_shares(own[kind], (own[0] + own[1]).total()) for own in sums]
        legend: Legend = {}
        for place, (own, style, name) in enumerate(zip(shares, styles, names, strict=True)):
            xs = [key + _GROUP_WIDTH * ((place + 0.5) / len(curves) - 0.5) for key in own]
            axes.vlines(xs, 0, [*own.values()], color=style["color"], linewidth=1)
            (markers,) = axes.plot(xs, [*own.values()], **Style(style, linestyle="none", markersize=3))
            legend |= {markers: name} if len(curves) > 1 else {}
        if kind == 0 and len(curves) == 1 and shares[0]:
            row = max(shares[0], key=shares[0].__getitem__)
            label = f"{row}: {monomial_name(row, curves[0].code.m)}"
            axes.annotate(label, (row, shares[0][row]), (0, 4), textcoords="offset points", ha="center", fontsize=7.5)
        if not any(shares):
            axes.text(0.5, 0.5, "none", ha="center", color="grey", transform=axes.transAxes)
        last = max(curve.code.N for curve in curves) if kind == 0 else max(max(own, default=0) for own in shares) + 2
        limits = Layout(xlim=(0, last), ylim=(0, min(_HEADROOM * highest, 1.1)))
        finish(axes, legend, limits, xlabel, "share of the errors", panel_title(first_place + kind, title + span))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def _shares(counts: Counter[int], errors: int) -> dict[int, float]:
    return {key: counts[key] / errors for key in sorted(counts)}
