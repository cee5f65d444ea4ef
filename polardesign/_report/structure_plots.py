"""Pictures of the polar transform's rows: their partial orders, Young diagrams, PW overlap, and a design's swaps."""

from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from polardesign._algebra.monomials import Monomial, lambda_sizes
from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._design.orders.ranking import Ranking
from polardesign._report.figures import COLOURS, MOST_VECTOR_POINTS, Style, literal, panel_title, picture
from polardesign._report.labels import title_of

_VIOLET = "#9B4DCA"  # the order by contribution, beside the order by reliability in black
_MOST_NAMED = 12  # swapped rows whose indices fit side by side
_NAME_WIDTH = 0.075  # of the x axis, for each of those
_BAND_HEIGHT = 0.12  # of the range of |λ|, kept free for them above and below the markers


def plot_contributions(path: str, m: int, groups: dict[int, list[list[int]]]) -> None:
    """A panel for each degree, with its monomials by |λ|. ``groups[degree][|λ|]`` holds their indices."""
    widths = [max(map(len, levels)) * (0.35 + 0.14 * degree) + 0.7 for degree, levels in groups.items()]
    height = 0.42 * max(map(len, groups.values())) + 1.2
    with picture(path, max(4.5, sum(widths)), height) as figure:
        panels = figure.subplots(1, len(groups), squeeze=False, sharey=True, width_ratios=widths)[0]
        for place, (axes, (degree, levels)) in enumerate(zip(panels, groups.items(), strict=True)):
            _draw_diagram(axes, m, levels)
            axes.set_title(f"degree {degree}, m = {m}" if len(groups) == 1 else panel_title(place, f"degree {degree}"))
        panels[0].set_ylabel("|λ|")
        orders = {
            r"reliability, $\preceq$: lower is more reliable": Line2D([], [], color="black", linewidth=0.8),
            r"contribution, $\leq_{w_{\min}}$: lower adds fewer words": Line2D([], [], color=_VIOLET, linewidth=0.8),
            "equal contribution": Line2D([], [], color=_VIOLET, linestyle=":"),
        }
        figure.legend(orders.values(), orders, loc="outside lower center")


def _draw_diagram(axes: Axes, m: int, levels: list[list[int]]) -> None:
    """One degree's Hasse diagram, by reliability in black and by contribution in violet."""
    places = {
        index: (((len(level) - 1) / 2 - column), size)
        for size, level in enumerate(levels)
        for column, index in enumerate(level)
    }
    for lower, upper in pairwise(levels):
        for f, g in product(lower, upper):
            ends = np.transpose([places[f], places[g]])
            if Monomial(f, m).precedes(Monomial(g, m)):
                axes.plot(*ends, color="black", linewidth=0.8, zorder=2)
            else:
                axes.plot(*ends, color=_VIOLET, linewidth=0.8, alpha=min(1, 3 / len(upper) ** 1.5), zorder=1)
    for level in levels:
        axes.plot(*np.transpose([places[index] for index in level]), color=_VIOLET, linestyle=":")
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "0.7", "linewidth": 0.5}
    for index, (x, y) in places.items():
        name = "".join(f"x_{{{variable}}}" for variable in Monomial(index, m).variables) or "1"
        axes.text(x, y, f"${name}$", ha="center", va="center", bbox=box)
    half = max(map(len, levels)) / 2
    axes.set(xlim=(-half, half), xticks=[])
    axes.update_datalim([(0, -0.3), (0, len(levels) - 0.7)])
    axes.yaxis.set_major_locator(MaxNLocator(nbins=30, integer=True, min_n_ticks=1))
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def plot_overlap(path: str, ranking: Ranking, beta: float) -> None:
    with picture(path, 6.0, 1.9 + 0.3 * ranking.m) as figure:
        draw_overlap(figure.add_subplot(), ranking, beta)


