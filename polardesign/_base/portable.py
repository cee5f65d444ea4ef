"""exp and log that give the same bits on every machine, and the helpers that reliability orders use with them.

numpy's exp and log differ in the last bit between processors, which is enough to reorder two sub-channels that
nearly tie. These use only +, × and ÷, whose rounding IEEE 754 fixes.
"""

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.types import Floats

LN2 = 0.6931471805599453
LN10 = 2.302585092994046


def exp(argument: ArrayLike, terms: int = 14) -> Floats:
    """e^x, as 2^k · e^r with |r| ≤ ln 2 / 2, and e^r by its Taylor series. Four ``terms`` give four digits."""
    clipped = np.maximum(np.asarray(argument, float), -800.0)
    doublings = np.rint(clipped / LN2)
    rest = clipped - doublings * LN2
    series = np.ones_like(rest)
    for term in range(terms, 0, -1):
        series = 1 + series * rest / term
    return np.asarray(np.ldexp(series, doublings.astype(np.int32)))


def log(argument: ArrayLike, terms: int = 12) -> Floats:
    """ln x, as k ln 2 + ln f with f from 1/√2 to √2, and ln f by the series of 2 artanh((f − 1)/(f + 1)).

    Two ``terms`` give four decimal places.
    """
    fraction, doublings = np.frexp(np.asarray(argument, float))
    small = fraction < 0.7071
    fraction = fraction + fraction * small
    ratio = (fraction - 1) / (fraction + 1)
    square = ratio * ratio
    series = 1 / (2 * terms - 1)
    for term in range(2 * terms - 3, 0, -2):
        series = 1 / term + series * square
    return np.asarray(2 * ratio * series + (doublings - small) * LN2)


def interleave(even: Floats, odd: Floats) -> Floats:
    """The entries of two arrays in turn. After a polarization step, that is W⁻ and then W⁺ of each channel."""
    return np.stack([even, odd], axis=1).ravel()


def log_sum(first: Floats, second: Floats) -> Floats:
    """ln(e^first + e^second)."""
    return np.maximum(first, second) + log(1 + exp(-np.abs(first - second)))
