"""The Gaussian approximation (Chung et al.; Trifonov), kept in logarithms so that it stays finite.

An LLR of mean μ has variance 2μ, and φ(μ) = 1 − E[tanh(LLR/2)]. The usual two-piece fit of φ is not
monotone and has a false fixed point near 0, which scrambles long codes. We tabulate φ itself.
"""

import math
from functools import cache

import numpy as np

from polardesign._algebra.transform import polarized
from polardesign._base.portable import LN2, LN10, exp, interleave, log, log_sum
from polardesign._base.types import Floats

_LOG_NOTHING, _LOG_CERTAIN = -600.0, 100.0


def log_mean_llrs(m: int, ebn0_db: float, rate: float, strengths: Floats | None = None) -> Floats:
    """ln of each sub-channel's mean LLR, when position j is received ``strengths[j]`` times."""
    log_mean = log([4 * rate]) + ebn0_db * LN10 / 10
    if strengths is not None:
        gains = np.select(
            [strengths == 0, np.isinf(strengths)], [_LOG_NOTHING, _LOG_CERTAIN], log(np.clip(strengths, 1, 1e9))
        )
        return polarized(log_mean + gains, _unequal_check_node, log_sum)
    for _ in range(m):
        log_mean = interleave(_check_node(log_mean), log_mean + LN2)
    return log_mean


def error_probabilities(m: int, ebn0_db: float, rate: float, strengths: Floats | None = None) -> Floats:
    """Each sub-channel's P(E_i) = Q(√(μ/2))."""
    arguments = np.sqrt(exp(log_mean_llrs(m, ebn0_db, rate, strengths))) / 2
    return np.array([math.erfc(argument) / 2 for argument in arguments.tolist()])


def _unequal_check_node(first: Floats, second: Floats) -> Floats:
    """Solve 1 − φ(out) = (1 − φ(a))(1 − φ(b))."""
    mean_grid, psi_grid = _psi_table()
    log_low, log_high = (_interpolate(pick(first, second), mean_grid, psi_grid) for pick in (np.minimum, np.maximum))
    low, high = exp(log_low), exp(log_high)
    direct = log(np.maximum(low - log(1 + exp(low - high) - exp(-high)), 1e-300))
    series = log_low + np.where(high < 1e-5, log_high, log(np.maximum(1 - exp(-high), 1e-300)))
    return _interpolate(np.where(low < 1e-5, series, direct), psi_grid, mean_grid)


def _check_node(log_mean: Floats) -> Floats:
    """Solve 1 − φ(out) = (1 − φ(in))², through ψ = −ln φ."""
    mean_grid, psi_grid = _psi_table()
    log_psi = _interpolate(log_mean, mean_grid, psi_grid)
    psi = exp(log_psi)
    direct = log(np.maximum(psi - log(2 - exp(-psi)), 1e-300))
    series = 2 * log_psi - psi + 7 / 12 * psi * psi  # the direct form cancels for a small ψ
    return _interpolate(np.where(psi < 1e-3, series, direct), psi_grid, mean_grid)


@cache
def _psi_table() -> tuple[Floats, Floats]:
    """ln μ and ln ψ(μ), from φ(μ) = exp(−μ/4) · E[sech(z/2)] with z ~ N(0, 2μ), by the trapezoid rule."""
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
