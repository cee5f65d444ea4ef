"""Polarization weight (PW), a reliability order that does not depend on the channel.

Also how the PWs of indices with t and with t − 1 one bits overlap. The equation numbers are those of Section III of
Rowshan and Drăgoi (arXiv:2506.15467).
"""

from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Floats


def polarization_weights(m: int, beta: float) -> Floats:
    """The PW of each index i below 2^m: Σ i_j β^j over its bits i_j (Eq. 6)."""
    weights, power = np.zeros(1), 1.0
    for _ in range(m):
        weights = np.concatenate([weights, weights + power])
        power *= beta
    return weights


@dataclass(frozen=True)
class WeightClass:
    """The indices that have ``t`` one bits: their number, and their least and greatest PW.

    ``delta`` is the overlap Δ(t) of Eq. 7: the greatest PW of class t − 1, less ``pw_min``. ``k`` is the crossing
    index, the member of class t − 1 whose PW is nearest to ``pw_min``. Both are None for t = 0.
    """

    t: int
    count: int
    pw_min: float
    pw_max: float
    delta: float | None
    k: int | None


def weight_classes(m: int, beta: float) -> list[WeightClass]:
    """The classes for t = 0 to m."""
    weights = polarization_weights(m, beta)
    ones = np.bitwise_count(np.arange(1 << m))
    classes = [WeightClass(0, 1, 0.0, 0.0, None, None)]
    for t in range(1, m + 1):
        own, lighter = weights[ones == t], np.flatnonzero(ones == t - 1)
        low = float(own.min())
        crossing = int(lighter[np.argmin(np.abs(weights[lighter] - low))])
        classes.append(WeightClass(t, len(own), low, float(own.max()), classes[-1].pw_max - low, crossing))
    return classes
