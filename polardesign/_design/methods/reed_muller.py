"""Profiles that take whole Reed-Muller layers, heaviest rows first, and differ in the last, partial one."""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest


def _rm_polar_rows(request: RowRequest) -> Ints:
    """Fill the last layer by reliability."""
    ranking, size = request.ranking, request.size
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, degrees(rows, ranking.m), ~ranking.usable))[:size]


def _rm_wd_rows(request: RowRequest) -> Ints:
    """The paper's first approach: fill the last layer from |λ| = 0 up, by reliability within a level."""
    ranking, size = request.ranking, request.size
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, lambda_sizes(rows, ranking.m), degrees(rows, ranking.m), ~ranking.usable))[:size]


RM_POLAR = Method("rm-polar", _rm_polar_rows)
RM_WD = Method("rm-wd", _rm_wd_rows)
