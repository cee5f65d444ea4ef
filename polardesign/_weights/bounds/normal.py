"""The normal approximation, which is not a bound."""

import math

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB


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
    """The Eb/N0 at which the normal approximation reaches ``bler``, but never less than two codewords need.

    With K up to about log2(N)/2 the approximation promises nearly any BLER without a signal, so it is no guide there.
    """
    from scipy.optimize import brentq

    low, high = SNR_RANGE_DB
    low = max(low, _antipodal_snr(size, bler))
    # A single uncoded bit has no margin at any SNR, so the approximation never reaches its target.
    if normal_approximation(length, size, low) <= bler or normal_approximation(length, size, high) > bler:
        return low
    return float(brentq(lambda ebn0_db: normal_approximation(length, size, ebn0_db) - bler, low, high))


def _antipodal_snr(size: int, bler: float) -> float:
    """Two words that differ everywhere are confused with the chance Q(√(2 K Eb/N0)), and no code does better."""
    from scipy.special import ndtri

    depth = -float(ndtri(bler)) if 0 < bler < 0.5 else 0
    return 10 * math.log10(depth**2 / (2 * size)) if depth > 0 else -math.inf
