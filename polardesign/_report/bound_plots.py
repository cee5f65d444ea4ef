"""Bounds, alone or beside curves. Each has its own dashes, so that they can be told apart in grey."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polardesign._code.code import Code
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._report.axes import AXIS_LABELS, PANEL_SIZE, finish, is_visible
from polardesign._report.figures import COLOURS, DASHES, MARKERS, literal, make_room_for_legends, picture
from polardesign._report.labels import code_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve, decoder_of, medium_of

_KEYS = "metaconverse", "rcu", "union_q", "sc", "normal_approximation", "union_bhattacharyya"
_DASHES = dict(zip(_KEYS, DASHES, strict=True))
# These depend on the code's size alone.
_LIMITS = {"metaconverse": "meta-converse", "rcu": "RCU bound", "normal_approximation": "normal approximation"}
_LOWEST_SHOWN = 1e-15
_LEAST_SEEN = 0.25  # of its length: with less of a bound in the picture, the limits are widened
_MOST_MARKERS = 8  # on one line


def plot_bounds(path: str, bounds: Bounds, layout: Layout) -> None:
    with picture(path, *layout.size or PANEL_SIZE) as figure:
        draw_bounds(figure.add_subplot(), [bounds], layout)
        if not layout.size:
            make_room_for_legends(figure)


def draw_bounds(axes: Axes, several: Sequence[Bounds], layout: Layout) -> None:
    """Alone, each bound also has a colour. Of several codes, each code has one."""
    values = [value for each in several for point in each.points for key in _KEYS if (value := getattr(point, key))]
    if not axes.has_data():
        layout = replace(layout, ylim=layout.ylim or (min(0.1, max(min(values, default=1) / 2, _LOWEST_SHOWN)), 1.5))
    axes.set_yscale("log")
    is_alone, legend = len(several) == 1, dict[str, Any]()
    names = layout.names(several) or [*map(literal, code_labels([each.spectrum.code for each in several]))]
    for number, (bounds, code_name) in enumerate(zip(several, names, strict=True)):
        for place, (key, name) in enumerate(_names(bounds.union if is_alone else "sum").items()):
            style: dict[str, Any] = {"marker": MARKERS[place], "fillstyle": "none", "markersize": 4.5}
            style["color"] = COLOURS[(place if is_alone else number) % len(COLOURS)]
            step = -(-len(bounds.points) // _MOST_MARKERS)
            if line := _draw_bound(axes, bounds, key, layout, markevery=(place % step, step), **style):
                legend[name] = line if is_alone else _sample(key, **style | {"color": "grey"})
        if not is_alone:
            legend[f"{code_name}: union {bounds.union}s"] = Line2D(
                [], [], color=COLOURS[number % len(COLOURS)], linewidth=4
            )
    title = (names[0] if layout.labels else literal(title_of(several[0].spectrum.code))) if is_alone else ""
    finish(
        axes, {line: name for name, line in legend.items()}, layout, AXIS_LABELS["ebn0_db"], axes.get_title() or title
    )


def _names(union: str) -> dict[str, str]:
    unions = {"union_bhattacharyya": "Bhattacharyya", "union_q": "Q-function"}
    return {key: f"union {union}, {form}" for key, form in unions.items()} | {"sc": "SC estimate"} | _LIMITS


class _Companion(NamedTuple):
    """One bound beside the curves. ``place`` is that of the curve whose own it is, or else of the size."""

    key: str
    name: str
    xs: list[float]
    ys: list[float]
    place: int


def _companions(curves: list[Curve], bounds: Mapping[Code, Bounds]) -> list[_Companion]:
    """Each curve's own estimate, and then each size's limits."""
    found, sizes = [], {}
    for place, curve in enumerate(curves):
        if curve.code in bounds and medium_of(curve).is_binary_awgn:
            known, shift = bounds[curve.code], medium_of(curve).symbol_gain_db(curve.code.rate) * curve.esn0
            sizes[curve.code.E, curve.code.K, shift] = known
            is_sc = decoder_of(curve) == ListDecoder(1, curve.adaptive, exact=curve.exact)
            key, name = ("sc", "SC estimate") if is_sc else ("union_q", f"union {known.union}")
            found.append(_Companion(key, name, *_values(known, key, shift), place))
    for place, ((length, size, shift), known) in enumerate(sizes.items()):
        for key, name in _LIMITS.items():
            found.append(_Companion(key, f"{name} ({length},{size})", *_values(known, key, shift), place))
    return found


def make_room_for_bounds(axes: Axes, curves: list[Curve], bounds: Mapping[Code, Bounds]) -> None:
    """Widen the limits that the curves set, to the span of the bounds and to any bound that would not be seen."""
    low, high = axes.get_ylim()
    for each in _companions(curves, bounds):
        shown = [(x, y) for x, y in zip(each.xs, each.ys, strict=True) if _LOWEST_SHOWN <= y <= 1]
        inside = sum(low <= y <= high for _, y in shown)
        # A bound's tail may lie many decades below the curves, so only the nearer half of it is brought in.
        nearer = sorted(shown, key=lambda point: abs(math.log(point[1] / high)))[: len(shown) // 2 + 1]
        if shown:
            axes.update_datalim(shown, updatey=False)
        if shown and inside < _LEAST_SEEN * len(shown):
            axes.update_datalim(nearer)
    axes.autoscale_view()


def draw_beside_curves(
    axes: Axes, curves: list[Curve], colours: list[str], bounds: Mapping[Code, Bounds], layout: Layout
) -> dict[Any, str]:
    """Each curve's own estimate in its colour, and each size's limits in grey. Return their legend."""
    legend, companions = {}, _companions(curves, bounds)
    sizes = len({each.place for each in companions if each.key in _LIMITS})
    for key, name, xs, ys, place in companions:
        if not is_visible(xs, ys, layout):
            continue
        if key in _LIMITS:
            (legend[name],) = axes.plot(xs, ys, **_line_style(key, {"color": str(0.6 * place / sizes)}))
            continue
        # A true bound may stand beside another code's estimate, so it takes the dashes that are spare here.
        style = {"linestyle": _DASHES["union_bhattacharyya"]} if name == "union bound" else {}
        axes.plot(xs, ys, **_line_style(key, style | {"color": colours[place]}))
        legend[name] = _sample(key, color="grey", **style)
    return {handle: name for name, handle in legend.items()}


def _line_style(key: str, style: dict[str, Any]) -> dict[str, Any]:
    return {"linestyle": _DASHES[key], "linewidth": 1} | style


def _sample(key: str, **style: Any) -> Line2D:
    return Line2D([], [], **_line_style(key, style))


def _values(bounds: Bounds, key: str, shift: float = 0) -> tuple[list[float], list[float]]:
    values = sorted((point.ebn0_db + shift, getattr(point, key)) for point in bounds.points if getattr(point, key))
    return [snr for snr, _ in values], [value for _, value in values]


def _draw_bound(axes: Axes, bounds: Bounds, key: str, layout: Layout, **style: Any) -> Line2D | None:
    """None if it would not be seen."""
    xs, ys = _values(bounds, key)
    return axes.plot(xs, ys, **_line_style(key, style))[0] if is_visible(xs, ys, layout) else None
