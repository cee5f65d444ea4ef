"""Pictures of error rates: simulated curves, bounds, and bounds beside curves.

Each curve has its own marker and each bound its own dashes, so that a picture can be read in grey.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polardesign._base.errors import InputError
from polardesign._code.code import Code
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._report import figures
from polardesign._report.curves import curve_labels
from polardesign._report.explanation_plots import draw_explanations
from polardesign._report.explanations import explained_points
from polardesign._report.figures import AXIS_LABELS, COLOURS, DASHES, MARKERS, PANEL_SIZE, Legend, Style, literal
from polardesign._report.labels import code_labels, joined, title_of
from polardesign._report.layout import Layout
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._results.traces import Mark, Trace, axis_of, trace_of

Drawables = Sequence[Curve | Trace]

_Y_LABEL = "block error rate"
_PANELS_A_ROW = 3
_PANEL_WIDTH = 3.5  # inches: a journal's column
_LONGEST_TITLE_LINE = 45  # characters that fit that width
_MOST_LARGE_MARKERS, _CROWDED_SCALE = 12, 0.75  # on one curve; more would touch, so they shrink by that factor
_MOST_BOUND_MARKERS = 8  # on one line
_LOWEST_SHOWN, _HIGHEST_SHOWN = 1e-15, 1.5  # the widest limits of the y axis, unless the user sets them
_LEAST_SEEN = 0.25  # of its length: with less of a bound in the picture, the limits are widened

# The legend's text for each kind of point that is not a plain count, and its marker there
_ESTIMATE = "hollow: an estimate, not a count"
_UNRELIABLE = "unreliable estimate"
_NO_ERROR = "no error seen: 95% upper limit"
_CAVEAT_MARKERS = {_ESTIMATE: "o", _UNRELIABLE: "x", _NO_ERROR: "v"}

# A bound's key is its field in a point of Bounds. The finite-length limits depend on the code's size alone.
_KEYS = "metaconverse", "rcu", "union_q", "sc", "normal_approximation", "union_bhattacharyya", "tangential_sphere"
_DASHES = dict(zip(_KEYS, [*DASHES, (0, (10, 1.5))], strict=True))
_TANGENTIAL = "tangential sphere bound"
_LIMITS = {"metaconverse": "meta-converse", "rcu": "RCU bound", "normal_approximation": "normal approximation"}


def plot_curves(path: str, drawables: Drawables, bounds: Mapping[Code, Bounds], layout: Layout) -> None:
    """Write a picture with a panel for each kind of x axis, and for each size if every size has several curves.

    Two more panels show the causes of the errors, if those are known.
    """
    names = layout.names(drawables)
    keys = [(axis_of(each), _size(each)) for each in drawables]
    if layout.one_axis or min(map(keys.count, keys)) == 1 or not all(size for _, size in keys):
        keys = [(axis, None) for axis, _ in keys]
    panels = [[place for place, own in enumerate(keys) if own == key] for key in dict.fromkeys(keys)]
    contents = [[drawables[place] for place in places] for places in panels]
    explained = [place for place, each in enumerate(drawables) if isinstance(each, Curve) and explained_points(each)]
    count = len(panels) + 2 * bool(explained)
    columns, rows = min(count, _PANELS_A_ROW), math.ceil(count / _PANELS_A_ROW)
    size = PANEL_SIZE if count == 1 else (_PANEL_WIDTH * columns, PANEL_SIZE[1] * rows)
    with figures.laid_out(path, layout, size, rows) as figure:
        for number, places in enumerate(panels):
            own = replace(layout, labels=names and [names[place] for place in places])
            axes = figure.add_subplot(rows, columns, number + 1)
            draw_curves(axes, contents[number], bounds, own if count == 1 else replace(own, title=None))
        if count > 1:
            _name_panels(figure, contents, layout)
            figures.share_grid(figure.axes, layout)
        if explained:
            curves = cast(list[Curve], [drawables[place] for place in explained])
            shown = [names[place] for place in explained] if names else [*map(literal, curve_labels(curves)[0])]
            styles = [figures.series_style(place, len(drawables)) for place in explained]
            two = [figure.add_subplot(rows, columns, number) for number in (count - 1, count)]
            draw_explanations(two, len(panels), curves, styles, shown)


def _size(drawable: Curve | Trace) -> tuple[int, int] | None:
    return (drawable.code.E, drawable.code.K) if isinstance(drawable, Curve) else None


def _name_panels(figure: Figure, panels: Sequence[Drawables], layout: Layout) -> None:
    """Title each panel with what sets it apart from the others, and then with what its own curves share."""
    for place, (axes, drawables) in enumerate(zip(figure.axes, panels, strict=True)):
        parts = []
        if (size := _size(drawables[0])) and all(_size(each) == size for each in drawables):
            is_matched = any(isinstance(each, Curve) and each.code.E != each.code.N for each in drawables)
            parts.append(f"{'E' if is_matched else 'N'} = {size[0]}, K = {size[1]}")
        if len({axis_of(each[0]) for each in panels}) > 1:
            parts.append(f"against {AXIS_LABELS[axis_of(drawables[0])].removesuffix(' (dB)')}")
        apart, shared = ", ".join(parts), axes.get_title()
        separator = "; " if len(apart) + len(shared) <= _LONGEST_TITLE_LINE else "\n"
        axes.set_title(figures.panel_title(place, joined(separator, apart, shared)))
    if layout.title:
        figure.suptitle(layout.title)


def draw_curves(axes: Axes, drawables: Drawables, bounds: Mapping[Code, Bounds], layout: Layout) -> None:
    """Draw curves, and beside them the ``bounds`` of their codes. The legend names only what can be seen."""
    names = layout.names(drawables)
    if len(kinds := sorted(set(map(axis_of, drawables)))) > 1:
        raise InputError(f"curves against {' and '.join(kinds)} cannot share an axis; draw each kind on its own")
    curves = [each for each in drawables if isinstance(each, Curve)]
    labels, shared = curve_labels(curves)
    converted = map(trace_of, curves, labels)
    traces = [next(converted) if isinstance(each, Curve) else each for each in drawables]
    first = len(axes.containers)  # the caller's axes may hold curves already
    styles = [figures.series_style(first + place, first + len(traces)) for place in range(len(traces))]
    if max(len(trace.marks) for trace in traces) > _MOST_LARGE_MARKERS:
        styles = [style | {"markersize": style["markersize"] * _CROWDED_SCALE} for style in styles]
    handles = [_draw_trace(axes, trace, style) for trace, style in zip(traces, styles, strict=True)]
    axes.set_yscale("log")
    colours = [style["color"] for style, each in zip(styles, drawables, strict=True) if isinstance(each, Curve)]
    bound_lines = _lines_beside(curves, colours, bounds)
    _make_room_for_bounds(axes, bound_lines)
    low, high = axes.get_ylim()
    is_x_free, is_y_free = axes.get_autoscalex_on() and not layout.xlim, axes.get_autoscaley_on() and not layout.ylim
    layout = replace(layout, xlim=layout.xlim or axes.get_xlim(), ylim=layout.ylim or (low, min(high, _HIGHEST_SHOWN)))
    legend = _legend(traces, handles, names or [literal(trace.label) for trace in traces], layout)
    legend |= _draw_beside(axes, bound_lines, layout)
    figures.finish(axes, legend, layout, AXIS_LABELS[kinds[0]], _Y_LABEL, literal(shared))
    # Limits that nobody asked for must not hide what the caller draws next.
    axes.set(autoscalex_on=is_x_free, autoscaley_on=is_y_free)


def _legend(traces: list[Trace], handles: list[Any], names: list[str], layout: Layout) -> Legend:
    """The curves that pass within the limits, and then the kinds of special point that lie within them."""
    legend, caveats = Legend(), []
    for trace, handle, name in zip(traces, handles, names, strict=True):
        seen = [mark for mark in trace.marks if figures.is_visible([mark.x], [_height(mark)], layout)]
        caveats += [_caveat(mark) for mark in seen]
        if seen or figures.is_visible([mark.x for mark in trace.marks], [*map(_height, trace.marks)], layout):
            legend[handle] = name
    for caveat in filter(None, dict.fromkeys(caveats)):
        sample = Line2D([], [], linestyle="none", marker=_CAVEAT_MARKERS[caveat], color="grey", fillstyle="none")
        legend[sample] = caveat
    return legend


def _height(mark: Mark) -> float:
    """Where a point is drawn: at its error rate, or if no error was seen, at its upper limit."""
    return mark.bler or (mark.ci95 or (0, 0))[1]


def _caveat(mark: Mark) -> str | None:
    if mark.unreliable:
        return _UNRELIABLE
    if mark.estimate:
        return _ESTIMATE
    return None if mark.bler else _NO_ERROR


def _draw_trace(axes: Axes, trace: Trace, style: Style) -> Any:
    """Join the counts and the reliable estimates by a line with error bars, and return its handle for the legend."""
    line = sorted(mark for mark in trace.marks if _caveat(mark) in (None, _ESTIMATE))
    errors = np.abs([np.subtract(mark.ci95 or (mark.bler,) * 2, mark.bler) for mark in line]).reshape(-1, 2).T
    bars: Style = {"linestyle": "--", "capsize": 0} if trace.reference else {"capsize": 0.6 * style["markersize"]}
    bars |= {"capthick": 0.7, "elinewidth": 0.7, "label": literal(trace.label)}
    handle = axes.errorbar([mark.x for mark in line], [mark.bler for mark in line], errors, **style, **bars)
    hollow: Style = style | {"markerfacecolor": "white", "markeredgewidth": 0.8, "zorder": handle[0].get_zorder()}
    for caveat, marker in (_CAVEAT_MARKERS | {_ESTIMATE: style["marker"]}).items():
        if marks := [mark for mark in trace.marks if _caveat(mark) == caveat]:
            hollow["marker"] = marker
            axes.plot([mark.x for mark in marks], [*map(_height, marks)], linestyle="none", **hollow)
    return handle


class _BoundLine(NamedTuple):
    """One bound beside the curves. It is a limit for a size of code, or else belongs to one curve."""

    name: str
    xs: list[float]
    ys: list[float]
    style: Style
    is_limit: bool


def _values(bounds: Bounds, key: str, shift_db: float = 0) -> tuple[list[float], list[float]]:
    """The x and y of one bound. The shift turns Eb/N0 into Es/N0."""
    values = sorted((point.ebn0_db + shift_db, getattr(point, key)) for point in bounds.points if getattr(point, key))
    return [snr for snr, _ in values], [value for _, value in values]


def _line_style(key: str, colour: str) -> Style:
    return {"linestyle": _DASHES[key], "linewidth": 1, "color": colour}


def _lines_beside(curves: list[Curve], colours: list[str], bounds: Mapping[Code, Bounds]) -> list[_BoundLine]:
    """Each curve's SC estimate or sums for ML decoding in its own colour, and then each size's limits in grey."""
    lines, sizes = [], {}
    for curve, colour in zip(curves, colours, strict=True):
        if curve.code in bounds and medium_of(curve).is_binary_awgn:
            known = bounds[curve.code]
            shift = medium_of(curve).symbol_gain_db(curve.code.rate) if curve.esn0 else 0
            sizes[curve.code.E, curve.code.K, shift] = known
            is_sc = decoder_of(curve) == ListDecoder(1, curve.adaptive, exact=curve.exact)
            key, name = ("sc", "SC estimate") if is_sc else ("union_q", f"union {known.union}")
            # A true bound may stand beside another code's estimate, so it takes the dashes that are spare here.
            style = _line_style("union_bhattacharyya" if name == "union bound" else key, colour)
            lines.append(_BoundLine(name, *_values(known, key, shift), style, is_limit=False))
            if not is_sc:
                style = _line_style("tangential_sphere", colour)
                lines.append(_BoundLine(_TANGENTIAL, *_values(known, "tangential_sphere", shift), style, False))
    for place, ((E, K, shift), known) in enumerate(sizes.items()):
        for key, name in _LIMITS.items():
            style = _line_style(key, str(0.6 * place / len(sizes)))
            lines.append(_BoundLine(f"{name} ({E},{K})", *_values(known, key, shift), style, is_limit=True))
    return lines


def _make_room_for_bounds(axes: Axes, lines: list[_BoundLine]) -> None:
    """Widen the limits that the curves set: x to the span of the bounds, and y to any bound that would not be seen."""
    low, high = axes.get_ylim()
    for line in lines:
        if shown := [(x, y) for x, y in zip(line.xs, line.ys, strict=True) if _LOWEST_SHOWN <= y <= 1]:
            axes.update_datalim(shown, updatey=False)
        if sum(low <= y <= high for _, y in shown) < _LEAST_SEEN * len(shown):
            # A bound's tail may lie many decades below the curves, so only the nearer half of it is brought in.
            shown.sort(key=lambda point: abs(math.log(point[1] / high)))
            axes.update_datalim(shown[: len(shown) // 2 + 1])
    axes.autoscale_view()


def _draw_beside(axes: Axes, lines: list[_BoundLine], layout: Layout) -> Legend:
    """Draw the bounds that can be seen. Those of one name, in the colours of several curves, share a grey entry."""
    handles = {}
    for name, xs, ys, style, is_limit in lines:
        if figures.is_visible(xs, ys, layout):
            (drawn,) = axes.plot(xs, ys, **style)
            handles[name] = drawn if is_limit else _grey_sample(style)
    return {handle: name for name, handle in handles.items()}


def _grey_sample(style: Style) -> Line2D:
    return Line2D([], [], **Style(style, color="grey"))


def plot_bounds(path: str, bounds: Bounds, layout: Layout) -> None:
    with figures.laid_out(path, layout) as figure:
        draw_bounds(figure.add_subplot(), [bounds], layout)


def draw_bounds(axes: Axes, several: Sequence[Bounds], layout: Layout) -> None:
    """Draw all the bounds of these codes. Colour tells the codes apart, or for a single code, its bounds."""
    if not axes.has_data() and not layout.ylim:
        lowest = min((y for each in several for key in _KEYS for y in _values(each, key)[1]), default=1)
        layout = replace(layout, ylim=(min(0.1, max(lowest / 2, _LOWEST_SHOWN)), _HIGHEST_SHOWN))
    axes.set_yscale("log")
    is_alone, handles = len(several) == 1, {}
    names = layout.names(several) or [*map(literal, code_labels([each.spectrum.code for each in several]))]
    for number, (bounds, code_name) in enumerate(zip(several, names, strict=True)):
        union = f"union {bounds.union if is_alone else 'sum'}"
        own = {"union_bhattacharyya": f"{union}, Bhattacharyya", "union_q": f"{union}, Q-function", "sc": "SC estimate"}
        colour, step = COLOURS[number % len(COLOURS)], math.ceil(len(bounds.points) / _MOST_BOUND_MARKERS)
        for place, (key, name) in enumerate((own | _LIMITS | {"tangential_sphere": _TANGENTIAL}).items()):
            style = _line_style(key, COLOURS[place] if is_alone else colour)
            style |= {"marker": MARKERS[place], "fillstyle": "none", "markersize": 4.5}
            if figures.is_visible(*_values(bounds, key), layout):
                (drawn,) = axes.plot(*_values(bounds, key), markevery=(place % step, step), **style)
                handles[name] = drawn if is_alone else _grey_sample(style)
        if not is_alone:
            handles[f"{code_name}: union {bounds.union}s"] = Line2D([], [], color=colour, linewidth=4)
    title = axes.get_title()
    if is_alone and not title:
        title = names[0] if layout.labels else literal(title_of(several[0].spectrum.code))
    legend = {line: name for name, line in handles.items()}
    figures.finish(axes, legend, layout, AXIS_LABELS["ebn0_db"], _Y_LABEL, title)
