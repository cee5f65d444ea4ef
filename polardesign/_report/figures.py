"""What every picture shares: its style, its axes and legend, and how it is written to a file.

A picture is drawn on a ``Figure`` of its own and never through pyplot, so it needs no display. Its file holds no
date, so the same result always gives the same bytes.
"""

import io
import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, MultipleLocator
from matplotlib.transforms import ScaledTranslation

from polardesign._base.errors import printable
from polardesign._base.made_by import Origin, made_by_text, now_running, running
from polardesign._files.files import write_whole
from polardesign._report.layout import Layout, Pair
from polardesign._report.pgfplots import as_pgfplots

Style = dict[str, Any]  # keywords for one of matplotlib's calls
Legend = dict[Any, str]  # from an artist to its text

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^Ph*<>"
DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (2.5, 2)), (0, (6, 2, 1, 2, 1, 2)))
AXIS_LABELS = {"ebn0_db": "$E_b/N_0$ (dB)", "esn0_db": "$E_s/N_0$ (dB)", "p": "channel probability $p$"}
PANEL_SIZE = 5.2, 3.7  # inches, without the legend
_MOST_DECADE_TICKS = 14  # on a logarithmic axis, before their labels touch
_MOST_DIVIDED_DECADES = 7  # beyond that, lines within a decade only make a grey band
MOST_VECTOR_POINTS = 5000  # more are drawn as pixels, to keep the file small
_LARGEST_MARKER, _SMALLEST_MARKER, _LONE_MARKER = 6.2, 3.8, 4.0  # points
_CORNERED_SCALE = 0.8  # a square of the same size would cover a circle
_THICKEST_LINE, _THINNEST_LINE = 1.6, 0.8  # points
_LEGEND_LETTER, _LEGEND_SAMPLE = 0.052, 0.5  # inches, for a mean letter and for the line beside an entry
_LEGEND_DROP = 0.45  # inches below the axes, to clear the x axis's label
_LONGEST_NAME = 90  # characters; a longer one would squeeze the axes
_LEGEND_OVERHANG = 1.17  # the layout will widen the axes by about this factor
_FONT_TYPES: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers reject Type 3 fonts
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 7.5,
    "grid.alpha": 0.3,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    **_FONT_TYPES,
    "svg.hashsalt": "polardesign",
    "text.usetex": False,
}
_CREATOR_KEYS = {"pdf": "Creator", "svg": "Creator", "png": "Software", "eps": "Creator", "ps": "Creator"}
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def our_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield


@contextmanager
def picture(path: str, width: float, height: float, given_size: Pair = None) -> Iterator[Figure]:
    """A figure of that size in inches, written to ``path`` when the block ends."""
    ending, content = Path(path).suffix.lower()[1:], io.BytesIO()
    with our_style():
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        if ending == "tex":
            content.write(as_pgfplots(figure, given_size).encode())
        else:
            figure.savefig(content, format=ending, dpi=200, metadata=_metadata(ending))
    write_whole(path, content.getvalue())


def _metadata(format: str) -> dict[str, Any] | None:
    return {_CREATOR_KEYS[format]: made_by_text(), **_NO_DATE.get(format, {})} if format in _CREATOR_KEYS else None


def save_as_we_do(figure: Figure, given_size: Pair) -> None:
    """Have a figure's own ``savefig`` write our fonts and metadata, and pgfplots to a .tex file.

    matplotlib reads the kind of font only as it saves, so no setting made while drawing would last.
    """
    vars(figure)["savefig"] = partial(_save, figure, now_running() or {}, given_size)


def _save(figure: Figure, origin: Origin, given_size: Pair, fname: Any, **options: Any) -> None:
    is_path = isinstance(fname, str | os.PathLike)
    ending = Path(fname).suffix[1:] if is_path else ""
    format = str(options.get("format") or ending or matplotlib.rcParams["savefig.format"]).lower()
    if hasattr(fname, "get_pagecount"):  # PdfPages embeds its fonts as it is closed, by the settings of that time
        type(figure).savefig(figure, fname, **options)
        return
    with running(origin), matplotlib.rc_context(_FONT_TYPES):
        if format == "tex" and is_path:
            write_whole(fname, as_pgfplots(figure, given_size).encode())
            return
        if ours := _metadata(format):
            options["metadata"] = ours | (options.get("metadata") or {})
        type(figure).savefig(figure, fname, **options)


@contextmanager
def laid_out(path: str, layout: Layout, size: tuple[float, float] = PANEL_SIZE, rows: int = 1) -> Iterator[Figure]:
    """A ``picture`` of the user's size, or else of ``size`` with room added for the legends under its rows of axes."""
    with picture(path, *layout.size or size, layout.size) as figure:
        yield figure
        if not layout.size:
            make_room_for_legends(figure, rows)


