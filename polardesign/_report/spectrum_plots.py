"""The picture of weight distributions, with a stem for each weight.

A count can exceed the largest float, so the y axis is linear in the counts' logarithms and labelled as powers of ten.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.figures import Legend, Style, finish, laid_out, literal, series_style
from polardesign._report.labels import code_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.spectrum import Spectrum

_FLOOR = -0.5  # below a count of 1, so that it has a stem
_GROUP_WIDTH = 0.6  # of the least gap between weights, over which the codes' stems are spread


def plot_spectra(path: str, spectra: Sequence[Spectrum]) -> None:
    with laid_out(path, Layout()) as figure:
        draw_spectra(figure.add_subplot(), spectra, Layout())


def draw_spectra(axes: Axes, spectra: Sequence[Spectrum], layout: Layout) -> None:
    """Draw the codes' stems side by side, and shade the weights that no code was counted to."""
    names = layout.names(spectra) or [*map(literal, code_labels([each.code for each in spectra]))]
    weights = sorted({weight for each in spectra for weight in each.weights})
    counted = max(each.exact_up_to for each in spectra)
    group_width = _GROUP_WIDTH * min(np.diff(weights), default=1)
    legend: Legend = {}
    for place, (spectrum, name) in enumerate(zip(spectra, names, strict=True)):
        offset = group_width * ((place + 0.5) / len(spectra) - 0.5)
        style: Style = series_style(place, len(spectra)) | {"markersize": 3.5}
        xs = [weight + offset for weight in spectrum.weights]
        heights = [math.log10(count) for count in spectrum.weights.values()]
        axes.vlines(xs, _FLOOR, heights, color=style["color"], linewidth=1)
        (markers,) = axes.plot(xs, heights, linestyle="none", **style)
        if len(spectra) > 1 or layout.labels:
            ends_early = spectrum.exact_up_to < min(counted, spectrum.code.E)
            legend[markers] = f"{name}, counted to {spectrum.exact_up_to}" if ends_early else name
    right = counted * 1.05 + 1
    if any(each.exact_up_to < each.code.E for each in spectra):
        right += counted * 0.1 + 1
        legend[axes.axvspan(counted + max(0.5, group_width / 2), right, color="0.9")] = "not counted"
    title = literal(title_of(spectra[0].code)) if len(spectra) == 1 else ""
    x_limits = replace(layout, xlim=layout.xlim or (0, right), ylim=None)
    finish(axes, legend, x_limits, "weight $w$", "codewords $A_w$", title)
    axes.set_ylim(*_powers_shown(spectra, layout))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def _powers_shown(spectra: Sequence[Spectrum], layout: Layout) -> list[float]:
    """The limits of the y axis, as powers of ten."""
    if layout.ylim:
        return [math.log10(end) if end else _FLOOR for end in layout.ylim]
    highest = max((count for each in spectra for count in each.weights.values()), default=1)
    return [_FLOOR, 1.06 * math.log10(highest) + 0.5]
