"""Tables for ``genz`` and ``reliability``."""

from dataclasses import asdict

import numpy as np

from polardesign._algebra.monomials import Monomial, degrees, lambda_sizes, monomial_name
from polardesign._base.types import Json
from polardesign._design.orders.polarization_weight import WeightClass
from polardesign._design.orders.ranking import Ranking
from polardesign._report.table import Cell, Column, Table, number

Groups = dict[int, list[list[int]]]
_BOUND_COLUMNS = {"error_at_least": "P(E) at least", "error_at_most": "P(E) at most"}


def levels_json(m: int, groups: Groups) -> Json:
    return {
        "m": m,
        "groups": [
            {
                "degree": degree,
                "levels": levels,
                "contributions": [Monomial(level[0], m).contribution for level in levels],
            }
            for degree, levels in groups.items()
        ],
    }


def levels_table(m: int, groups: Groups) -> Table:
    rows: list[list[Cell]] = [
        [
            degree,
            size,
            Monomial(level[0], m).contribution,
            " ".join(map(str, level)),
            " ".join(monomial_name(i, m) for i in level),
        ]
        for degree, levels in groups.items()
        for size, level in enumerate(levels)
    ]
    columns = [
        Column("degree", "degree"),
        Column("lambda", "|λ|"),
        Column("contribution", "each adds"),
        Column("indices", "indices", True),
        Column("monomials", "monomials", True),
    ]
    note = "Each adds that many words to A_wmin of a decreasing code in which its degree is the highest."
    return Table(f"Monomials by degree and |λ|, m = {m}", columns, rows, [note])


def young_json(monomial: Monomial) -> Json:
    return {"index": monomial.index, "monomial": str(monomial), "partition": list(monomial.partition)}


def young_table(monomial: Monomial) -> Table:
    """A row for each variable of f, with a box under each lower variable that f lacks."""
    others = monomial.complement().variables
    rows = [[f"x{own}", *("■" if other < own else "·" for other in others)] for own in monomial.variables]
    columns = [Column("variable", "", True), *(Column(f"x{other}", f"x{other}") for other in others)]
    parts = ", ".join(map(str, monomial.partition))
    note = f"λ = ({parts}), |λ| = {monomial.lambda_size()}; it adds {monomial.contribution} to A_wmin."
    return Table(f"Young diagram of {monomial} (index {monomial.index}, m = {monomial.m})", columns, rows, [note])


def _channels(ranking: Ranking) -> dict[str, list[float]]:
    indices = np.arange(len(ranking.order))
    columns = indices, ranking.metric, ranking.rank, degrees(indices, ranking.m), lambda_sizes(indices, ranking.m)
    keys = "index", "metric", "rank", "degree", "lambda"
    bounds = dict(zip(_BOUND_COLUMNS, ranking.error_bounds or (), strict=False))
    return {key: column.tolist() for key, column in (dict(zip(keys, columns, strict=True)) | bounds).items()}


def reliability_json(ranking: Ranking, beta: float, classes: list[WeightClass]) -> Json:
    channels = _channels(ranking)
    return {
        "N": len(ranking.order),
        "sequence": ranking.name,
        **ranking.parameters,
        "beta": beta,
        "metric": ranking.metric_name,
        "order": ranking.order.tolist(),
        "channels": [dict(zip(channels, row, strict=True)) for row in zip(*channels.values(), strict=True)],
        "overlap": [asdict(each) for each in classes],
    }


def channel_table(ranking: Ranking) -> Table:
    channels = _channels(ranking)
    rows: list[list[Cell]] = [
        [int(index), number(metric, ".6g"), int(rank), int(degree), int(size), *(number(p, ".3e") for p in bounds)]
        for index, metric, rank, degree, size, *bounds in zip(*channels.values(), strict=True)
    ]
    headings = "index", ranking.metric_name, "rank", "degree", "|λ|", *_BOUND_COLUMNS.values()
    columns = [Column(key, heading) for key, heading in zip(channels, headings, strict=False)]
    return Table(
        f"Sub-channels of N = {len(rows)}, by {ranking.name}", columns, rows, ["Rank 0 is the least reliable."]
    )


def overlap_table(beta: float, classes: list[WeightClass]) -> Table:
    rows: list[list[Cell]] = [
        [
            each.t,
            each.count,
            number(each.pw_min, ".4f"),
            number(each.pw_max, ".4f"),
            number(each.delta, ".4f"),
            number(each.k, "d"),
        ]
        for each in classes
    ]
    keys, headings = asdict(classes[0]), ("t", "indices", "PW min", "PW max", "Δ(t)", "k")
    note = (
        "Δ(t) is the largest PW of weight t-1 less the smallest of weight t (Eq. 7); "
        "k is the index of weight t-1 whose PW is nearest that smallest one."
    )
    columns = [Column(key, heading) for key, heading in zip(keys, headings, strict=True)]
    return Table(f"Polarization weight by Hamming weight t, β = {beta:.6g}", columns, rows, [note])
