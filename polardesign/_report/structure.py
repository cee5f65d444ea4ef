"""The tables and JSON of ``genz`` and ``reliability``, which describe a length and not one code.

Each row of the polar transform is a monomial f. Its degree sets the row's weight, and the size |λ| of its partition
sets how many words of minimum weight it adds to a decreasing code, which is called its contribution.
"""

from dataclasses import asdict

import numpy as np

from polardesign._algebra.monomials import Monomial, degrees, lambda_sizes, monomial_name
from polardesign._base.types import Json
from polardesign._design.orders.polarization_weight import WeightClass
from polardesign._design.orders.ranking import Ranking
from polardesign._report.forms import Forms
from polardesign._report.table import Column, Table, number, numbers, tabulate

Groups = dict[int, list[list[int]]]  # groups[degree][|λ|] holds the indices of those monomials


def levels_json(m: int, groups: Groups) -> Json:
    described = [
        {"degree": degree, "levels": levels, "contributions": [Monomial(level[0], m).contribution for level in levels]}
        for degree, levels in groups.items()
    ]
    return {"m": m, "groups": described}


def levels_table(m: int, groups: Groups) -> Table:
    """A row for each level: the monomials that have one degree and one |λ|."""
    levels = [level for own in groups.values() for level in own]
    names = [" ".join(monomial_name(index, m) for index in level) for level in levels]
    columns = [
        Column("degree", "degree", [degree for degree, own in groups.items() for _ in own]),
        Column("lambda", "|λ|", [size for own in groups.values() for size in range(len(own))]),
        Column("contribution", "each adds", [Monomial(level[0], m).contribution for level in levels]),
        Column("indices", "indices", [" ".join(map(str, level)) for level in levels], is_text=True),
        Column("monomials", "monomials", names, is_text=True),
    ]
    note = "Each adds that many words to A_wmin of a decreasing code in which its degree is the highest."
    return tabulate(f"Monomials by degree and |λ|, m = {m}", columns, [note])


def young_json(monomial: Monomial) -> Json:
    return {"index": monomial.index, "monomial": str(monomial), "partition": list(monomial.partition)}


def young_table(monomial: Monomial) -> Table:
    """A monomial's Young diagram: a row for each of its variables, with a box for each lower one that it lacks."""
    columns = [Column("variable", "", [f"x{own}" for own in monomial.variables], is_text=True)]
    for other in monomial.complement().variables:
        columns.append(Column(f"x{other}", f"x{other}", ["■" if other < own else "·" for own in monomial.variables]))
    parts = ", ".join(map(str, monomial.partition))
    note = f"λ = ({parts}), |λ| = {monomial.lambda_size()}; it adds {monomial.contribution} to A_wmin."
    return tabulate(f"Young diagram of {monomial} (index {monomial.index}, m = {monomial.m})", columns, [note])


def _channels(ranking: Ranking) -> dict[str, list[float]]:
    """What is known of each sub-channel, as one list for each key. Only some orders bound the error probability."""
    indices = np.arange(len(ranking.order))
    arrays = {"index": indices, "metric": ranking.metric, "rank": ranking.rank}
    arrays |= {"degree": degrees(indices, ranking.m), "lambda": lambda_sizes(indices, ranking.m)}
    if ranking.error_bounds:
        arrays["error_at_least"], arrays["error_at_most"] = ranking.error_bounds
    return {key: array.tolist() for key, array in arrays.items()}


def reliability_forms(ranking: Ranking, beta: float, classes: list[WeightClass], overlap_only: bool) -> Forms:
    def brief() -> list[Table]:
        rows = ranking.order[::-1]
        columns = [Column(None, "rank", ranking.rank[rows].tolist()), Column(None, "index", rows.tolist())]
        columns.append(Column(None, ranking.metric_name, numbers(ranking.metric[rows].tolist(), ".6g")))
        return [tabulate(f"Sub-channels of N = {len(rows)} by {ranking.name}, best first", columns)]

    return Forms(
        lambda: reliability_json(ranking, beta, classes),
        lambda: [*([] if overlap_only else [channel_table(ranking)]), overlap_table(beta, classes)],
        brief=brief,
    )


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
    columns = [
        Column("index", "index", channels["index"]),
        Column("metric", ranking.metric_name, numbers(channels["metric"], ".6g")),
        Column("rank", "rank", channels["rank"]),
        Column("degree", "degree", channels["degree"]),
        Column("lambda", "|λ|", channels["lambda"]),
    ]
    if ranking.error_bounds:
        columns.append(Column("error_at_least", "P(E) at least", numbers(channels["error_at_least"], ".3e")))
        columns.append(Column("error_at_most", "P(E) at most", numbers(channels["error_at_most"], ".3e")))
    title = f"Sub-channels of N = {len(ranking.order)}, by {ranking.name}"
    return tabulate(title, columns, ["Rank 0 is the least reliable."])


def overlap_table(beta: float, classes: list[WeightClass]) -> Table:
    """How far the polarization weights (PW) of the indices with t one bits overlap those with t - 1."""
    columns = [
        Column("t", "t", [each.t for each in classes]),
        Column("count", "indices", [each.count for each in classes]),
        Column("pw_min", "PW min", [number(each.pw_min, ".4f") for each in classes]),
        Column("pw_max", "PW max", [number(each.pw_max, ".4f") for each in classes]),
        Column("delta", "Δ(t)", [number(each.delta, ".4f") for each in classes]),
        Column("k", "k", [number(each.k, "d") for each in classes]),
    ]
    note = (
        "Δ(t) is the largest PW of weight t-1 less the smallest of weight t (Eq. 7); "
        "k is the index of weight t-1 whose PW is nearest that smallest one."
    )
    return tabulate(f"Polarization weight by Hamming weight t, β = {beta:.6g}", columns, [note])
