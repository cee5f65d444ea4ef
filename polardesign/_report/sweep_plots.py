"""The picture of a distance, an Eb/N0 or a gain against the payload size K. ``sweeps`` works out its values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator

from polardesign._report.figures import DASHES, Legend, finish, laid_out, literal, series_style
from polardesign._report.layout import Layout
from polardesign._report.sweeps import SweepLines

_MOST_LABELLED, _MOST_LABELLED_PAIRS = 16, 8  # labels that fit along the x axis, as K and as (E,K)


def plot_sweep(path: str, sweep: SweepLines, layout: Layout) -> None:
    with laid_out(path, layout) as figure:
        draw_sweep(figure.add_subplot(), sweep, layout)


def draw_sweep(axes: Axes, sweep: SweepLines, layout: Layout) -> None:
    legend: Legend = {}
    for place, (name, marks) in enumerate(sweep.series.items()):
        xs, values, lows, highs = np.array(marks).T
        style = series_style(place, len(sweep.series))
        if not np.isnan(values).all():
            (line,) = axes.plot(xs, values, linestyle=DASHES[place % len(DASHES)], **style)
            legend[line] = literal(name)
        if not np.isnan(lows).all():
            spans = [np.zeros(len(marks)), highs - lows]
            bars = axes.errorbar(xs, lows, spans, fmt="none", color=style["color"], capsize=2, linewidth=0.8)
            if sweep.is_distance:
                legend[bars] = literal(f"{name}: the proven range")
    if sweep.bars and axes.containers:
        legend[Line2D([], [], color="grey", linestyle="none", marker="|", markersize=8)] = sweep.bars
    sizes = sorted({mark.K for marks in sweep.series.values() for mark in marks})
    _tick_at(axes, sizes, _MOST_LABELLED_PAIRS if sweep.lengths else _MOST_LABELLED)
    if lengths := sweep.lengths:
        axes.xaxis.set_major_formatter(lambda size, _: f"({lengths.get(round(size), '')},{size:g})")
    if sweep.is_distance:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
    xlabel = "bits sent and payload bits, $(E,K)$" if sweep.lengths else "payload bits $K$"
    finish(axes, legend, layout, xlabel, sweep.quantity, literal(sweep.title))


def _tick_at(axes: Axes, sizes: list[int], most: int) -> None:
    """Every size gets a tick, and a label unless that would touch the one before."""
    labelled = sizes[:1]
    for size in sizes[1:]:
        if size - labelled[-1] >= (sizes[-1] - sizes[0]) / most:
            labelled.append(size)
    axes.xaxis.set_major_locator(FixedLocator(labelled))
    axes.xaxis.set_minor_locator(FixedLocator(sizes))
