"""The meta-converse (Polyanskiy, Poor and Verdú, IEEE Trans. IT 56(5), 2010, Theorem 27): no code does better.

The auxiliary output law Q is the capacity-achieving one. With j = ln W/Q, the Neyman-Pearson test's error is the
largest E[min(1, e^(γ − j))] − e^γ / 2^K over γ, and any γ gives a bound.
"""

import math

import numpy as np

from polardesign._bounds.sums import block_law, is_negligible, letter_at


def metaconverse(length: int, size: int, ebn0_db: float) -> float:
    letter = letter_at(length, size, ebn0_db, tied=False)
    if is_negligible(letter, length, size):
        return 0.0
    j, logs = block_law(letter, length)
    below = np.logaddexp.accumulate(logs)
    above = np.append(np.logaddexp.accumulate((logs - j)[::-1])[-2::-1], -np.inf)
    gained, lost = np.logaddexp(below, j + above), j - size * math.log(2)
    return min(1.0, float(np.max(np.exp(gained) * -np.expm1(np.minimum(lost - gained, 0)))) + 0.0)


def metaconverse_snr(length: int, size: int, bler: float) -> float:
    """The Eb/N0 below which no code reaches ``bler``."""
    from scipy.optimize import brentq

    return float(brentq(lambda ebn0_db: metaconverse(length, size, ebn0_db) - bler, -10, 25, xtol=1e-4))
