"""The axes of a picture that a ``Layout`` describes: their labels, limits and grid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, MultipleLocator

from polardesign._report.figures import legend_below
from polardesign._report.layout import Layout

AXIS_LABELS = {"ebn0_db": "$E_b/N_0$ (dB)", "esn0_db": "$E_s/N_0$ (dB)", "p": "channel probability $p$"}
PANEL_SIZE = 5.2, 3.7  # inches, without the legend
_MOST_DECADE_TICKS = 14
_MOST_DIVIDED_DECADES = 7  # beyond that, lines within a decade only make a grey band


def finish(
    axes: Axes, legend: dict[Any, str], layout: Layout, xlabel: str, title: str, ylabel: str = "block error rate"
) -> None:
    axes.set(xlabel=layout.xlabel or xlabel, ylabel=layout.ylabel or ylabel, xlim=layout.xlim, ylim=layout.ylim)
    axes.set_title(layout.title or title or axes.get_title())
    _draw_grid(axes)
    legend_below(axes, legend)


def _draw_grid(axes: Axes) -> None:
    axes.grid(alpha=0.35, linewidth=0.5)
    if axes.get_yscale() == "log":
        axes.yaxis.set_major_locator(LogLocator(numticks=_MOST_DECADE_TICKS))
        axes.yaxis.set_minor_locator(LogLocator(subs="auto", numticks=_MOST_DECADE_TICKS))
        axes.grid(True, which="minor", axis="y", alpha=0.12, linewidth=0.5)
        if np.ptp(np.log10(axes.get_ylim())) > _MOST_DIVIDED_DECADES:
            axes.grid(False, which="minor", axis="y")


def share_grid(panels: Sequence[Axes], layout: Layout) -> None:
    """One range of error rates for all, and one step for those that have the same quantity on the x axis."""
    ends = [end for axes in panels for end in axes.get_ylim()]
    for axes in panels:
        axes.set_ylim(layout.ylim or (min(ends), max(ends)))
        _draw_grid(axes)
        widest = max(np.ptp(each.get_xlim()) for each in panels if each.get_xlabel() == axes.get_xlabel())
        ticks = MaxNLocator(nbins=8, steps=[1, 2, 5, 10]).tick_values(0, widest)
        axes.xaxis.set_major_locator(MultipleLocator(ticks[1] - ticks[0]))


def is_visible(xs: Sequence[float], ys: Sequence[float], layout: Layout) -> bool:
    """Whether the line through these points passes through the picture."""
    points = sorted((x, math.log(y)) for x, y in zip(xs, ys, strict=True) if y > 0)
    (left, right), (low, high) = sorted(layout.xlim or (-1e9, 1e9)), sorted(layout.ylim or (0, 1))
    if not points or max(left, points[0][0]) > min(right, points[-1][0]):
        return False
    heights = np.exp(
        np.interp(np.linspace(max(left, points[0][0]), min(right, points[-1][0]), 50), *np.transpose(points))
    )
    return bool(heights.max() >= low * 0.999 and heights.min() <= high * 1.001)
