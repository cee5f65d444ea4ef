"""Error rates without simulation: union sums, SC's block error rate, and the normal approximation."""

import math

import numpy as np

from polardesign._base.errors import Interrupted
from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import Floats, Progress, no_progress
from polardesign._code.code import Code
from polardesign._reliability.gaussian import error_probabilities
from polardesign._results.values import BoundPoint, Bounds, Spectrum
from polardesign._spectrum.counting import weights
from polardesign._spectrum.whole import listing_seconds

_FREE_LISTING_SECONDS = 0.05
_LARGEST_LOG = 700.0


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
    snrs = parse_snr(snr)
    whole = all or (max_weight is None and (listing_seconds(code, code.N) or math.inf) < _FREE_LISTING_SECONDS)
    try:
        return _bounds_from(weights(code, max_weight, all=whole, jobs=jobs, timeout=timeout, progress=progress), snrs)
    except Interrupted as stop:
        assert isinstance(stop.partial, Spectrum)
        raise Interrupted(_bounds_from(stop.partial, snrs)) from None


def _bounds_from(spectrum: Spectrum, snrs: list[float]) -> Bounds:
    from scipy.special import log_ndtr

    code, points = spectrum.code, []
    weight = np.array(list(spectrum.weights), float)
    log_counts = np.array([math.log(count) for count in spectrum.weights.values()])
    for ebn0_db in snrs:
        esn0 = code.rate * 10 ** (ebn0_db / 10)
        bhattacharyya = _sum_of_logs(log_counts - weight * esn0)  # Eq. 4
        gaussian = _sum_of_logs(log_counts + log_ndtr(-np.sqrt(2 * weight * esn0)))
        sc = -math.expm1(np.log1p(-error_probabilities(code.m, ebn0_db, code.rate)[code.mask]).sum())  # Eq. 5
        points.append(
            BoundPoint(ebn0_db, bhattacharyya, gaussian, sc + 0.0, normal_approximation(code.N, code.K, ebn0_db))
        )
    return Bounds(spectrum, tuple(points))


def _sum_of_logs(logs: Floats) -> float | None:
    return math.exp(min(_LARGEST_LOG, np.logaddexp.reduce(logs))) if len(logs) else None


def normal_approximation(length: int, size: int, ebn0_db: float) -> float:
    """About the least BLER of an (N, K) code on the binary-input AWGN channel, after Polyanskiy, Poor and Verdú."""
    mean = 4 * size / length * 10 ** (ebn0_db / 10)
    z = np.linspace(-12, 12, 4801)
    density = np.exp(-z * z / 2)
    density /= density.sum()
    loss = np.logaddexp(0, -(mean + math.sqrt(2 * mean) * z)) / math.log(2)  # 1 − the information density
    equivocation = float(density @ loss)
    dispersion = max(float(density @ (loss - equivocation) ** 2), 1e-300)
    margin = length * (1 - equivocation) - size + math.log2(length) / 2
    return math.erfc(margin / math.sqrt(2 * length * dispersion)) / 2


def normal_approximation_snr(length: int, size: int, bler: float) -> float:
    """The Eb/N0 at which the normal approximation reaches ``bler``."""
    from scipy.optimize import brentq

    low, high = SNR_RANGE_DB
    if normal_approximation(length, size, low) <= bler:
        return low
    return float(brentq(lambda ebn0_db: normal_approximation(length, size, ebn0_db) - bler, low, high))