def draw_overlap(axes: Axes, ranking: Ranking, beta: float) -> None:
    """The sub-channels of each Hamming weight along the ranking's metric, and where neighbouring weights overlap."""
    m, metric = ranking.m, ranking.metric
    ones = np.bitwise_count(np.arange(1 << m))
    best_is_high = metric[ranking.order[-1]] >= metric[ranking.order[-1 - (1 << m) // 2]]
    quality = np.where(ranking.usable, metric if best_is_high else -metric, np.nan)
    title = f"m = {m}, " + (f"β = {beta:.4g}" if ranking.name == "pw" else literal(f"by {ranking.name}"))
    axes.set(title=title, yticks=range(m + 1), ylabel="Hamming weight $t$ of the index")
    axes.set_xlabel("polarization weight" if ranking.name == "pw" else ranking.metric_name)
    axes.use_sticky_edges = False
    shown, dense = ranking.usable, 1 << m > MOST_VECTOR_POINTS
    axes.plot(metric[shown], ones[shown], "|", color=COLOURS[0], label="sub-channel", rasterized=dense)
    crossings, label = [], "overlap Δ(t)"
    for t in range(1, m + 1):
        own, lighter = (np.flatnonzero(shown & (ones == weight)) for weight in (t, t - 1))
        if len(own) and len(lighter):
            worst, best = own[np.argmin(quality[own])], lighter[np.argmax(quality[lighter])]
            crossings.append(lighter[np.argmin(np.abs(quality[lighter] - quality[worst]))])
            if quality[best] > quality[worst]:
                width = metric[best] - metric[worst]
                axes.barh(t - 0.5, width, 1, metric[worst], color=COLOURS[4], alpha=0.3, label=label)
                label = ""
    axes.plot(metric[crossings], ones[crossings], "o", color=COLOURS[1], fillstyle="none", label="crossing index k")
    _legend_below(axes, ncols=3)


def plot_young(path: str, monomial: Monomial) -> None:
    """A monomial's Young diagram, largest part first: a row for each of its variables, a column for each it lacks."""
    own, others = monomial.variables[::-1], monomial.complement().variables
    with picture(path, max(3.2, 1.2 + 0.45 * len(others)), 1.2 + 0.45 * max(1, len(own))) as figure:
        parts = ", ".join(map(str, monomial.partition))
        axes = figure.add_subplot(title=f"{monomial}: λ = ({parts}), |λ| = {monomial.lambda_size()}", aspect="equal")
        filled: Style = {"facecolor": COLOURS[5], "edgecolor": "black", "zorder": 2}
        empty: Style = {"fill": False, "edgecolor": "0.85"}
        for (row, part), column in product(enumerate(monomial.partition), range(len(others))):
            style = filled if column < part else empty
            axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, clip_on=False, **style))
        axes.set(xlim=(-0.5, max(1, len(others)) - 0.5), ylim=(max(1, len(own)) - 0.5, -0.5))
        axes.set_xticks(range(len(others)), [f"$x_{{{variable}}}$" for variable in others])
        axes.set_yticks(range(len(own)), [f"$x_{{{variable}}}$" for variable in own])
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.spines[:].set_visible(False)


def plot_swaps(path: str, code: Code, ranking: Ranking) -> None:
    with picture(path, 6.5, 4.4) as figure:
        draw_swaps(figure.add_subplot(), code, ranking)


def draw_swaps(axes: Axes, code: Code, ranking: Ranking) -> None:
    """Every row by its reliability and its |λ|, with a ring round each that the design removed or added."""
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
    axes.set(title=literal(title_of(code)), ylabel="|λ|")
    axes.set_xlabel(literal(f"reliability rank by {ranking.name} (filled: information; hollow: frozen)"))

    def scatter(rows: Any, area: float, marker: str, face: str, edge: str, label: str | None) -> None:
        style: Style = {"marker": marker, "facecolors": face, "edgecolors": edge, "linewidths": 0.6, "label": label}
        axes.scatter(rank[rows], size[rows], area, rasterized=code.N > MOST_VECTOR_POINTS, **style)

    for name, (members, colour, marker) in kinds.items():
        scatter(members & code.mask, area, marker, colour, colour, name)
        scatter(members & ~code.mask, area, marker, "none", colour, None)
    band = max(0.5, _BAND_HEIGHT * size.max())
    for name, rows, marker, height in ("removed", removed, "s", -band), ("added", added, "o", size.max() + band):
        if rows:
            scatter(rows, max(24, 4 * area), marker, "none", "black", name)
        if 0 < len(rows) <= _MOST_NAMED:
            _name_rows(axes, rows, rank, size, height)
    axes.axvline(code.N - len(code.info) - 0.5, color="0.4", linestyle="--", linewidth=0.7, label="reliability cut")
    ticks = MaxNLocator(integer=True).tick_values(0, size.max())
    axes.set(yticks=[tick for tick in ticks if tick <= size.max()], ylim=(-1.5 * band, size.max() + 1.5 * band))
    _legend_below(axes, ncols=6, columnspacing=1, handletextpad=0.3, frameon=False)


def _name_rows(axes: Axes, rows: list[int], rank: Ints, size: Ints, height: float) -> None:
    """Write the rows' indices side by side at that height, each with a line to its marker."""
    step = _NAME_WIDTH * len(rank)
    width = step * (len(rows) - 1)
    first = np.clip(rank[rows].mean() - width / 2, 0, len(rank) - 1 - width)
    line = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 4}
    style: Style = {"ha": "center", "va": "center", "size": 7, "arrowprops": line}
    for place, row in enumerate(sorted(rows, key=rank.__getitem__)):
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.annotate(str(row), (rank[row], size[row]), (first + place * step, height), bbox=box, **style)


def _legend_below(axes: Axes, **style: Any) -> None:
    """Only a figure with the constrained layout makes room for a legend outside its axes."""
    if isinstance(axes.figure.get_layout_engine(), ConstrainedLayoutEngine):
        axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", **style)
    else:
        axes.legend(**style)
