"""The weight-distribution (WD) design: Algorithm 2 of Rowshan and Drăgoi (arXiv:2506.15467).

It starts from the most reliable rows, and swaps up to ``pimax`` of the lightest for frozen rows of twice their weight.
A row whose monomial has degree r and partition λ contributes 2^(r+|λ|) codewords of its own weight, so the rows of
largest |λ| leave first, and those of smallest |λ| enter first. docs/paper.md says how the algorithm is read here.
"""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.orders.ranking import Ranking


def swap_candidates(ranking: Ranking, size: int) -> tuple[Ints, Ints]:
    """The rows that may leave the most reliable set, and those that may enter it, each in the order of use."""
    chosen = ranking.most_reliable(size)
    r = int(degrees(chosen, ranking.m).max())
    lightest = np.flip(_flatten(ranking, r))
    heavier = _flatten(ranking, r - 1)
    return lightest[np.isin(lightest, chosen)], heavier[~np.isin(heavier, chosen)]


def _swapped_rows(request: RowRequest) -> Ints:
    """Make π swaps, where π is ``pimax`` or the number of candidates if that is less."""
    ranking, size = request.ranking, request.size
    removable, addable = swap_candidates(ranking, size)
    pi = min(len(removable), len(addable), request.pimax)
    chosen = ranking.most_reliable(size)
    return np.concatenate([chosen[~np.isin(chosen, removable[:pi])], addable[:pi]])


def _flatten(ranking: Ranking, degree: int) -> Ints:
    """The paper's FlatenZs: the rows of one degree, smallest |λ| first, then most reliable first."""
    rows = np.flip(ranking.order[(degrees(ranking.order, ranking.m) == degree) & ranking.usable[ranking.order]])
    return np.take(rows, np.argsort(lambda_sizes(rows, ranking.m), kind="stable"))


WD = Method("wd", _swapped_rows, settings=("pimax",))
