"""Profiles with a reduced error coefficient, A_dmin (Rowshan, Dau and Viterbo, arXiv:2111.08843).

Let r be the highest degree of a monomial in the information set. A row of degree r is the first row of 2^(r+|λ|)
minimum-weight codewords, where λ is its monomial's partition. Freezing a row whose index differs from that row's by
moving one 1 bit up halves that number. So the method freezes the row that does this for the most rows, which is the one
of least |λ|, and unfreezes the row that adds the fewest such codewords.
"""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest


def _reduced_rows(request: RowRequest) -> Ints:
    """Start from the most reliable rows, and make up to ``pimax`` swaps, while each lowers the estimate."""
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
