"""What every picture shares: the style, and how it is written."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from polardesign._base.errors import printable
from polardesign._formats.files import write_whole

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^Ph*<>"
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
        axes.legend(entries, entries.values(), frameon=False, **place)
