"""Profiles that take whole Reed-Muller layers, heaviest rows first, and differ in the last, partial one."""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.orders.ranking import Ranking


def rm_polar_profile(ranking: Ranking, size: int) -> Ints:
    """Fill the last layer by reliability."""
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, degrees(rows, ranking.m), ~ranking.usable))[:size]


def rm_wd_profile(ranking: Ranking, size: int) -> Ints:
    """The paper's first approach: fill the last layer from |λ| = 0 up, by reliability within a level."""
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, lambda_sizes(rows, ranking.m), degrees(rows, ranking.m), ~ranking.usable))[:size]
