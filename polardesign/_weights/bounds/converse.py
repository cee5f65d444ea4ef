"""The meta-converse (Polyanskiy, Poor and Verdú, IEEE Trans. IT 56(5), 2010, Theorem 27): no code does better.

The auxiliary output law Q is the capacity-achieving one. With j = ln W/Q, the Neyman-Pearson test's error is the
largest E[min(1, e^(γ − j))] − e^γ / 2^K over γ, and any γ gives a bound.
"""

import math

import numpy as np

from polardesign._weights.bounds.sums import block_law, is_negligible, letter_at

_LEAST_MARGIN = 1e-9  # a smaller difference is the FFT's rounding
_HIGHEST_ESN0_DB = 17  # beyond it the law is a few far spikes, which no lattice holds; 0 is still a bound


def metaconverse(length: int, size: int, ebn0_db: float) -> float:
    letter = letter_at(length, size, ebn0_db, tied=False)
    if is_negligible(letter, length, size) or ebn0_db + 10 * math.log10(size / length) > _HIGHEST_ESN0_DB:
        return 0.0
    j, logs = block_law(letter, length)
    below = np.logaddexp.accumulate(logs)
    above = np.append(np.logaddexp.accumulate((logs - j)[::-1])[-2::-1], -np.inf)
    gained, lost = np.logaddexp(below, j + above), j - size * math.log(2)
    resolved = gained - lost > _LEAST_MARGIN
    return min(1.0, float(np.max(np.exp(gained[resolved]) * -np.expm1((lost - gained)[resolved]), initial=0)))
