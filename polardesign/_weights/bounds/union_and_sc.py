"""``bounds``: a code's union sums and SC estimate, beside the limits for its size."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from polardesign._base.cores import job_count
from polardesign._base.errors import Interrupted
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import Floats, Progress, no_progress
from polardesign._code.code import Code, checked_code
from polardesign._design.orders import tal_vardy
from polardesign._design.orders.gaussian import error_probabilities
from polardesign._results.bounds import BoundPoint, Bounds
from polardesign._results.spectrum import Spectrum
from polardesign._weights.bounds.finite_length import metaconverse, normal_approximation, random_coding_union
from polardesign._weights.counting import weights
from polardesign._weights.full_listing import listing_seconds

_FREE_LISTING_SECONDS = 0.05
_LARGEST_LOG = 700.0
_MOST_THREADS = 2  # each takes up to 200 MB in the longest codes
_LONGEST_PROVEN = 4096  # SC's bound takes half a second a point there, so longer codes get it only if tv designed them
_POSITIONS_AT_ONCE = 2048  # short codes are proven at several SNRs in one pass, since tiny arrays waste numpy's time
_SC_PARTS = 32  # of each degraded channel, which leaves the sum of P(E_i) a few per cent too high
_DEEPEST_PLAIN_TAIL = 37  # Q(37) is 6e-300


def bounds(
    code: Code,
    snr: Snr,
    max_weight: int | None = None,
    *,
    all: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress = no_progress,
) -> Bounds:
    """Bounds and estimates at each Eb/N0, from the weights that ``weights`` counts with these arguments.

    Without ``max_weight``, the whole distribution is used wherever it costs next to nothing.
    """
    snrs, proves_sc = parse_snr(snr), checked_code(code).N <= _LONGEST_PROVEN or code.design.get("sequence") == "tv"
    try:
        spectrum = spectrum_for_bounds(code, max_weight, all, jobs=jobs, timeout=timeout, progress=progress)
        return bounds_from(spectrum, snrs, jobs, proves_sc)
    except Interrupted as stop:
        assert isinstance(stop.partial, Spectrum)
        raise Interrupted(bounds_from(stop.partial, snrs, jobs, proves_sc=False)) from None


def spectrum_for_bounds(code: Code, max_weight: int | None = None, all: bool = False, **effort: Any) -> Spectrum:
    seconds = sum(listing_seconds(block, block.E) or math.inf for block in code.blocks)
    whole = all or (max_weight is None and seconds < _FREE_LISTING_SECONDS)
    return weights(code, max_weight, all=whole, **effort)


def bounds_from(spectrum: Spectrum, snrs: list[float], jobs: int | None, proves_sc: bool) -> Bounds:
    code = spectrum.code
    weight = np.array(list(spectrum.weights), float)
    log_counts = np.array([math.log(count) for count in spectrum.weights.values()])

    def point_at(ebn0_db: float) -> BoundPoint:
        esn0 = code.rate * 10 ** (ebn0_db / 10)
        bhattacharyya = _sum_of_logs(log_counts - weight * esn0)  # Eq. 4
        gaussian = _sum_of_logs(log_counts + _log_q(np.sqrt(2 * weight * esn0)))
        limits = _limits(code.E, code.K, ebn0_db)
        return BoundPoint(ebn0_db, bhattacharyya, gaussian, _sc_estimate(code, ebn0_db), *limits)

    together = max(1, _POSITIONS_AT_ONCE // code.N)
    groups = [snrs[first : first + together] for first in range(0, len(snrs), together)] if proves_sc else []
    threads = ThreadPoolExecutor(min(job_count(jobs), _MOST_THREADS))
    try:
        proofs, points = threads.map(partial(_sc_bounds, code), groups), [*threads.map(point_at, snrs)]
        if proves_sc:
            points = [replace(point, sc_bound=bound) for point, bound in zip(points, chain(*proofs), strict=True)]
    finally:
        threads.shutdown(cancel_futures=True)  # Ctrl-C does not wait for points that have not begun
    return Bounds(spectrum, tuple(points))


@lru_cache(maxsize=1024)
def _limits(length: int, size: int, ebn0_db: float) -> tuple[float, ...]:
    """Codes of one size share them, and they take most of a picture's time."""
    return tuple(limit(length, size, ebn0_db) for limit in (normal_approximation, metaconverse, random_coding_union))


def _log_q(depths: Floats) -> Floats:
    """scipy takes as long to load as all else here takes to run, so it is kept for tails that would underflow."""
    if depths.max(initial=0) < _DEEPEST_PLAIN_TAIL:
        return np.log([math.erfc(depth / math.sqrt(2)) / 2 for depth in depths])
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(-depths))


def _sum_of_logs(logs: Floats) -> float | None:
    return math.exp(min(_LARGEST_LOG, np.logaddexp.reduce(logs))) if len(logs) else None


def _sc_estimate(code: Code, ebn0_db: float) -> float:
    """Eq. 5."""
    log_success = 0.0
    for block in code.blocks:
        strengths = block.structure.strengths if block.transmitted else None
        log_success += np.log1p(-error_probabilities(code.m, ebn0_db, code.rate, strengths)[block.mask]).sum()
    return -math.expm1(log_success) + 0.0


def _sc_bounds(code: Code, snrs: list[float]) -> list[float]:
    """SC fails only if some bit would be wrong though all before it are right, so the sum of the P(E_i) bounds it."""
    channels = [tal_vardy.awgn(ebn0_db, code.rate) for ebn0_db in snrs]
    totals = np.full(len(snrs), np.finfo(float).tiny)
    for block in code.blocks:
        log_errors = tal_vardy.wanted_upper_bounds(channels, block.structure.strengths, _SC_PARTS, block.mask)
        totals += [np.exp(own).sum() for own in log_errors]
    return [min(1.0, float(total)) for total in totals]
