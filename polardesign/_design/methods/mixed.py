"""The mixed reliability-weight metric (Rowshan and Drăgoi, arXiv:2601.10376).

The cost of a row is its SC error probability P_e, by the Gaussian approximation. A row of the least weight w_min also
pays α times its share of the union bound: its 2^(r+|λ|) minimum-weight codewords, times γ^w_min. Here r is its
monomial's degree, λ that monomial's partition, and γ the channel's Bhattacharyya parameter.
"""

import math

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.orders.density_evolution import log_mean_llrs

DEFAULT_ALPHA = 100.0  # the weight of the union bound's term against P_e


def _cheapest_rows(request: RowRequest) -> Ints:
    """The rows of least cost, among those no lighter than the lightest row of the most reliable set."""
    from scipy.special import log_ndtr

    ranking, m = request.ranking, request.ranking.m
    strengths = request.pattern.strengths if request.pattern else None
    r = int(degrees(ranking.most_reliable(request.size), m).max())
    rows = np.flatnonzero((degrees(np.arange(1 << m), m) <= r) & ranking.usable)
    # Both terms underflow in long codes, so costs are logarithms.
    log_mean = log_mean_llrs(m, request.design_snr, request.rate, strengths)[rows]
    cost = log_ndtr(-np.sqrt(np.exp(log_mean) / 2))
    if request.alpha > 0:
        log_gamma = -request.rate * 10 ** (request.design_snr / 10)
        penalty = math.log(request.alpha) + (r + lambda_sizes(rows, m)) * math.log(2) + (1 << (m - r)) * log_gamma
        cost = np.where(degrees(rows, m) == r, np.logaddexp(cost, penalty), cost)
    # Single precision keeps last-bit differences between machines out of the order.
    return rows[np.lexsort((-rows, -log_mean, cost.astype(np.float32)))[: request.size]]


MIXED = Method("mixed", _cheapest_rows, settings=("alpha", "design_snr"))
