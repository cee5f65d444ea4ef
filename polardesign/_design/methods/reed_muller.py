"""Profiles that take rows by weight, heaviest first, as a Reed-Muller code does.

A layer is the set of rows of one weight, whose monomials have one degree. The two methods differ only in which rows
they take of the last layer, which does not fit whole.
"""

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest


def _rm_polar_rows(request: RowRequest) -> Ints:
    """Take the most reliable rows of the last layer."""
    ranking, size = request.ranking, request.size
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, degrees(rows, ranking.m), ~ranking.usable))[:size]


def _rm_wd_rows(request: RowRequest) -> Ints:
    """Take the rows of the last layer that add the fewest minimum-weight codewords: those of least |λ|.

    Reliability breaks ties. This is the first approach of Rowshan and Drăgoi (arXiv:2506.15467).
    """
    ranking, size = request.ranking, request.size
    rows = np.arange(1 << ranking.m)
    return np.lexsort((-ranking.rank, lambda_sizes(rows, ranking.m), degrees(rows, ranking.m), ~ranking.usable))[:size]


RM_POLAR = Method("rm-polar", _rm_polar_rows)
RM_WD = Method("rm-wd", _rm_wd_rows)
