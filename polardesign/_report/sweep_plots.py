"""A picture against the payload size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.curve_plots import finish
from polardesign._report.figures import COLOURS, MARKERS, literal, picture
from polardesign._report.layout import Layout
from polardesign._report.sweeps import Sweep


def plot_sweep(path: str, sweep: Sweep, layout: Layout) -> None:
    with picture(path, *layout.size or sweep_size(sweep)) as figure:
        draw_sweep(figure.add_subplot(), sweep, layout)


def sweep_size(sweep: Sweep) -> tuple[float, float]:
    return 5.2, 3.7 + 0.17 * len(sweep.series)


def draw_sweep(axes: Axes, sweep: Sweep, layout: Layout) -> None:
    legend: dict[Any, str] = {}
    for place, (name, marks) in enumerate(sweep.series.items()):
        (sizes, values, lows, highs), colour = np.array(marks).T, COLOURS[place % len(COLOURS)]
        if not np.isnan(values).all():
            (line,) = axes.plot(sizes, values, color=colour, marker=MARKERS[place % len(MARKERS)], markersize=4)
            legend[line] = literal(name)
        if not np.isnan(lows).all():
            spans = [np.zeros(len(marks)), highs - lows]
            bars = axes.errorbar(sizes, lows, spans, fmt="none", color=colour, capsize=2, linewidth=0.8)
            legend |= {bars: literal(f"{name}: the proven range")} if sweep.is_distance else {}
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if sweep.is_distance:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    finish(axes, legend, layout, "payload bits $K$", literal(sweep.title), sweep.quantity)
