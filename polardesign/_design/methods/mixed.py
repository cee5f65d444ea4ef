"""The mixed reliability-weight metric (Rowshan and Drăgoi, arXiv:2601.10376)."""

import math

import numpy as np

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.orders.density_evolution import log_mean_llrs

DEFAULT_ALPHA = 100.0


def _cheapest_rows(request: RowRequest) -> Ints:
    """The rows of least P_e + α · 2^(r+|λ|) · γ^w_min, the second term for the lightest rows only."""
    from scipy.special import log_ndtr

    ranking, size, rate, ebn0_db = request.ranking, request.size, request.rate, request.design_snr
    m, alpha, strengths = ranking.m, request.alpha, request.pattern.strengths if request.pattern else None
    r = int(degrees(ranking.most_reliable(size), m).max())
    rows = np.flatnonzero(degrees(np.arange(1 << m), m) <= r)
    rows = rows[ranking.usable[rows]]
    # Both terms underflow in long codes, so costs are logarithms.
    log_mean = log_mean_llrs(m, ebn0_db, rate, strengths)[rows]
    cost = log_ndtr(-np.sqrt(np.exp(log_mean) / 2))
    if alpha > 0:
        log_gamma = -rate * 10 ** (ebn0_db / 10)
        penalty = math.log(alpha) + (r + lambda_sizes(rows, m)) * math.log(2) + (1 << (m - r)) * log_gamma
        cost = np.where(degrees(rows, m) == r, np.logaddexp(cost, penalty), cost)
    # Single precision keeps last-bit differences between machines out of the order.
    return rows[np.lexsort((-rows, -log_mean, cost.astype(np.float32)))[:size]]


MIXED = Method("mixed", _cheapest_rows, settings=("alpha", "design_snr"))
