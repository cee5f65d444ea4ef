"""matplotlib's colours, dashes and markers as TikZ styles.

Each distinct style is defined once, at the top of the file, so that one edit changes a line and its legend alike.
"""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

_SCALE = 0.75  # of widths and markers, since a column is narrower than matplotlib's picture
# Each marker as pgfplots' outline, whether that can be filled, and the degrees by which it is turned
_MARKS = {
    "o": ("o", True, 0),
    "s": ("square", True, 0),
    "D": ("diamond", True, 0),
    "d": ("diamond", True, 0),
    "h": ("pentagon", True, 0),
    "^": ("triangle", True, 0),
    "<": ("triangle", True, 90),
    "v": ("triangle", True, 180),
    ">": ("triangle", True, 270),
    "P": ("+", False, 0),
    "+": ("+", False, 0),
    "*": ("star", False, 0),
    "x": ("x", False, 0),
    "|": ("|", False, 0),
    "_": ("-", False, 0),
}
_SMALL_MARKS, _ENLARGED = ("diamond", "triangle"), 1.3  # pgfplots draws these smaller than matplotlib does
_SQUARE_VERTICES = 5  # of a scatter's marker; a circle has more
_INTERVALS = "error bars/y dir=both, error bars/y explicit, error bars/error bar style={solid, thin}"


class Styles:
    """The styles and colours of one picture, which get their names as they are met."""

    def __init__(self) -> None:
        self._colours: dict[str, str] = {}
        self._styles: dict[str, str] = {}

    def definitions(self) -> list[str]:
        colours = [rf"\definecolor{{{name}}}{{HTML}}{{{code}}}%" for code, name in self._colours.items()]
        styles = [f"  {name}/.style={{{options}}}," for options, name in self._styles.items()]
        return [*colours, r"\pgfplotsset{", *styles, f"  with intervals/.style={{{_INTERVALS}}},", "}%"]

    def colour(self, colour: Any) -> str:
        code = to_hex(colour)[1:].upper()
        usual = {"000000": "black", "FFFFFF": "white"}.get(code)
        return usual or self._colours.setdefault(code, f"colour{len(self._colours) + 1}")

    def _named(self, *options: str) -> str:
        return self._styles.setdefault(", ".join(filter(None, options)), f"style {len(self._styles) + 1}")

    def of_line(self, line: Line2D) -> str:
        face, is_half = line.get_markerfacecolor(), line.get_fillstyle() not in ("full", "none")
        fill = None if face == "none" else self.colour(face) + "!35" * is_half
        mark = self._mark(str(line.get_marker()), line.get_markersize(), fill)
        stroke = "only marks" if line.get_linestyle() == "None" else self._stroke(line)
        name, every = self._named(self.colour(line.get_color()), stroke, mark), line.get_markevery()
        first, step = every if isinstance(every, tuple) else (0, every or 1)
        return name if step == 1 else f"{name}, mark phase={first + 1}, mark repeat={step}"

    def _stroke(self, line: Line2D) -> str:
        width = _SCALE * line.get_linewidth()
        _, lengths = getattr(line, "_unscaled_dash_pattern", (0, None))  # matplotlib has no public way to read them
        dashes = " ".join(
            f"{('on', 'off')[place % 2]} {width * each:.2g}pt" for place, each in enumerate(lengths or ())
        )
        options = f"line width={width:.2g}pt", dashes and f"dash pattern={dashes}", _opacity(line.get_alpha())
        return ", ".join(filter(None, options))

    @staticmethod
    def _mark(marker: str, size: float, fill: str | None) -> str:
        if marker.strip().lower() in ("", "none"):
            return "no marks"
        outline, can_fill, turn = _MARKS.get(marker, _MARKS["o"])
        name = f"{outline}*".removeprefix("o*") or "*" if can_fill and fill else outline
        radius = _SCALE * size / 2 * (_ENLARGED if outline in _SMALL_MARKS else 1)
        options = [
            "solid",
            "line width=0.5pt",
            *[f"fill={fill}"] * bool(can_fill and fill),
            *[f"rotate={turn}"] * bool(turn),
        ]
        return f"mark={name}, mark size={radius:.2g}pt, mark options={{{', '.join(options)}}}"

    def of_segments(self, lines: LineCollection, marks: str = "no marks") -> str:
        width = _SCALE * np.ravel(lines.get_linewidth())[0]
        return self._named(self.colour(lines.get_edgecolor()[0]), f"line width={width:.2g}pt", marks)

    def of_scatter(self, points: PathCollection) -> str:
        marker, faces = "s" if len(points.get_paths()[0]) <= _SQUARE_VERTICES else "o", points.get_facecolor()
        mark = self._mark(marker, float(np.sqrt(points.get_sizes()[0])), self.colour(faces[0]) if len(faces) else None)
        return self._named(self.colour(points.get_edgecolor()[0]), "only marks", mark)

    def of_patch(self, patch: Patch) -> str:
        face, edge = to_rgba(patch.get_facecolor()), to_rgba(patch.get_edgecolor())
        fill = f"fill={self.colour(face)}" if face[3] else ""
        draw = f"draw={self.colour(edge) if edge[3] else 'none'}"
        return self._named(draw, fill, _opacity(face[3] or None), "no marks", "area legend")

    def of_legend(self, handle: Any) -> str:
        if isinstance(handle, Line2D):
            return self.of_line(handle).partition(",")[0]
        if isinstance(handle, PathCollection):
            return self.of_scatter(handle)
        return self.of_patch(handle) if isinstance(handle, Patch) else self.of_segments(handle)


def _opacity(alpha: float | None) -> str:
    return "" if alpha in (None, 1) else f"opacity={alpha:.2g}"
