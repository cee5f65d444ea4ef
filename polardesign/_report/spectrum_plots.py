"""The picture of weight distributions, with a stem for each weight.

A whole distribution has the binomial curve of a random code behind it. Means over precoders are hollow markers.

A count can exceed the largest float, so the y axis is linear in the counts' logarithms and labelled as powers of ten.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.figures import DASHES, Legend, Style, finish, laid_out, literal, series_style
from polardesign._report.labels import code_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.spectrum import Spectrum

_FLOOR = -0.5  # below a count of 1, so that it has a stem
_GROUP_WIDTH = 0.6  # of the least gap between weights, over which the codes' stems are spread
_CURVE_POINTS = 513  # at most, on the binomial curve
_MEAN = "mean over random precoders"


def plot_spectra(path: str, spectra: Sequence[Spectrum]) -> None:
    with laid_out(path, Layout()) as figure:
        draw_spectra(figure.add_subplot(), spectra, Layout())


def draw_spectra(axes: Axes, spectra: Sequence[Spectrum], layout: Layout) -> None:
    """Draw the codes' stems side by side, and shade the weights that no code was counted to."""
    names = layout.names(spectra) or [*map(literal, code_labels([each.code for each in spectra]))]
    weights = sorted({weight for each in spectra for weight in [*each.weights, *(each.average or ())]})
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
        if len(spectra) > 1 or layout.labels or spectrum.average:
            ends_early = spectrum.exact_up_to < min(counted, spectrum.code.E)
            legend[markers] = f"{name}, counted to {spectrum.exact_up_to}" if ends_early else name
        if means := spectrum.average:
            heights = [math.log10(mean.numerator) - math.log10(mean.denominator) for mean in means.values()]
            hollow: Style = style | {"linestyle": "none", "markersize": 6, "fillstyle": "none", "markeredgewidth": 0.6}
            (markers,) = axes.plot([weight + offset for weight in means], heights, **hollow)
            legend[markers] = f"{name}: {_MEAN}" if len(spectra) > 1 else _MEAN
    legend |= _draw_binomials(axes, spectra)
    right = max(counted, *weights, 0) * 1.05 + 1
    if any(each.exact_up_to < each.code.E for each in spectra):
        right += counted * 0.1 + 1
        legend[axes.axvspan(counted + max(0.5, group_width / 2), right, color="0.9", zorder=0)] = "not counted"
    title = literal(title_of(spectra[0].code)) if len(spectra) == 1 else ""
    x_limits = replace(layout, xlim=layout.xlim or (0, right), ylim=None)
    finish(axes, legend, x_limits, "weight $w$", "codewords $A_w$", title)
    axes.set_ylim(*_powers_shown(spectra, layout))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def _draw_binomials(axes: Axes, spectra: Sequence[Spectrum]) -> Legend:
    """For each size that has a whole distribution, the mean counts of a random code: C(E, w) / 2^(E − K)."""
    whole = [each.code for each in spectra if each.code.E in (each.exact_up_to, each.average_up_to)]
    legend: Legend = {}
    for place, (E, K) in enumerate(dict.fromkeys((code.E, code.K) for code in whole)):
        weights = np.unique(np.linspace(0, E, _CURVE_POINTS).round())
        logs = [math.lgamma(E + 1) - math.lgamma(w + 1) - math.lgamma(E - w + 1) for w in weights]
        heights = np.divide(logs, math.log(10)) - (E - K) * math.log10(2)
        (curve,) = axes.plot(weights, heights, color="0.55", linestyle=DASHES[place % len(DASHES)], zorder=1)
        legend[curve] = f"binomial: a random ({E},{K}) code"
    return legend


def _powers_shown(spectra: Sequence[Spectrum], layout: Layout) -> list[float]:
    """The limits of the y axis, as powers of ten."""
    if layout.ylim:
        return [math.log10(end) if end else _FLOOR for end in layout.ylim]
    means = [math.ceil(mean) for each in spectra for mean in (each.average or {}).values()]
    highest = max([1, *means, *(count for each in spectra for count in each.weights.values())])
    return [_FLOOR, 1.06 * math.log10(highest) + 0.5]