def literal(text: str) -> str:
    """A name as matplotlib must get it: not to be read as mathematics, and without its middle if it is too long."""
    shown = printable(text)
    return (shown if len(shown) <= _LONGEST_NAME else f"{shown[:40]}…{shown[-49:]}").replace("$", r"\$")


def series_style(place: int, count: int) -> Style:
    """The style of one of ``count`` series. Each is finer than those drawn under it, so equal values stay visible."""
    step = (_LARGEST_MARKER - _SMALLEST_MARKER) / max(2, count - 1)
    size = _LARGEST_MARKER - step * place if count > 1 else _LONE_MARKER
    colour, marker = COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)]
    size *= _CORNERED_SCALE if marker == "s" else 1
    width = _THICKEST_LINE - (_THICKEST_LINE - _THINNEST_LINE) * place / max(1, count - 1)
    return {"color": colour, "marker": marker, "markersize": size, "linewidth": width, "zorder": 3 + place / count}


def panel_title(place: int, text: str) -> str:
    """The text after the panel's letter, as in "(a) text". After z come aa, bb and so on."""
    letters = "abcdefghijklmnopqrstuvwxyz"
    return f"({letters[place % len(letters)] * (1 + place // len(letters))}) {text}"


def _legend_below(axes: Axes, entries: Legend) -> None:
    """Put the legend below the axes, where it can hide no point. The entries of an earlier legend stay."""
    if earlier := axes.get_legend():
        kept = zip(earlier.legend_handles, (text.get_text() for text in earlier.texts), strict=True)
        entries = {handle: name for handle, name in kept if name not in entries.values()} | entries
    if entries:
        below = axes.transAxes + ScaledTranslation(0, -_LEGEND_DROP, axes.figure.dpi_scale_trans)
        place: Style = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        columns = _legend_columns([*entries.values()], axes.bbox.width / axes.figure.dpi * _LEGEND_OVERHANG)
        shape: Style = {"ncols": columns, "handlelength": 3, "columnspacing": 1.2, "fontsize": 7.5}
        legend = axes.legend(entries, entries.values(), frameon=False, **shape, **place)
        # For a line with error bars, matplotlib would hand on only the bars, without the line's marker.
        legend.legend_handles = [
            own[0] if isinstance(own, ErrorbarContainer) and own[0] else sample
            for own, sample in zip(entries, legend.legend_handles, strict=True)
        ]


def _legend_columns(names: list[str], inches: float) -> int:
    """The most columns, up to three, in which these names fit that width."""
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


def finish(axes: Axes, legend: Legend, layout: Layout, xlabel: str, ylabel: str, title: str) -> None:
    """Add the labels, limits, title, grid and legend. What the user's ``layout`` gives takes precedence."""
    axes.set(xlabel=layout.xlabel or xlabel, ylabel=layout.ylabel or ylabel, xlim=layout.xlim, ylim=layout.ylim)
    axes.set_title(layout.title or title or axes.get_title())
    _draw_grid(axes)
    _legend_below(axes, legend)


def _draw_grid(axes: Axes) -> None:
    axes.grid(alpha=0.35, linewidth=0.5)
    if axes.get_yscale() == "log":
        axes.yaxis.set_major_locator(LogLocator(numticks=_MOST_DECADE_TICKS))
        axes.yaxis.set_minor_locator(LogLocator(subs="auto", numticks=_MOST_DECADE_TICKS))
        axes.grid(True, which="minor", axis="y", alpha=0.12, linewidth=0.5)
        if np.ptp(np.log10(axes.get_ylim())) > _MOST_DIVIDED_DECADES:
            axes.grid(False, which="minor", axis="y")


def share_grid(panels: Sequence[Axes], layout: Layout) -> None:
    """Give all panels one range of error rates, and one step of x to those that have the same quantity on it."""
    ends = [end for axes in panels for end in axes.get_ylim()]
    for axes in panels:
        axes.set_ylim(layout.ylim or (min(ends), max(ends)))
        _draw_grid(axes)
        widest = max(np.ptp(each.get_xlim()) for each in panels if each.get_xlabel() == axes.get_xlabel())
        ticks = MaxNLocator(nbins=8, steps=[1, 2, 5, 10]).tick_values(0, widest)
        axes.xaxis.set_major_locator(MultipleLocator(ticks[1] - ticks[0]))


def is_visible(xs: Sequence[float], ys: Sequence[float], layout: Layout) -> bool:
    """Whether the line through these points, on a logarithmic y axis, passes within the layout's limits."""
    points = sorted((x, math.log(y)) for x, y in zip(xs, ys, strict=True) if y > 0)
    left, right = sorted(layout.xlim or (-math.inf, math.inf))
    low, high = sorted(layout.ylim or (0, 1))
    if not points or (start := max(left, points[0][0])) > (end := min(right, points[-1][0])):
        return False
    heights = np.exp(np.interp(np.linspace(start, end, 50), *np.transpose(points)))
    return bool(heights.max() >= low * 0.999 and heights.min() <= high * 1.001)
