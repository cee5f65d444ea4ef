"""Bounds, alone or beside curves. Each has its own dashes, so that they can be told apart in grey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polardesign._code.code import Code
from polardesign._decoders.lists import ListDecoder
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
            if line := _draw_bound(axes, bounds, key, 0, layout, markevery=(place % step, step), **style):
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


def draw_beside_curves(
    axes: Axes, curves: list[Curve], colours: list[str], bounds: Mapping[Code, Bounds], layout: Layout
) -> dict[Any, str]:
    """Each curve's own estimate in its colour, and each size's limits in grey. Return their legend."""
    legend, sizes = {}, {}
    for curve, colour in zip(curves, colours, strict=True):
        if curve.code in bounds and curve.channel == "awgn" and curve.modulation in ("bpsk", "qpsk"):
            known, shift = bounds[curve.code], medium_of(curve).symbol_gain_db(curve.code.rate) * curve.esn0
            sizes[curve.code.E, curve.code.K, shift] = known
            is_sc = decoder_of(curve) == ListDecoder(1, curve.adaptive, exact=curve.exact)
            key, name = ("sc", "SC estimate") if is_sc else ("union_q", f"union {known.union}")
            # A true bound may stand beside another code's estimate, so it takes the dashes that are spare here.
            style = {"linestyle": _DASHES["union_bhattacharyya"]} if name == "union bound" else {}
            if _draw_bound(axes, known, key, shift, layout, color=colour, **style):
                legend[name] = _sample(key, color="grey", **style)
    for place, ((length, size, shift), known) in enumerate(sizes.items()):
        for key, name in _LIMITS.items():
            if line := _draw_bound(axes, known, key, shift, layout, color=str(0.6 * place / len(sizes))):
                legend[f"{name} ({length},{size})"] = line
    return {handle: name for name, handle in legend.items()}


def _line_style(key: str, style: dict[str, Any]) -> dict[str, Any]:
    return {"linestyle": _DASHES[key], "linewidth": 1} | style


def _sample(key: str, **style: Any) -> Line2D:
    return Line2D([], [], **_line_style(key, style))


def _draw_bound(axes: Axes, bounds: Bounds, key: str, shift: float, layout: Layout, **style: Any) -> Line2D | None:
    """None if it would not be seen."""
    values = sorted((point.ebn0_db + shift, getattr(point, key)) for point in bounds.points if getattr(point, key))
    xs, ys = [snr for snr, _ in values], [value for _, value in values]
    return axes.plot(xs, ys, **_line_style(key, style))[0] if is_visible(xs, ys, layout) else None
