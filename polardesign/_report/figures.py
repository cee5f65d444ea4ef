"""What every picture shares: the style, and how it is written."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, MultipleLocator
from matplotlib.transforms import ScaledTranslation

from polardesign._base.errors import printable
from polardesign._files.files import write_whole
from polardesign._report.layout import Layout

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^Ph*<>"
DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (2.5, 2)), (0, (6, 2, 1, 2, 1, 2)))
MOST_VECTOR_POINTS = 5000  # more are drawn as pixels, to keep the file small
_LARGEST_MARKER, _SMALLEST_MARKER, _LONE_MARKER = 6.2, 3.8, 4.0  # points
_CORNERED_SCALE = 0.8  # a square of the same size would cover a circle
_THICKEST_LINE, _THINNEST_LINE = 1.6, 0.8
_LEGEND_LETTER, _LEGEND_SAMPLE = 0.052, 0.5  # inches, for a mean letter and for the line beside an entry
_LEGEND_OVERHANG = 1.17  # the layout will widen the axes by about this factor
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 7.5,
    "grid.alpha": 0.3,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # publishers reject Type 3 fonts
    "svg.hashsalt": "polardesign",
    "text.usetex": False,
}
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def picture(path: str, width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, written to ``path`` when the block ends."""
    ending, content = Path(path).suffix.lower()[1:], io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(content, format=ending, dpi=200, metadata=_NO_DATE.get(ending))
    write_whole(path, content.getvalue())


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    shown = printable(text)
    return (shown if len(shown) <= 90 else f"{shown[:40]}…{shown[-49:]}").replace("$", r"\$")


def series_style(place: int, count: int) -> dict[str, Any]:
    """Each of ``count`` series has a smaller marker and a thinner line than those under it, so none is hidden."""
    step = (_LARGEST_MARKER - _SMALLEST_MARKER) / max(2, count - 1)
    size = _LARGEST_MARKER - step * place if count > 1 else _LONE_MARKER
    colour, marker = COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)]
    size *= _CORNERED_SCALE if marker == "s" else 1
    width = _THICKEST_LINE - (_THICKEST_LINE - _THINNEST_LINE) * place / max(1, count - 1)
    return {"color": colour, "marker": marker, "markersize": size, "linewidth": width, "zorder": 3 + place / count}


def panel_title(place: int, text: str) -> str:
    letters = "abcdefghijklmnopqrstuvwxyz"
    return f"({letters[place % len(letters)] * (1 + place // len(letters))}) {text}"


def legend_below(axes: Axes, entries: dict[Any, str]) -> None:
    """Below the axes it can never hide a point. Entries of an earlier legend stay."""
    earlier = axes.get_legend()
    kept = (
        dict(zip(earlier.legend_handles, (text.get_text() for text in earlier.texts), strict=True)) if earlier else {}
    )
    entries = {handle: name for handle, name in kept.items() if name not in entries.values()} | entries
    under_the_label = axes.transAxes + ScaledTranslation(0, -0.45, axes.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_the_label}
    if entries:
        columns = _legend_columns([*entries.values()], axes.bbox.width / axes.figure.dpi * _LEGEND_OVERHANG)
        shape: dict[str, Any] = {"ncols": columns, "handlelength": 3, "columnspacing": 1.2, "fontsize": 7.5}
        axes.legend(entries, entries.values(), frameon=False, **shape, **place)


def _legend_columns(names: list[str], inches: float) -> int:
    for columns in (3, 2):
        rows = math.ceil(len(names) / columns)
        longest = [max(map(len, names[first : first + rows])) for first in range(0, len(names), rows)]
        if sum(_LEGEND_SAMPLE + _LEGEND_LETTER * letters for letters in longest) <= inches:
            return len(longest)
    return 1


def make_room_for_legends(figure: Figure, rows: int = 1) -> None:
    """Grow the figure, so that the axes keep their height however long the legends are."""
    legends = [legend for axes in figure.axes if (legend := axes.get_legend())]
    tallest = max((legend.get_window_extent().height for legend in legends), default=0) / figure.dpi
    figure.set_figheight(figure.get_figheight() + rows * tallest)


# The axes of a picture that a ``Layout`` describes: their labels, limits and grid.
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
