"""Error-rate curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from polardesign._base.errors import InputError
from polardesign._code.code import Code
from polardesign._decoders.lists import ListDecoder
from polardesign._report.figures import COLOURS, MARKERS, legend_below, literal, picture
from polardesign._report.labels import curve_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.traces import Mark, Trace, axis_of, trace_of

Drawables = Sequence[Curve | Trace]

_PANELS_A_ROW = 3
_AXIS_LABELS = {"ebn0_db": "$E_b/N_0$ (dB)", "esn0_db": "$E_s/N_0$ (dB)", "p": "channel probability $p$"}
_LINES: dict[str, Any] = {"SC estimate": "-.", "union estimate": ":", "union bound": (0, (5, 1, 1, 1, 1, 1))}
_LIMITS: dict[str, Any] = {
    "metaconverse": ("meta-converse", "-"),
    "rcu": ("random-coding union bound", (0, (8, 2))),
    "normal_approximation": ("normal approximation", (0, (2, 2))),
}
_ESTIMATE, _UNRELIABLE, _NO_ERROR = (
    "hollow: an estimate, not a count",
    "unreliable estimate",
    "no error seen: 95% upper limit",
)
_SIGNS = {_ESTIMATE: "o", _UNRELIABLE: "x", _NO_ERROR: "v"}


def plot_curves(path: str, drawables: Drawables, bounds: Mapping[Code, Bounds], layout: Layout) -> None:
    """One panel, or one for each size when each has several curves to compare, and for each kind of x axis."""
    names = layout.names(drawables)
    keys = [(_axis(each), (each.code.E, each.code.K) if isinstance(each, Curve) else None) for each in drawables]
    if layout.one_axis or min(map(keys.count, keys)) == 1 or not all(size for _, size in keys):
        keys = [(axis, None) for axis, _ in keys]
    panels = [[place for place, own in enumerate(keys) if own == key] for key in dict.fromkeys(keys)]
    columns, rows = min(len(panels), _PANELS_A_ROW), math.ceil(len(panels) / _PANELS_A_ROW)
    legend_height = 0.17 * (max(map(len, panels)) + 1 + 4 * bool(bounds))
    size = layout.size or (5.2 if len(panels) == 1 else 3.5 * columns, (3.5 + legend_height) * rows)
    with picture(path, *size) as figure:
        for number, places in enumerate(panels, 1):
            own = [drawables[place] for place in places], names and [names[place] for place in places]
            draw_curves(figure.add_subplot(rows, columns, number), *own, bounds, layout)


def _axis(drawable: Curve | Trace) -> str:
    return axis_of(drawable) if isinstance(drawable, Curve) else drawable.axis


def draw_curves(
    axes: Axes, drawables: Drawables, names: list[str] | None, bounds: Mapping[Code, Bounds], layout: Layout
) -> None:
    if len(kinds := sorted(set(map(_axis, drawables)))) > 1:
        raise InputError(f"curves against {' and '.join(kinds)} cannot share an axis; draw each kind on its own")
    curves = [each for each in drawables if isinstance(each, Curve)]
    labels, shared = curve_labels(curves)
    converted = map(trace_of, curves, labels)
    traces = [next(converted) if isinstance(each, Curve) else each for each in drawables]
    first = len(axes.containers)  # the caller's axes may hold curves already
    styles = [
        (COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)]) for place in range(first, first + len(traces))
    ]
    handles = [_draw_trace(axes, trace, *style) for trace, style in zip(traces, styles, strict=True)]
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    following = {"x": axes.get_autoscalex_on() and not layout.xlim, "y": axes.get_autoscaley_on() and not layout.ylim}
    layout = replace(layout, xlim=layout.xlim or axes.get_xlim(), ylim=layout.ylim or (low, min(high, 1.5)))
    legend: dict[Any, str] = {}
    for place, (trace, handle) in enumerate(zip(traces, handles, strict=True)):
        seen = [mark for mark in trace.marks if _is_visible([mark.x], [_height(mark)], layout)]
        if seen or _is_visible([mark.x for mark in trace.marks], [*map(_height, trace.marks)], layout):
            legend[handle] = names[place] if names else literal(trace.label)
    for sign in dict.fromkeys(
        _sign(mark) for trace in traces for mark in trace.marks if _is_visible([mark.x], [_height(mark)], layout)
    ):
        if sign:
            legend[Line2D([], [], linestyle="none", marker=_SIGNS[sign], color="grey", fillstyle="none")] = sign
    colours = [colour for (colour, _), each in zip(styles, drawables, strict=True) if isinstance(each, Curve)]
    legend |= _draw_bounds(axes, curves, colours, bounds, layout)
    finish(axes, legend, layout, _AXIS_LABELS[kinds[0]], literal(shared))
    # Limits that nobody asked for must not hide what the caller draws next.
    axes.set(autoscalex_on=following["x"], autoscaley_on=following["y"])


def _height(mark: Mark) -> float:
    return mark.bler or (mark.ci95 or (0, 0))[1]


def _sign(mark: Mark) -> str | None:
    return _UNRELIABLE if mark.unreliable else _ESTIMATE if mark.estimate else None if mark.bler else _NO_ERROR


def _is_visible(xs: Sequence[float], ys: Sequence[float], layout: Layout) -> bool:
    """Whether the line through these points passes through the picture."""
    points = sorted((x, math.log(y)) for x, y in zip(xs, ys, strict=True) if y > 0)
    (left, right), (low, high) = sorted(layout.xlim or (-1e9, 1e9)), sorted(layout.ylim or (0, 1))
    if not points or max(left, points[0][0]) > min(right, points[-1][0]):
        return False
    heights = np.exp(
        np.interp(np.linspace(max(left, points[0][0]), min(right, points[-1][0]), 50), *np.transpose(points))
    )
    return bool(heights.max() >= low * 0.999 and heights.min() <= high * 1.001)


def _draw_trace(axes: Axes, trace: Trace, colour: str, marker: str) -> Any:
    line = sorted(mark for mark in trace.marks if _sign(mark) in (None, _ESTIMATE))
    reach = np.abs([np.subtract(mark.ci95 or (mark.bler,) * 2, mark.bler) for mark in line]).reshape(-1, 2).T
    style: dict[str, Any] = {
        "color": colour,
        "marker": marker,
        "capsize": 2,
        "elinewidth": 0.7,
        "label": literal(trace.label),
    }
    style |= {"linestyle": "--", "capsize": 0} if trace.reference else {}
    handle = axes.errorbar([mark.x for mark in line], [mark.bler for mark in line], reach, **style)
    for sign, symbol in (_SIGNS | {_ESTIMATE: marker}).items():
        if marks := [mark for mark in trace.marks if _sign(mark) == sign]:
            axes.plot(
                [mark.x for mark in marks],
                [*map(_height, marks)],
                symbol,
                color=colour,
                markerfacecolor="white",
                zorder=3,
            )
    return handle


def _draw_bounds(
    axes: Axes, curves: list[Curve], colours: list[str], bounds: Mapping[Code, Bounds], layout: Layout
) -> dict[Any, str]:
    legend, sizes = {}, {}
    for curve, colour in zip(curves, colours, strict=True):
        if curve.code in bounds and curve.channel == "awgn" and curve.modulation in ("bpsk", "qpsk"):
            known, shift = bounds[curve.code], medium_of(curve).symbol_gain_db(curve.code.rate) * curve.esn0
            sizes[curve.code.E, curve.code.K, shift] = known
            key, name = (
                ("sc", "SC estimate")
                if decoder_of(curve) == ListDecoder(1, curve.adaptive, exact=curve.exact)
                else ("union_q", f"union {known.union}")
            )
            if _draw_bound(axes, known, key, shift, layout, color=colour, linestyle=_LINES[name], linewidth=0.9):
                legend[name] = Line2D([], [], color="grey", linestyle=_LINES[name], linewidth=0.9)
    for place, ((length, size, shift), known) in enumerate(sizes.items()):
        for key, (name, dashes) in _LIMITS.items():
            if line := _draw_bound(
                axes, known, key, shift, layout, color=str(0.6 * place / len(sizes)), linestyle=dashes, linewidth=0.8
            ):
                legend[f"{name} ({length},{size})"] = line
    return {handle: name for name, handle in legend.items()}


def _draw_bound(axes: Axes, bounds: Bounds, key: str, shift: float, layout: Layout, **style: Any) -> Any:
    """None if it would not be seen."""
    values = sorted((point.ebn0_db + shift, getattr(point, key)) for point in bounds.points if getattr(point, key))
    xs, ys = [snr for snr, _ in values], [value for _, value in values]
    return axes.plot(xs, ys, **style)[0] if _is_visible(xs, ys, layout) else None


def finish(
    axes: Axes, legend: dict[Any, str], layout: Layout, xlabel: str, title: str, ylabel: str = "block error rate"
) -> None:
    axes.set(xlabel=layout.xlabel or xlabel, ylabel=layout.ylabel or ylabel, xlim=layout.xlim, ylim=layout.ylim)
    axes.set_title(layout.title or title or axes.get_title())
    axes.grid(which="both", alpha=0.3, linewidth=0.5)
    legend_below(axes, legend)


def plot_bounds(path: str, bounds: Bounds, layout: Layout) -> None:
    names = {
        "union_bhattacharyya": f"union {bounds.union}, Bhattacharyya",
        "union_q": f"union {bounds.union}, Q-function",
        "sc": "SC estimate",
        **{key: name for key, (name, _) in _LIMITS.items()},
    }
    least = min((value for point in bounds.points for key in names if (value := getattr(point, key))), default=1)
    layout = replace(layout, ylim=layout.ylim or (min(0.1, max(least / 2, 1e-15)), 1.5))
    with picture(path, *layout.size or (5.2, 4.7)) as figure:
        axes = figure.add_subplot(yscale="log")
        lines = {
            _draw_bound(axes, bounds, key, 0, layout, color=colour, marker=marker): name
            for (key, name), colour, marker in zip(names.items(), COLOURS, MARKERS, strict=False)
        }
        lines.pop(None, None)
        finish(axes, lines, layout, _AXIS_LABELS["ebn0_db"], literal(title_of(bounds.spectrum.code)))
