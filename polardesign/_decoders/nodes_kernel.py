"""The decoder's two steps and its path metric in double precision, by the min-sum rule or exactly."""

import math

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined


@inlined
def check_nodes(llr: Array, source: int, target: int, half: int, exact: bool) -> None:
    for place in range(half):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] = math.copysign(min(abs(a), abs(b)), a * b)
    for place in range(half if exact else 0):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] += correction(a + b) - correction(a - b)


@inlined
def penalty(agreement: float, exact: bool) -> float:
    """What a bit adds to the metric, when its LLR favours it by ``agreement``."""
    return max(-agreement, 0.0) + (correction(agreement) if exact else 0.0)


@inlined
def correction(x: float) -> float:
    """What the exact rule adds to min-sum."""
    return math.log1p(math.exp(-abs(x)))
