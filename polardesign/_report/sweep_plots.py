"""The picture of a distance, an Eb/N0 or a gain against the payload size K. ``sweeps`` works out its values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator

from polardesign._report.figures import COLOURS, DASHES, MARKERS, Legend, Style, finish, laid_out, literal, series_style
from polardesign._report.labels import joined
from polardesign._report.layout import Layout
from polardesign._report.sweeps import Line, SweepLines

_MOST_LABELLED, _MOST_LABELLED_PAIRS = 16, 8  # labels that fit along the x axis, as K and as (E,K)
_FILLS = ("full", "none", "left", "bottom")  # of a marker; with the dashes, they tell the codes of one rate apart
_MOST_MARKERS = 24  # on one line of a rate, before they hide its dashes


def plot_sweep(path: str, sweep: SweepLines, layout: Layout) -> None:
    with laid_out(path, layout) as figure:
        draw_sweep(figure.add_subplot(), sweep, layout)


def draw_sweep(axes: Axes, sweep: SweepLines, layout: Layout) -> None:
    styles, legend = _styles_by_rate(sweep) if any(line.rate for line in sweep.series) else ({}, {})
    for place, (line, marks) in enumerate(sweep.series.items()):
        xs, values, lows, highs = np.array(marks).T
        style = styles.get(line) or series_style(place, len(sweep.series)) | {"linestyle": DASHES[place % len(DASHES)]}
        if not np.isnan(values).all():
            (drawn,) = axes.plot(xs, values, **style)
            legend |= {} if line.rate else {drawn: literal(line.name)}
        if not np.isnan(lows).all():
            shown = slice(None, None, None if sweep.is_distance else style.get("markevery"))
            spans = [np.zeros(len(marks))[shown], (highs - lows)[shown]]
            bars = axes.errorbar(
                xs[shown], lows[shown], spans, fmt="none", color=style["color"], capsize=2, linewidth=0.8
            )
            if sweep.is_distance:
                legend[bars] = literal(f"{joined(', rate ', *line)}: the proven range")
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


def _styles_by_rate(sweep: SweepLines) -> tuple[dict[Line, Style], Legend]:
    """Each line's style, and a legend that has each rate and each code once.

    A rate has a colour and a shape of marker, and a code has dashes and a fill. So neither needs colour to be read.
    """
    of_rate: dict[str | None, Style] = {
        rate: {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}
        for place, rate in enumerate(dict.fromkeys(line.rate for line in sweep.series))
    }
    of_code: dict[str, Style] = {
        name: {"linestyle": DASHES[place % len(DASHES)], "fillstyle": _FILLS[place % len(_FILLS)]}
        for place, name in enumerate(dict.fromkeys(line.name for line in sweep.series))
    }
    legend: Legend = {Line2D([], [], linestyle="none", **style): f"rate {rate}" for rate, style in of_rate.items()}
    legend |= {Line2D([], [], color="black", marker="o", **style): literal(name) for name, style in of_code.items()}
    styles = {
        line: of_rate[line.rate] | of_code[line.name] | {"markevery": -(-len(marks) // _MOST_MARKERS)}
        for line, marks in sweep.series.items()
    }
    return styles, legend


def _tick_at(axes: Axes, sizes: list[int], most: int) -> None:
    """Every size gets a tick, and a label unless that would touch the one before."""
    labelled = sizes[:1]
    for size in sizes[1:]:
        if size - labelled[-1] >= (sizes[-1] - sizes[0]) / most:
            labelled.append(size)
    axes.xaxis.set_major_locator(FixedLocator(labelled))
    axes.xaxis.set_minor_locator(FixedLocator(sizes))
