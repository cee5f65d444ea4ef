"""Error-rate curves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from polardesign._code.code import Code
from polardesign._report.figures import COLOURS, literal, picture
from polardesign._report.table import code_labels, title_of
from polardesign._results.values import Bounds, Curve

_MARKERS = "osD^Ph*<>"
_PANELS_A_ROW = 3
_LINES: dict[str, Any] = {"SC estimate": "-.", "union estimate": ":", "union bound": (0, (5, 1, 1, 1, 1, 1))}


def plot_curves(path: str, curves: Sequence[Curve], bounds: Mapping[Code, Bounds]) -> None:
    """One panel, or one for each N and K when each of those has several curves to compare."""
    by_size: dict[tuple[int, int], list[Curve]] = {}
    for curve in curves:
        by_size.setdefault((curve.code.N, curve.code.K), []).append(curve)
    panels = list(by_size.values()) if min(map(len, by_size.values())) > 1 else [list(curves)]
    columns, rows = min(len(panels), _PANELS_A_ROW), math.ceil(len(panels) / _PANELS_A_ROW)
    legend_height = 0.17 * (max(map(len, panels)) + 2 * bool(bounds))
    width, height = 5.2 if len(panels) == 1 else 3.5 * columns, (3.5 + legend_height) * rows
    with picture(path, width, height) as figure:
        for place, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, place), panel, bounds)


def _draw_panel(axes: Axes, curves: list[Curve], bounds: Mapping[Code, Bounds]) -> None:
    decoders = {curve.decoder for curve in curves}
    labels = code_labels([curve.code for curve in curves])
    if len(decoders) > 1:
        labels = [f"{label}; {curve.decoder}" for label, curve in zip(labels, curves, strict=True)]
    else:
        axes.set_title(curves[0].decoder)
    legend: dict[str, Any] = {}
    for place, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        label += f"; seed {curve.seed}, {curve.engine}" * (labels.count(label) > 1)
        legend[label] = _draw_curve(axes, curve, COLOURS[place % len(COLOURS)], _MARKERS[place % len(_MARKERS)])
    if any(point.block_errors == 0 for curve in curves for point in curve.points):
        (legend["no error seen: 95% upper limit"],) = axes.plot([], [], "v", color="grey", fillstyle="none")
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    sizes = {(curve.code.N, curve.code.K): bounds[curve.code] for curve in curves if curve.code in bounds}
    for place, curve in enumerate(curves):
        if curve.code in bounds:
            known, colour = bounds[curve.code], COLOURS[place % len(COLOURS)]
            key, name = ("sc", "SC estimate") if curve.list_size == 1 else ("union_q", f"union {known.union}")
            _draw_bound(axes, known, key, color=colour, linestyle=_LINES[name], linewidth=0.9)
            (legend[name],) = axes.plot([], [], color="grey", linestyle=_LINES[name], linewidth=0.9)
    for place, ((length, size), known) in enumerate(sizes.items()):
        shade = str(0.6 * place / len(sizes))
        line = _draw_bound(axes, known, "normal_approximation", color=shade, linestyle="--", linewidth=0.9)
        legend[f"normal approximation ({length},{size})"] = line
    _finish(axes, legend, low, min(high, 1.5))


def _draw_curve(axes: Axes, curve: Curve, colour: str, marker: str) -> Any:
    points = sorted(curve.points, key=lambda point: point.ebn0_db)
    seen, unseen = [p for p in points if p.block_errors], [p for p in points if not p.block_errors]
    axes.plot([p.ebn0_db for p in unseen], [p.ci95[1] for p in unseen], "v", color=colour, fillstyle="none")
    reach = np.abs([np.subtract(p.ci95, p.bler) for p in seen]).reshape(-1, 2).T
    style: dict[str, Any] = {"color": colour, "marker": marker, "capsize": 2, "elinewidth": 0.7}
    return axes.errorbar([p.ebn0_db for p in seen], [p.bler for p in seen], reach, **style)


def _draw_bound(axes: Axes, bounds: Bounds, key: str, **style: Any) -> Any:
    values = sorted((point.ebn0_db, getattr(point, key)) for point in bounds.points if getattr(point, key))
    return axes.plot([snr for snr, _ in values], [value for _, value in values], **style)[0]


def _finish(axes: Axes, legend: dict[str, Any], low: float, high: float) -> None:
    axes.set(xlabel="$E_b/N_0$ (dB)", ylabel="block error rate", ylim=(low, high))
    axes.grid(which="both")
    # Below the axes it can never hide a point.
    under_the_label = axes.transAxes + ScaledTranslation(0, -0.45, axes.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_the_label}
    axes.legend(legend.values(), map(literal, legend), frameon=False, **place)


def plot_bounds(path: str, bounds: Bounds) -> None:
    names = {
        "union_bhattacharyya": f"union {bounds.union}, Bhattacharyya",
        "union_q": f"union {bounds.union}, Q-function",
        "sc": "SC estimate",
        "normal_approximation": "normal approximation",
    }
    with picture(path, 5.2, 4.3) as figure:
        axes = figure.add_subplot(yscale="log", title=literal(title_of(bounds.spectrum.code)))
        legend = {
            name: _draw_bound(axes, bounds, key, color=colour, marker=marker)
            for (key, name), colour, marker in zip(names.items(), COLOURS, _MARKERS, strict=False)
        }
        _finish(axes, legend, min(0.1, max(axes.get_ylim()[0], 1e-15)), 1.5)
