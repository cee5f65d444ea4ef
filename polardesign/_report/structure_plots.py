"""Pictures of a code's structure: contribution diagrams, swaps, spectra and the PW overlap."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from polardesign._algebra.monomials import Monomial, lambda_sizes
from polardesign._code.code import Code
from polardesign._reliability.ranking import Ranking
from polardesign._report.figures import COLOURS, literal, picture
from polardesign._report.labels import title_of
from polardesign._results.spectrum import Spectrum

_MOST_VECTOR_POINTS = 5000
_MOST_NAMED_SWAPS = 24
_VIOLET = "#9B4DCA"


def plot_contributions(path: str, m: int, groups: dict[int, list[list[int]]]) -> None:
    widths = [max(map(len, levels)) * (0.35 + 0.14 * degree) + 0.7 for degree, levels in groups.items()]
    height = 0.42 * max(map(len, groups.values())) + 1.2
    with picture(path, max(4.5, sum(widths)), height) as figure:
        panels = figure.subplots(1, len(groups), squeeze=False, sharey=True, width_ratios=widths)[0]
        for axes, (degree, levels) in zip(panels, groups.items(), strict=True):
            _draw_diagram(axes, m, levels)
            axes.set_title(f"degree {degree}, m = {m}" if len(groups) == 1 else f"degree {degree}")
        panels[0].set_ylabel("|λ|")
        orders = {
            r"reliability, $\preceq$: lower is more reliable": Line2D([], [], color="black", linewidth=0.8),
            r"contribution, $\leq_{w_{\min}}$: lower adds fewer words": Line2D([], [], color=_VIOLET, linewidth=0.8),
            "equal contribution": Line2D([], [], color=_VIOLET, linestyle=":"),
        }
        figure.legend(orders.values(), orders, loc="outside lower center")


def _draw_diagram(axes: Axes, m: int, levels: list[list[int]]) -> None:
    places = {
        index: (((len(level) - 1) / 2 - column), size)
        for size, level in enumerate(levels)
        for column, index in enumerate(level)
    }
    for lower, upper in pairwise(levels):
        for f, g in ((f, g) for f in lower for g in upper):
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


def plot_swaps(path: str, code: Code, ranking: Ranking) -> None:
    removed, added = ranking.changes(code.mask)
    indices = np.arange(code.N)
    rank, size, ones = ranking.rank, lambda_sizes(indices, code.m), np.bitwise_count(indices)
    lightest = int(ones[ranking.most_reliable(len(code.info))].min())
    kinds = {
        f"row weight {1 << lightest}": (ones == lightest, COLOURS[1]),
        f"row weight {2 << lightest}": (ones == lightest + 1, COLOURS[0]),
        "other weights": ((ones < lightest) | (ones > lightest + 1), "0.65"),
    }
    area, dense = max(1.0, min(18.0, 5000 / code.N)), code.N > _MOST_VECTOR_POINTS
    with picture(path, 6.5, 4.2) as figure:
        axes = figure.add_subplot(title=literal(title_of(code)), ylabel="|λ|")
        axes.set_xlabel(literal(f"reliability rank by {ranking.name} (filled: information; hollow: frozen)"))
        for name, (members, colour) in reversed(kinds.items()):
            for chosen, face, label in ((members & code.mask, colour, name), (members & ~code.mask, "none", None)):
                axes.scatter(
                    rank[chosen],
                    size[chosen],
                    area,
                    facecolors=face,
                    edgecolors=colour,
                    linewidths=0.6,
                    label=label,
                    rasterized=dense,
                )
        for name, rows, marker, colour in (("removed", removed, "x", "black"), ("added", added, "+", COLOURS[2])):
            if rows:
                axes.scatter(rank[rows], size[rows], 5 * area, colour, marker=marker, label=name, rasterized=dense)
        named = removed + added if len(removed + added) <= _MOST_NAMED_SWAPS else []
        for index in named:
            level = [rank[other] for other in named if size[other] == size[index]]
            # A level's outer labels go to its sides, where no other level's can meet them.
            offset = (-12, 0) if rank[index] == min(level) else (12, 0) if rank[index] == max(level) else (0, 9)
            place = rank[index], size[index]
            axes.annotate(str(index), place, offset, textcoords="offset points", ha="center", va="center", size=7)
        axes.margins(y=0.08)
        axes.axvline(code.N - len(code.info) - 0.5, color="0.4", linestyle="--", linewidth=0.7, label="reliability cut")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(loc="outside lower center", ncols=6, columnspacing=1, handletextpad=0.3)


def plot_spectrum(path: str, spectrum: Spectrum) -> None:
    # Counts can pass any float, so the axis holds their logarithms.
    weights, heights = list(spectrum.weights), [math.log10(count) for count in spectrum.weights.values()]
    with picture(path, 5.2, 3.6) as figure:
        axes = figure.add_subplot(title=literal(title_of(spectrum.code)), xlabel="weight $w$", ylabel="codewords $A_w$")
        axes.vlines(weights, -0.5, heights, color=COLOURS[0], linewidth=1)
        axes.plot(weights, heights, "o", color=COLOURS[0], markersize=3)
        right = spectrum.exact_up_to * 1.05 + 1
        if spectrum.exact_up_to < spectrum.code.E:
            right += spectrum.exact_up_to * 0.1 + 1
            axes.axvspan(spectrum.exact_up_to + 0.5, right, color="0.9", label="not counted")
            axes.legend(loc="upper left")
        axes.set(xlim=(0, right), ylim=(-0.5, 1.06 * max(heights, default=0) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 8]))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
        axes.grid(axis="y")


def plot_overlap(path: str, ranking: Ranking, beta: float) -> None:
    """Each Hamming weight's sub-channels along the ranking's metric, and where neighbouring weights overlap."""
    m, metric = ranking.m, ranking.metric
    ones, best_is_high = (
        np.bitwise_count(np.arange(1 << m)),
        metric[ranking.order[-1]] >= metric[ranking.order[-1 - (1 << m) // 2]],
    )
    quality = np.where(ranking.usable, metric if best_is_high else -metric, np.nan)
    title = f"m = {m}, " + (f"β = {beta:.4g}" if ranking.name == "pw" else literal(f"by {ranking.name}"))
    with picture(path, 6.0, 1.9 + 0.3 * m) as figure:
        axes = figure.add_subplot(title=title, yticks=range(m + 1), ylabel="Hamming weight $t$ of the index")
        axes.set_xlabel("polarization weight" if ranking.name == "pw" else ranking.metric_name)
        axes.use_sticky_edges = False
        shown, dense = ranking.usable, 1 << m > _MOST_VECTOR_POINTS
        axes.plot(metric[shown], ones[shown], "|", color=COLOURS[0], label="sub-channel", rasterized=dense)
        crossings, label = [], "overlap Δ(t)"
        for t in range(1, m + 1):
            own, lighter = (np.flatnonzero(shown & (ones == weight)) for weight in (t, t - 1))
            if len(own) and len(lighter):
                worst, best = own[np.argmin(quality[own])], lighter[np.argmax(quality[lighter])]
                crossings.append(lighter[np.argmin(np.abs(quality[lighter] - quality[worst]))])
                if quality[best] > quality[worst]:
                    axes.barh(
                        t - 0.5,
                        metric[best] - metric[worst],
                        1,
                        metric[worst],
                        color=COLOURS[4],
                        alpha=0.3,
                        label=label,
                    )
                    label = ""
        axes.plot(metric[crossings], ones[crossings], "o", color=COLOURS[1], fillstyle="none", label="crossing index k")
        figure.legend(loc="outside lower center", ncols=3)


def plot_young(path: str, monomial: Monomial) -> None:
    """λ_f in its rectangle, largest part first: a row for each variable of f, and a column for each that it lacks."""
    own, others = monomial.variables[::-1], monomial.complement().variables
    with picture(path, max(3.2, 1.2 + 0.45 * len(others)), 1.2 + 0.45 * max(1, len(own))) as figure:
        parts = ", ".join(map(str, monomial.partition))
        axes = figure.add_subplot(title=f"{monomial}: λ = ({parts}), |λ| = {monomial.lambda_size()}", aspect="equal")
        for row, part in enumerate(monomial.partition):
            for column in range(len(others)):
                style: dict[str, Any] = (
                    {"facecolor": COLOURS[5], "edgecolor": "black", "zorder": 2}
                    if column < part
                    else {"fill": False, "edgecolor": "0.85"}
                )
                axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, clip_on=False, **style))
        axes.set(xlim=(-0.5, max(1, len(others)) - 0.5), ylim=(max(1, len(own)) - 0.5, -0.5))
        axes.set_xticks(range(len(others)), [f"$x_{{{variable}}}$" for variable in others])
        axes.set_yticks(range(len(own)), [f"$x_{{{variable}}}$" for variable in own])
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.spines[:].set_visible(False)
