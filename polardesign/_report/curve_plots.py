"""Error-rate curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polardesign._base.errors import InputError
from polardesign._code.code import Code
from polardesign._report.axes import AXIS_LABELS, PANEL_SIZE, finish, is_visible, share_grid
from polardesign._report.bound_plots import draw_beside_curves, make_room_for_bounds
from polardesign._report.curve_labels import curve_labels
from polardesign._report.figures import literal, make_room_for_legends, panel_title, picture, series_style
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve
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
