"""Every row by its reliability and its |λ|, with those that a design swapped."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from polardesign._algebra.monomials import lambda_sizes
from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._design.orders.ranking import Ranking
from polardesign._report.figures import COLOURS, MOST_VECTOR_POINTS, literal, picture
from polardesign._report.labels import title_of

_MOST_NAMED = 12  # in each band
_NAME_WIDTH = 0.075  # of the axis
_BAND_HEIGHT = 0.12  # of the range of |λ|


def plot_swaps(path: str, code: Code, ranking: Ranking) -> None:
    removed, added = ranking.changes(code.mask)
    indices = np.arange(code.N)
    rank, size, ones = ranking.rank, lambda_sizes(indices, code.m), np.bitwise_count(indices)
    lightest = int(ones[ranking.most_reliable(len(code.info))].min())
    kinds = {
        "other weights": ((ones < lightest) | (ones > lightest + 1), "0.65", "o"),
        f"row weight {2 << lightest}": (ones == lightest + 1, COLOURS[0], "o"),
        f"row weight {1 << lightest}": (ones == lightest, COLOURS[1], "s"),
    }
    area = max(1.0, min(18.0, 3000 / code.N))
    common: dict[str, Any] = {"linewidths": 0.6, "rasterized": code.N > MOST_VECTOR_POINTS}
    with picture(path, 6.5, 4.4) as figure:
        axes = figure.add_subplot(title=literal(title_of(code)), ylabel="|λ|")
        axes.set_xlabel(literal(f"reliability rank by {ranking.name} (filled: information; hollow: frozen)"))
        for name, (members, colour, marker) in kinds.items():
            for rows, face, label in ((members & code.mask, colour, name), (members & ~code.mask, "none", None)):
                dots: dict[str, Any] = common | {
                    "marker": marker,
                    "facecolors": face,
                    "edgecolors": colour,
                    "label": label,
                }
                axes.scatter(rank[rows], size[rows], area, **dots)
        band = max(0.5, _BAND_HEIGHT * size.max())
        for name, swapped, marker, height in (
            ("removed", removed, "s", -band),
            ("added", added, "o", size.max() + band),
        ):
            if swapped:
                ring: dict[str, Any] = common | {
                    "marker": marker,
                    "facecolors": "none",
                    "edgecolors": "black",
                    "label": name,
                }
                axes.scatter(rank[swapped], size[swapped], max(24, 4 * area), **ring)
            if 0 < len(swapped) <= _MOST_NAMED:
                _name_rows(axes, swapped, rank, size, height)
        axes.axvline(code.N - len(code.info) - 0.5, color="0.4", linestyle="--", linewidth=0.7, label="reliability cut")
        ticks = MaxNLocator(integer=True).tick_values(0, size.max())
        axes.set(yticks=[tick for tick in ticks if tick <= size.max()], ylim=(-1.5 * band, size.max() + 1.5 * band))
        figure.legend(loc="outside lower center", ncols=6, columnspacing=1, handletextpad=0.3, frameon=False)


def _name_rows(axes: Axes, rows: list[int], rank: Ints, size: Ints, height: float) -> None:
    """Side by side in a band that has no markers, each with a line to its own."""
    step = _NAME_WIDTH * len(rank)
    width = step * (len(rows) - 1)
    first = np.clip(rank[rows].mean() - width / 2, 0, len(rank) - 1 - width)
    line = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 4}
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 7, "arrowprops": line}
    for place, row in enumerate(sorted(rows, key=rank.__getitem__)):
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.annotate(str(row), (rank[row], size[row]), (first + place * step, height), bbox=box, **style)
