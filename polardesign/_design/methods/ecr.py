"""Error-coefficient-reduced profiles (Rowshan, Dau and Viterbo, arXiv:2111.08843).

A lightest row x leads 2^(r+|λ|) minimum-weight words, and freezing a row one step from x (a one bit
moved up) halves them. So freeze the row that is such a step for the most rows, the one of least |λ|,
and unfreeze the row that brings the fewest words back.
"""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest


def _reduced_rows(request: RowRequest) -> Ints:
    ranking = request.ranking
    rows = np.arange(1 << ranking.m)
    degree, size_of_lambda = degrees(rows, ranking.m), lambda_sizes(rows, ranking.m)
    chosen = np.isin(rows, ranking.most_reliable(request.size))
    r = degree[chosen].max()
    # Each list ends with the row to take next: the least |λ|, then the highest index.
    layer = rows[(degree == r) & ranking.usable]
    layer = layer[np.argsort(-size_of_lambda[layer], kind="stable")]
    lightest, spare = layer[chosen[layer]].tolist(), layer[~chosen[layer]].tolist()
    heavier = rows[~chosen & (degree < r) & ranking.usable].tolist()

    def words(row: int) -> int:
        return 1 << int(r + size_of_lambda[row])

    def one_step_below(row: int, top: int) -> bool:
        return row < top and (row ^ top).bit_count() == 2

    for _ in range(min(request.pimax, len(lightest))):
        removed = lightest.pop()
        if heavier:
            added = heavier.pop()
        elif spare:
            halved = [row for row in spare if one_step_below(row, removed)]
            added = (halved or spare)[-1]
            saved = words(removed) + sum(words(row) // 2 for row in lightest if one_step_below(row, removed))
            if words(added) // (2 if halved else 1) >= saved:
                break
            spare.remove(added)
        else:
            break
        chosen[removed], chosen[added] = False, True
    return rows[chosen]


ECR = Method("ecr", _reduced_rows, settings=("pimax",))
