"""Error rates of one code that need no simulation, for BPSK on the AWGN channel.

For ML decoding there are two union sums over the weight distribution: Σ A_w exp(−w·Es/N0), which is the
union-Bhattacharyya sum (Eq. 4), and the tighter Σ A_w Q(√(2w·Es/N0)). They are bounds only if every weight is known.
``tangential_sphere`` has a tighter bound.
For SC decoding there are an estimate and a bound, both from P(E_i): the probability that bit i is decided wrongly when
all earlier bits are right.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from polardesign._base.cores import job_count
from polardesign._base.types import Floats
from polardesign._code.code import Code
from polardesign._design.orders import tal_vardy
from polardesign._design.orders.density_evolution import error_probabilities
from polardesign._results.bounds import BoundPoint, Bounds
from polardesign._results.spectrum import Spectrum
from polardesign._weights.bounds.finite_length import metaconverse, normal_approximation, random_coding_union
from polardesign._weights.bounds.tangential_sphere import tangential_sphere_bound

_LARGEST_LOG = 700.0  # a union sum is capped at e^700, so that it fits in a float
_MOST_THREADS = 2  # each takes up to 200 MB in the longest codes
# A short code's SC bounds are found for several SNRs at once, as numpy is slow on tiny arrays.
_POSITIONS_AT_ONCE = 2048
_SC_OUTPUT_PAIRS = 32  # kept of each degraded channel, which leaves the sum of P(E_i) a few per cent too high
_LARGEST_Q_ARGUMENT = 37  # Q(37) is 6e-300, and not far beyond that erfc underflows


def bounds_from(spectrum: Spectrum, snrs: list[float], jobs: int | None, proves_sc: bool) -> Bounds:
    """At each Eb/N0, the code's union sums and SC estimate, beside the finite-length limits for its size.

    ``proves_sc`` adds the proven bound on SC, which costs more than the rest.
    """
    code = spectrum.code
    weight = np.array(list(spectrum.weights), float)
    log_counts = np.array([math.log(count) for count in spectrum.weights.values()])
    tangential = tangential_sphere_bound(spectrum)

    def point_at(ebn0_db: float) -> BoundPoint:
        esn0 = code.rate * 10 ** (ebn0_db / 10)
        bhattacharyya = _sum_from_logs(log_counts - weight * esn0)  # Eq. 4
        gaussian = _sum_from_logs(log_counts + _log_q(np.sqrt(2 * weight * esn0)))
        limits = _limits(code.E, code.K, ebn0_db)
        point = BoundPoint(ebn0_db, bhattacharyya, gaussian, _sc_estimate(code, ebn0_db), *limits)
        return replace(point, tangential_sphere=tangential(esn0)) if tangential else point

    together = max(1, _POSITIONS_AT_ONCE // code.N)
    groups = [snrs[first : first + together] for first in range(0, len(snrs), together)] if proves_sc else []
    threads = ThreadPoolExecutor(min(job_count(jobs), _MOST_THREADS))
    try:
        sc_bounds = threads.map(partial(_sc_bounds, code), groups)
        points = list(threads.map(point_at, snrs))
        if proves_sc:
            points = [replace(point, sc_bound=bound) for point, bound in zip(points, chain(*sc_bounds), strict=True)]
    finally:
        threads.shutdown(cancel_futures=True)  # Ctrl-C does not wait for points that have not begun
    return Bounds(spectrum, tuple(points))


@lru_cache(maxsize=1024)
def _limits(length: int, size: int, ebn0_db: float) -> tuple[float, ...]:
    """The normal approximation, meta-converse and RCU bound. They take most of a plot's time, so they are cached."""
    return tuple(limit(length, size, ebn0_db) for limit in (normal_approximation, metaconverse, random_coding_union))


def _log_q(arguments: Floats) -> Floats:
    """ln Q(x) for each x. scipy takes as long to import as the bounds to compute, so it is used only where needed."""
    if arguments.max(initial=0) < _LARGEST_Q_ARGUMENT:
        return np.log([math.erfc(x / math.sqrt(2)) / 2 for x in arguments])
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(-arguments))


def _sum_from_logs(logs: Floats) -> float | None:
    """The sum of the terms whose logarithms are given; None if there are no terms."""
    return math.exp(min(_LARGEST_LOG, np.logaddexp.reduce(logs))) if len(logs) else None


def _sc_estimate(code: Code, ebn0_db: float) -> float:
    """SC's BLER as 1 − Π (1 − P(E_i)), with P(E_i) from the Gaussian approximation (Eq. 5)."""
    log_success = 0.0
    for block in code.blocks:
        strengths = block.structure.strengths if block.transmitted else None
        log_success += np.log1p(-error_probabilities(code.m, ebn0_db, code.rate, strengths)[block.mask]).sum()
    return -math.expm1(log_success) + 0.0  # adding 0.0 turns −0.0 into 0.0


def _sc_bounds(code: Code, snrs: list[float]) -> list[float]:
    """An upper bound on SC's BLER at each Eb/N0: Σ P(E_i), with Tal and Vardy's upper bound for each term.

    SC fails only if some bit is wrong though all before it are right, so this is a union bound.
    """
    channels = [tal_vardy.awgn(ebn0_db, code.rate) for ebn0_db in snrs]
    totals = np.full(len(snrs), np.finfo(float).tiny)
    for block in code.blocks:
        log_errors = tal_vardy.wanted_upper_bounds(channels, block.structure.strengths, _SC_OUTPUT_PAIRS, block.mask)
        totals += [np.exp(own).sum() for own in log_errors]
    return [min(1.0, float(total)) for total in totals]
