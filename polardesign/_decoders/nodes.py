"""The steps that decoders on the polar tree share, by the min-sum rule or exactly."""

import numpy as np

from polardesign._base.types import Array


def check_node(a: Array, b: Array, exact: bool) -> Array:
    """The LLR of a sum of two bits."""
    llr = np.copysign(np.minimum(np.abs(a), np.abs(b)), a * b)
    return np.asarray(llr + (_correction(a + b) - _correction(a - b)) if exact else llr)


def penalty(agreement: Array, exact: bool) -> Array:
    """What a bit adds to the metric, when its LLR favours it by ``agreement``."""
    return np.asarray(np.maximum(-agreement, 0) + (_correction(agreement) if exact else 0))


def _correction(x: Array) -> Array:
    return np.asarray(np.log1p(np.exp(-np.abs(x))))
