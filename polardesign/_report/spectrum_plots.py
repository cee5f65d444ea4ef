"""Weight distributions. Counts can pass any float, so the y axis holds their logarithms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._report.figures import PANEL_SIZE, finish, literal, make_room_for_legends, picture, series_style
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
    weights = sorted({weight for each in spectra for weight in each.weights})
    reach = max(each.exact_up_to for each in spectra)
    group_width = _GROUP_WIDTH * min(np.diff(weights), default=1)
    legend: dict[Any, str] = {}
    for place, (spectrum, name) in enumerate(zip(spectra, names, strict=True)):
        offset = group_width * ((place + 0.5) / len(spectra) - 0.5)
        markers = _draw_stems(axes, spectrum, offset, series_style(place, len(spectra)) | {"markersize": 3.5})
        if len(spectra) > 1 or layout.labels:
            ends_early = spectrum.exact_up_to < min(reach, spectrum.code.E)
            legend[markers] = name + f", counted to {spectrum.exact_up_to}" * ends_early
    right = reach * 1.05 + 1
    if any(each.exact_up_to < each.code.E for each in spectra):
        right += reach * 0.1 + 1
        legend[axes.axvspan(reach + max(0.5, group_width / 2), right, color="0.9")] = "not counted"
    title = literal(title_of(spectra[0].code)) if len(spectra) == 1 else ""
    x_limits = replace(layout, xlim=layout.xlim or (0, right), ylim=None)
    finish(axes, legend, x_limits, "weight $w$", title, "codewords $A_w$")
    axes.set_ylim(*_powers_shown(spectra, layout))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def _draw_stems(axes: Axes, spectrum: Spectrum, offset: float, style: dict[str, Any]) -> Any:
    places = [weight + offset for weight in spectrum.weights]
    heights = [math.log10(count) for count in spectrum.weights.values()]
    axes.vlines(places, _FLOOR, heights, color=style["color"], linewidth=1)
    return axes.plot(places, heights, linestyle="none", **style)[0]


def _powers_shown(spectra: Sequence[Spectrum], layout: Layout) -> list[float]:
    if layout.ylim:
        return [math.log10(end) if end else _FLOOR for end in layout.ylim]
    highest = max((count for each in spectra for count in each.weights.values()), default=1)
    return [_FLOOR, 1.06 * math.log10(highest) + 0.5]
