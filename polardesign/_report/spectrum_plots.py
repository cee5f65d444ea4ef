"""Weight distributions. Counts can pass any float, so the y axis holds their logarithms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.axes import PANEL_SIZE, finish
from polardesign._report.figures import literal, make_room_for_legends, picture, series_style
from polardesign._report.labels import code_labels, title_of
from polardesign._report.layout import Layout
from polardesign._results.spectrum import Spectrum

_FLOOR = -0.5  # below a count of 1, so that it has a stem
_GROUP_WIDTH = 0.6  # of the least gap between weights, over which the codes' stems are spread


def plot_spectra(path: str, spectra: Sequence[Spectrum]) -> None:
    with picture(path, *PANEL_SIZE) as figure:
        draw_spectra(figure.add_subplot(), spectra, Layout())
        make_room_for_legends(figure)


def draw_spectra(axes: Axes, spectra: Sequence[Spectrum], layout: Layout) -> None:
    names = layout.names(spectra) or [*map(literal, code_labels([each.code for each in spectra]))]
    weights, reach = (
        sorted({weight for each in spectra for weight in each.weights}),
        max(each.exact_up_to for each in spectra),
    )
    spacing, legend = _GROUP_WIDTH * min(np.diff(weights), default=1) / len(spectra), dict[Any, str]()
    for place, (spectrum, name) in enumerate(zip(spectra, names, strict=True)):
        style: dict[str, Any] = series_style(place, len(spectra)) | {"markersize": 3.5}
        places = np.array([*spectrum.weights]) + spacing * (place - (len(spectra) - 1) / 2)
        heights = [math.log10(count) for count in spectrum.weights.values()]
        axes.vlines(places, _FLOOR, heights, color=style["color"], linewidth=1)
        (markers,) = axes.plot(places, heights, linestyle="none", **style)
        if len(spectra) > 1 or layout.labels:
            ends_early = spectrum.exact_up_to < min(reach, spectrum.code.E)
            legend[markers] = name + f", counted to {spectrum.exact_up_to}" * ends_early
    right = reach * 1.05 + 1
    if any(each.exact_up_to < each.code.E for each in spectra):
        right += reach * 0.1 + 1
        legend[axes.axvspan(reach + max(0.5, spacing * len(spectra) / 2), right, color="0.9")] = "not counted"
    highest = max((math.log10(count) for each in spectra for count in each.weights.values()), default=0)
    bottom, top = (
        (math.log10(end) if end else _FLOOR for end in layout.ylim) if layout.ylim else (_FLOOR, 1.06 * highest + 0.5)
    )
    title = literal(title_of(spectra[0].code)) if len(spectra) == 1 else ""
    finish(
        axes, legend, replace(layout, xlim=layout.xlim or (0, right), ylim=None), "weight $w$", title, "codewords $A_w$"
    )
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
