"""Error-rate curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polardesign._base.errors import InputError
from polardesign._code.code import Code
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._report.curves import curve_labels
from polardesign._report.figures import (
    AXIS_LABELS,
    COLOURS,
    DASHES,
    MARKERS,
    PANEL_SIZE,
    finish,
    is_visible,
    literal,
    make_room_for_legends,
    panel_title,
    picture,
    series_style,
    share_grid,
)
from polardesign._report.labels import code_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.traces import Mark, Trace, axis_of, trace_of

Drawables = Sequence[Curve | Trace]

_PANELS_A_ROW = 3
_PANEL_WIDTH = 3.5  # inches: a journal's column
_LONGEST_TITLE_LINE = 45
_MOST_LARGE_MARKERS, _CROWDED_SCALE = 12, 0.75  # on one curve, before they touch
_ESTIMATE, _UNRELIABLE, _NO_ERROR = (
    "hollow: an estimate, not a count",
    "unreliable estimate",
    "no error seen: 95% upper limit",
)
_SIGNS = {_ESTIMATE: "o", _UNRELIABLE: "x", _NO_ERROR: "v"}


def plot_curves(path: str, drawables: Drawables, bounds: Mapping[Code, Bounds], layout: Layout) -> None:
    """One panel, or one for each size when each has several curves to compare, and for each kind of x axis."""
    names = layout.names(drawables)
    keys = [(axis_of(each), (each.code.E, each.code.K) if isinstance(each, Curve) else None) for each in drawables]
    if layout.one_axis or min(map(keys.count, keys)) == 1 or not all(size for _, size in keys):
        keys = [(axis, None) for axis, _ in keys]
    panels = [[place for place, own in enumerate(keys) if own == key] for key in dict.fromkeys(keys)]
    columns, rows = min(len(panels), _PANELS_A_ROW), math.ceil(len(panels) / _PANELS_A_ROW)
    width, height = PANEL_SIZE[0] if len(panels) == 1 else _PANEL_WIDTH * columns, PANEL_SIZE[1] * rows
    with picture(path, *layout.size or (width, height)) as figure:
        for number, places in enumerate(panels, 1):
            own = [drawables[place] for place in places], names and [names[place] for place in places]
            own_layout = layout if len(panels) == 1 else replace(layout, title=None)
            draw_curves(figure.add_subplot(rows, columns, number), *own, bounds, own_layout)
        if len(panels) > 1:
            _name_panels(figure, [[drawables[place] for place in places] for places in panels], layout)
            share_grid(figure.axes, layout)
        if not layout.size:
            make_room_for_legends(figure, rows)


def _name_panels(figure: Figure, panels: list[list[Curve | Trace]], layout: Layout) -> None:
    """By what sets each apart, and then by what its own curves share."""
    for place, (axes, drawables) in enumerate(zip(figure.axes, panels, strict=True)):
        codes = [each.code for each in drawables if isinstance(each, Curve)]
        is_one_size = len(codes) == len(drawables) and len({(code.E, code.K) for code in codes}) == 1
        parts = [_size_name(codes)] if is_one_size else []
        if len({axis_of(each[0]) for each in panels}) > 1:
            parts.append(f"against {AXIS_LABELS[axis_of(drawables[0])].removesuffix(' (dB)')}")
        apart, shared = ", ".join(filter(None, parts)), axes.get_title()
        joint = "; " if len(apart) + len(shared) <= _LONGEST_TITLE_LINE else "\n"
        axes.set_title(panel_title(place, joint.join(filter(None, [apart, shared]))))
    if layout.title:
        figure.suptitle(layout.title)


def _size_name(codes: list[Code]) -> str:
    return f"{'N' if all(code.E == code.N for code in codes) else 'E'} = {codes[0].E}, K = {codes[0].K}"


def draw_curves(
    axes: Axes, drawables: Drawables, names: list[str] | None, bounds: Mapping[Code, Bounds], layout: Layout
) -> None:
    if len(kinds := sorted(set(map(axis_of, drawables)))) > 1:
        raise InputError(f"curves against {' and '.join(kinds)} cannot share an axis; draw each kind on its own")
    curves = [each for each in drawables if isinstance(each, Curve)]
    labels, shared = curve_labels(curves)
    converted = map(trace_of, curves, labels)
    traces = [next(converted) if isinstance(each, Curve) else each for each in drawables]
    first = len(axes.containers)  # the caller's axes may hold curves already
    styles = [series_style(first + place, first + len(traces)) for place in range(len(traces))]
    if max(len(trace.marks) for trace in traces) > _MOST_LARGE_MARKERS:
        styles = [style | {"markersize": style["markersize"] * _CROWDED_SCALE} for style in styles]
    handles = [_draw_trace(axes, trace, style) for trace, style in zip(traces, styles, strict=True)]
    axes.set_yscale("log")
    make_room_for_bounds(axes, curves, bounds)
    low, high = axes.get_ylim()
    following = {"x": axes.get_autoscalex_on() and not layout.xlim, "y": axes.get_autoscaley_on() and not layout.ylim}
    layout = replace(layout, xlim=layout.xlim or axes.get_xlim(), ylim=layout.ylim or (low, min(high, 1.5)))
    legend: dict[Any, str] = {}
    for place, (trace, handle) in enumerate(zip(traces, handles, strict=True)):
        seen = [mark for mark in trace.marks if is_visible([mark.x], [_height(mark)], layout)]
        if seen or is_visible([mark.x for mark in trace.marks], [*map(_height, trace.marks)], layout):
            legend[handle] = names[place] if names else literal(trace.label)
    for sign in dict.fromkeys(
        _sign(mark) for trace in traces for mark in trace.marks if is_visible([mark.x], [_height(mark)], layout)
    ):
        if sign:
            legend[Line2D([], [], linestyle="none", marker=_SIGNS[sign], color="grey", fillstyle="none")] = sign
    colours = [style["color"] for style, each in zip(styles, drawables, strict=True) if isinstance(each, Curve)]
    legend |= draw_beside_curves(axes, curves, colours, bounds, layout)
    finish(axes, legend, layout, AXIS_LABELS[kinds[0]], literal(shared))
    # Limits that nobody asked for must not hide what the caller draws next.
    axes.set(autoscalex_on=following["x"], autoscaley_on=following["y"])


def _height(mark: Mark) -> float:
    return mark.bler or (mark.ci95 or (0, 0))[1]


def _sign(mark: Mark) -> str | None:
    return _UNRELIABLE if mark.unreliable else _ESTIMATE if mark.estimate else None if mark.bler else _NO_ERROR


def _draw_trace(axes: Axes, trace: Trace, style: dict[str, Any]) -> Any:
    line = sorted(mark for mark in trace.marks if _sign(mark) in (None, _ESTIMATE))
    reach = np.abs([np.subtract(mark.ci95 or (mark.bler,) * 2, mark.bler) for mark in line]).reshape(-1, 2).T
    bars: dict[str, Any] = {
        "capsize": 0.6 * style["markersize"],
        "capthick": 0.7,
        "elinewidth": 0.7,
        "label": literal(trace.label),
    }
    bars |= {"linestyle": "--", "capsize": 0} if trace.reference else {}
    handle = axes.errorbar([mark.x for mark in line], [mark.bler for mark in line], reach, **style, **bars)
    for sign, symbol in (_SIGNS | {_ESTIMATE: style["marker"]}).items():
        if marks := [mark for mark in trace.marks if _sign(mark) == sign]:
            hollow: dict[str, Any] = {"marker": symbol, "markerfacecolor": "white", "zorder": handle[0].get_zorder()}
            hollow["markeredgewidth"] = 0.8
            axes.plot([mark.x for mark in marks], [*map(_height, marks)], linestyle="none", **style | hollow)
    return handle


# Bounds, alone or beside curves. Each has its own dashes, so that they can be told apart in grey.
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
