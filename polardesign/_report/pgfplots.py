"""Any of our pictures as pgfplots, with its data inside.

The picture is first drawn by matplotlib, and its lines, markers and texts are then written out, so the two cannot
differ. Each panel is a ``tikzpicture`` of fixed width. Panels follow one another as words do, so they stand one above
the other in a column, and side by side across a page.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgb
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Annotation, Text
from matplotlib.ticker import AutoLocator, ScalarFormatter

from polardesign._base.errors import InputError, warn
from polardesign._base.made_by import made_by_text
from polardesign._base.types import Floats
from polardesign._report.latex import COLUMN_POINTS, label_text, width_in_ems
from polardesign._report.tikz_styles import Styles

_MOST_POINTS = 6000  # pdflatex runs out of memory not far beyond
_LABEL_ROOM = 58  # points beside the axes, for the y axis's numbers and label and for the last number of x
_ONE_OF_THREE = 166  # points: three such panels fit across an IEEE page
_ASPECT, _TALLEST = 0.72, 480  # of the axes of a plot; and in points, of those of a diagram
_LEGEND_EM, _LEGEND_SAMPLE, _LEGEND_DROP = 7, 26, 28  # points
_FARTHEST = 4  # widths of an axis beyond its limits; TeX's numbers overflow for points that lie much further out
_POINTS_A_LINE = 4
_MOST_DECADES = 10  # that get a label each


def as_pgfplots(figure: Figure, size: tuple[float, float] | None = None) -> str:
    """A fragment for ``\\input``. ``size`` is that of the whole picture in inches, if the user gave one."""
    figure.draw_without_rendering()
    styles, panels = Styles(), figure.axes
    width: float | None = None if len(panels) < 3 else _ONE_OF_THREE
    columns = panels[0].get_gridspec().ncols if panels[0].get_gridspec() else 1  # type: ignore[union-attr]
    height = None
    if size:
        width = max(2 * _LABEL_ROOM, 72 * size[0] / columns)
        height = max(_LABEL_ROOM, 72 * size[1] / math.ceil(len(panels) / columns) - _LABEL_ROOM)
    drawn = [_Panel(axes, styles, width, height) for axes in panels]
    lines = [line for panel in drawn for line in panel.lines(figure.legends if panel is drawn[-1] else [])]
    if (points := sum(panel.points for panel in drawn)) > _MOST_POINTS:
        raise InputError(f"the picture has {points} points, and TeX can draw about {_MOST_POINTS}; write it as .pdf")
    head = [f"% {made_by_text()}", r"% It needs \usepackage{pgfplots}."]
    head += ["% Its panels stand one above the other in a figure, and side by side in a figure*."] * (len(panels) > 1)
    head += [r"\begingroup\centering\footnotesize\lineskip=6pt", r"\pgfplotsset{compat=1.16}%", *styles.definitions()]
    head += [rf"{label_text(title)}\par"] if (title := figure.get_suptitle()) else []
    return "\n".join([*head, *lines, r"\par\endgroup"]) + "\n"


class _Panel:
    """One axes. ``width`` is that of the whole panel in points, or None for a column's; ``height`` is the axes'."""

    def __init__(self, axes: Axes, styles: Styles, width: float | None, height: float | None) -> None:
        self._axes, self._styles, self._width, self._height = axes, styles, width, height
        self._is_diagram = not axes.spines["bottom"].get_visible()
        self.points = 0

    def lines(self, shared_legends: list[Any]) -> list[str]:
        legends = [legend for legend in (self._axes.get_legend(), *shared_legends) if legend]
        entries = [pair for legend in legends for pair in zip(legend.legend_handles, legend.texts, strict=True)]
        names = [label_text(text.get_text()) for _, text in entries]
        options = [*self._frame(), *self._axis("x"), *self._axis("y"), *(self._legend(names) if names else [])]
        body = list(self._contents())
        for (handle, _), name in zip(entries, names, strict=True):
            body.append(rf"\addlegendimage{{{self._styles.of_legend(handle)}}} \addlegendentry{{{name}}}")
        opening = [r"\begin{tikzpicture}[baseline=(current axis.north)]", r"\begin{axis}["]
        closing = [r"\end{axis}", r"\end{tikzpicture}\hskip0pt plus 6pt\relax"]
        return [*opening, *(f"  {option}," for option in options), "]", *body, *closing]

    @property
    def _room(self) -> float:
        """The width of the axes in points, in an IEEE column."""
        return (self._width or COLUMN_POINTS) - _LABEL_ROOM

    def _frame(self) -> Iterator[str]:
        axes = self._axes
        width = f"{self._room:.0f}pt" if self._width else rf"\columnwidth-{_LABEL_ROOM}pt"
        height = self._height or _ASPECT * self._room
        if self._is_diagram:  # its shape follows its contents
            wide, tall = np.multiply(axes.bbox.size, 72 / axes.figure.dpi)
            scale = min(1, (COLUMN_POINTS - _LABEL_ROOM) / wide) if axes.get_aspect() == 1 else 1
            width, height = f"{min(wide, COLUMN_POINTS - _LABEL_ROOM):.0f}pt", min(tall * scale, _TALLEST)
            yield "axis line style={draw=none}, tick style={draw=none}"
        yield f"scale only axis, width={width}, height={height:.0f}pt"
        yield "clip mode=individual, unbounded coords=jump, scaled ticks=false, /pgf/number format/1000 sep={}"
        if any(line.get_visible() for line in axes.get_ygridlines()):
            yield "grid=major, grid style={black!15}"
        if title := axes.get_title():
            yield rf"title={{{label_text(title)}}}, title style={{align=center, text width={self._room:.0f}pt}}"

    def _axis(self, name: str) -> Iterator[str]:
        axis = getattr(self._axes, f"{name}axis")
        (low, high), is_log = sorted(axis.get_view_interval()), axis.get_scale() == "log"
        options = [f"{name}min={low:.6g}", f"{name}max={high:.6g}"]
        options += [f"{name}mode=log"] * is_log + [f"{name} dir=reverse"] * bool(axis.get_inverted())
        yield ", ".join(options)
        if label := axis.get_label_text():
            room = self._room if name == "x" else _ASPECT * self._room + _LEGEND_DROP
            yield rf"{name}label={{{label_text(label)}}}, {name}label style={{align=center, text width={room:.0f}pt}}"
        yield from _decade_ticks(name, low, high) if is_log else self._ticks(name, low, high)

    def _ticks(self, name: str, low: float, high: float) -> Iterator[str]:
        """pgfplots chooses the ticks of a linear axis, unless the picture has chosen them or their labels."""
        axis = getattr(self._axes, f"{name}axis")
        has_own_labels = not isinstance(axis.get_major_formatter(), ScalarFormatter)
        if type(axis.get_major_locator()) is AutoLocator and not has_own_labels:
            yield f"{name}ticklabel style={{/pgf/number format/fixed, /pgf/number format/precision=4}}"
            return
        places = axis.get_majorticklocs()
        labels = map(label_text, axis.get_major_formatter().format_ticks(places))
        ticks = [(at, label) for at, label in zip(places, labels, strict=True) if low <= at <= high]
        if not ticks:
            yield rf"{name}tick=\empty"
            return
        if name == "x" and not self._is_diagram:  # the panel may be narrower than matplotlib's
            widest = _LEGEND_EM * (1.5 + max(width_in_ems(label) for _, label in ticks))
            ticks = ticks[:: math.ceil(len(ticks) * widest / self._room)]
        yield from _listed_ticks(name, ticks)[: 2 if has_own_labels else 1]
        if name == "x" and axis.get_major_ticks()[0].label2.get_visible():
            yield "xticklabel pos=top"

    def _legend(self, names: list[str]) -> Iterator[str]:
        """Below the axes, in two columns if those fit."""
        widest = _LEGEND_SAMPLE + _LEGEND_EM * max(map(width_in_ems, names))
        wraps = (
            f", nodes={{text width={self._room - _LEGEND_SAMPLE:.0f}pt, text depth=}}" if widest > self._room else ""
        )
        drop = _LEGEND_DROP if self._axes.get_xlabel() else _LEGEND_EM
        yield rf"legend style={{at={{(0.5,0)}}, anchor=north, yshift=-{drop}pt, draw=none, font=\scriptsize{wraps}}}"
        yield "legend style={/tikz/every even column/.append style={column sep=6pt}}"
        yield f"legend cell align=left, legend columns={2 if 2 * widest <= self._room else 1}"

    def _contents(self) -> Iterator[str]:
        """Each artist, from the lowest layer up. Error bars go with their line or, without one, stand alone."""
        axes = self._axes
        groups = [each for each in axes.containers if isinstance(each, ErrorbarContainer) and not each.has_xerr]
        bars_of = {line or bars[0]: bars[0] for line, _, bars in groups if bars}
        taken = {part for _, caps, bars in groups for part in (*caps, *bars)} - set(bars_of)
        artists = [*axes.images, *axes.patches, *axes.collections, *axes.lines, *axes.texts]
        for artist in sorted(artists, key=lambda each: each.zorder):
            if artist in taken:
                continue
            if artist in bars_of:
                bars = np.array([each for each in bars_of[artist].get_segments() if len(each) == 2]).reshape(-1, 2, 2)
                if isinstance(artist, Line2D):
                    yield from self._plot(self._styles.of_line(artist), np.asarray(artist.get_xydata()), bars[:, :, 1])
                else:  # "only marks" beside "no marks" would draw dots
                    style = self._styles.of_segments(bars_of[artist], "only marks, mark=-")
                    yield from self._plot(style, bars[:, 0], bars[:, :, 1])
            elif isinstance(artist, Line2D):  # its path has the corners of steps, which its data lack
                yield from self._plot(self._styles.of_line(artist), self._in_data(artist, artist.get_path().vertices))
            elif isinstance(artist, LineCollection):
                apart = [np.vstack([each, [np.nan, np.nan]]) for each in artist.get_segments() if len(each)]
                yield from self._plot(self._styles.of_segments(artist), np.vstack([np.zeros((0, 2)), *apart])[:-1])
            elif isinstance(artist, PathCollection):
                yield from self._plot(self._styles.of_scatter(artist), np.asarray(artist.get_offsets(), float))
            elif isinstance(artist, Patch):
                yield from self._plot(self._styles.of_patch(artist), self._in_data(artist, artist.get_path().vertices))
            elif isinstance(artist, Text):
                yield self._node(artist)
            else:
                warn(f"pgfplots cannot take the {type(artist).__name__} on these axes, which is left out; save a .pdf")

    def _in_data(self, artist: Any, points: Any) -> Floats:
        """Points in the coordinates of the data."""
        transform = artist.get_transform()
        if transform == self._axes.transData:
            return np.asarray(points, float)
        return np.asarray(self._axes.transData.inverted().transform(transform.transform(points)).round(9))

    def _plot(self, style: str, points: Floats, ends: Floats | None = None) -> Iterator[str]:
        """``ends`` has the lower and the upper end of each point's error bar."""
        texts = [f"({x:.8g},{y:.6g})" for x, y in points]
        if ends is not None and len(ends) == len(points):
            if self._axes.get_yscale() == "log":  # a bar that reaches 0 has no end on this axis
                ends = np.maximum(ends, np.minimum(points[:, 1:], min(self._axes.get_ylim())) / 10)
            bars = zip(texts, points[:, 1], ends, strict=True)
            texts = [f"{text} -= (0,{y - low:.6g}) += (0,{high - y:.6g})" for text, y, (low, high) in bars]
            style += ", with intervals"
        with np.errstate(all="ignore"):
            places = self._axes.transAxes.inverted().transform(self._axes.transData.transform(points))
        is_far = (np.abs(places - 0.5) > _FARTHEST).any(axis=1)
        if is_far.any():
            yield f"% Left out, as far beyond the axes: {' '.join(np.array(texts)[is_far])}"
        texts = [text for text, far in zip(texts, is_far, strict=True) if not far]
        self.points += len(texts)
        step = 1 if ends is not None else _POINTS_A_LINE
        if any("nan" not in text for text in texts):
            yield rf"\addplot[{style}, forget plot] coordinates {{"
            yield from ("  " + " ".join(texts[first : first + step]) for first in range(0, len(texts), step))
            yield "};"

    def _node(self, text: Text) -> str:
        box, options, ending = text.get_bbox_patch(), [r"font=\scriptsize", "inner sep=1.5pt"], ";"
        if box:
            options += ["fill=white"] + ["draw=black!30, rounded corners=1pt"] * bool(np.ravel(box.get_edgecolor())[3])
        if to_rgb(text.get_color()) != (0, 0, 0):
            options.append(self._styles.colour(text.get_color()))
        if isinstance(text, Annotation) and text.anncoords == "offset points":
            (x, y), options = text.xy, [*options, "above"]
        elif isinstance(text, Annotation):
            x, y = text.xyann
            ending = rf" edge[black!70, very thin, shorten >=3pt] (axis cs:{text.xy[0]:.8g},{text.xy[1]:.8g});"
        else:
            x, y = self._in_data(text, [text.get_position()])[0]
        return rf"\node[{', '.join(options)}] at (axis cs:{x:.8g},{y:.8g}) {{{label_text(text.get_text())}}}{ending}"


def _decade_ticks(name: str, low: float, high: float) -> list[str]:
    """The ticks of a logarithmic axis. On a short one, pgfplots would take fractional powers of ten."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if high >= 100 * low:
        shown = powers[:: -math.ceil(len(powers) / _MOST_DECADES)]
        return [f"{name}tickten={{{', '.join(map(str, reversed(shown)))}}}"]
    digits = (1, 2, 5) if high >= 5 * low else range(1, 10)
    values = [(digit * 10.0**power, rf"${digit}{{\cdot}}10^{{{power}}}$") for power in powers for digit in digits]
    ticks = [(value, label.replace(r"$1{\cdot}", "$")) for value, label in values if low <= value <= high]
    return _listed_ticks(name, ticks) if len(ticks) > 1 else ["log ticks with fixed point"]


def _listed_ticks(name: str, ticks: list[tuple[float, str]]) -> list[str]:
    """The option for their places, and that for their labels."""
    places, labels = ", ".join(f"{at:.8g}" for at, _ in ticks), ", ".join(f"{{{label}}}" for _, label in ticks)
    return [f"{name}tick={{{places}}}", f"{name}ticklabels={{{labels}}}"]
