"""Density evolution with one number for each sub-channel: exact on the erasure channel, and approximate on AWGN.

The Gaussian approximation (Chung et al.; Trifonov) takes each LLR to be Gaussian, with mean μ and variance 2μ. A
variable node adds the means. A check node multiplies the values of 1 − φ, where φ(μ) = 1 − E[tanh(LLR/2)]. The usual
two-piece fit of φ is not monotone and has a false fixed point near 0, which scrambles the order of long codes, so φ
itself is tabulated here. All values are kept as logarithms, so that they stay finite.
"""

import math
from functools import cache

import numpy as np

from polardesign._algebra.transform import polarized
from polardesign._base.portable import LN2, LN10, exp, interleave, log, log_sum
from polardesign._base.types import Floats

_LOG_NOTHING, _LOG_CERTAIN = -600.0, 100.0  # ln of the gain that stands for a punctured and a shortened bit


def log_mean_llrs(m: int, ebn0_db: float, rate: float, strengths: Floats | None = None) -> Floats:
    """The logarithm of each sub-channel's mean LLR, when position j is received ``strengths[j]`` times."""
    log_mean = log([4 * rate]) + ebn0_db * LN10 / 10
    if strengths is not None:
        log_copies = log(np.clip(strengths, 1, 1e9))
        gains = np.select([strengths == 0, np.isinf(strengths)], [_LOG_NOTHING, _LOG_CERTAIN], log_copies)
        return polarized(log_mean + gains, _unequal_check_node, log_sum)
    for _ in range(m):
        log_mean = interleave(_check_node(log_mean), log_mean + LN2)
    return log_mean


def error_probabilities(m: int, ebn0_db: float, rate: float, strengths: Floats | None = None) -> Floats:
    """Each sub-channel's P(E_i) = Q(√(μ/2))."""
    arguments = np.sqrt(exp(log_mean_llrs(m, ebn0_db, rate, strengths))) / 2
    return np.array([math.erfc(argument) / 2 for argument in arguments.tolist()])


def _unequal_check_node(first: Floats, second: Floats) -> Floats:
    """A check node's ln μ from those of its inputs a and b: solve 1 − φ(out) = (1 − φ(a))(1 − φ(b))."""
    mean_grid, psi_grid = _psi_table()
    log_low, log_high = (_interpolate(pick(first, second), mean_grid, psi_grid) for pick in (np.minimum, np.maximum))
    low, high = exp(log_low), exp(log_high)
    direct = log(np.maximum(low - log(1 + exp(low - high) - exp(-high)), 1e-300))
    series = log_low + np.where(high < 1e-5, log_high, log(np.maximum(1 - exp(-high), 1e-300)))
    return _interpolate(np.where(low < 1e-5, series, direct), psi_grid, mean_grid)


def _check_node(log_mean: Floats) -> Floats:
    """A check node's ln μ when its two inputs are equal: solve 1 − φ(out) = (1 − φ(in))², through ψ = −ln φ."""
    mean_grid, psi_grid = _psi_table()
    log_psi = _interpolate(log_mean, mean_grid, psi_grid)
    psi = exp(log_psi)
    direct = log(np.maximum(psi - log(2 - exp(-psi)), 1e-300))
    series = 2 * log_psi - psi + 7 / 12 * psi * psi  # the direct form cancels for a small ψ
    return _interpolate(np.where(psi < 1e-3, series, direct), psi_grid, mean_grid)


@cache
def _psi_table() -> tuple[Floats, Floats]:
    """A grid of ln μ, and ln ψ(μ) on it, where ψ = −ln φ.

    It integrates φ(μ) = exp(−μ/4) · E[sech(z/2)], with z ~ N(0, 2μ), by the trapezoid rule.
    """
    log_mean = np.arange(-12 * 32, 30 * 32) / 32
    mean = exp(log_mean)
    deviation = np.sqrt(2 * mean)
    step = np.minimum(deviation / 4, 0.5)
    z = step * np.arange(1, 161)[:, None]
    decay = exp(-z / 2)
    total = np.ones_like(mean)
    for row in exp(-z * z / (4 * mean)) * 4 * decay / (1 + decay * decay):
        total += row
    return log_mean, log(mean / 4 - log(total * step / (deviation * math.sqrt(2 * math.pi))))


def _interpolate(x: Floats, grid: Floats, values: Floats) -> Floats:
    """Linear interpolation, continued below the grid with slope 1, as ψ ≈ μ/2 there."""
    right = np.clip(np.searchsorted(grid, x), 1, len(grid) - 1)
    left = right - 1
    slope = np.where(x < grid[0], 1, (values[right] - values[left]) / (grid[right] - grid[left]))
    return values[left] + slope * (x - grid[left])


def erasure_logs(m: int, erasure: float) -> tuple[Floats, Floats]:
    """ln Z and ln(1 − Z) of each sub-channel of the erasure channel, whose erasure probability is Z.

    A step makes 2Z − Z² and Z². Both logarithms are kept, since Z itself rounds to 0 or 1 within a few steps.
    """
    lost, kept = log([erasure]), log([1 - erasure])
    for _ in range(m):
        worse_lost, better_kept = lost + log(1 + exp(kept)), kept + log(1 + exp(lost))
        lost, kept = interleave(worse_lost, 2 * lost), interleave(2 * kept, better_kept)
    return lost, kept


def matched_erasure_logs(strengths: Floats, erasure: float) -> tuple[Floats, Floats]:
    """As ``erasure_logs``, under rate matching: position j is received ``strengths[j]`` times."""

    def either(a: Floats, b: Floats) -> Floats:
        """From ln P and ln(1 − P) of two independent events, the same pair for their union."""
        return np.stack([log_sum(a[..., 0], a[..., 1] + b[..., 0]), a[..., 1] + b[..., 1]], axis=-1)

    lost = np.minimum(strengths, 1e30) * log([erasure])
    kept = np.where(strengths == 0, -1e30, log(np.maximum(1 - exp(lost), 1e-300)))
    logs = polarized(np.stack([lost, kept], axis=1), either, lambda a, b: either(a[..., ::-1], b[..., ::-1])[..., ::-1])
    return logs[:, 0], logs[:, 1]
