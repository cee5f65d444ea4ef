"""The paper's Section III: how the polarization weights of neighbouring Hamming weights overlap."""

from dataclasses import dataclass

import numpy as np

from polardesign._design.orders.metrics import polarization_weights


@dataclass(frozen=True)
class WeightClass:
    """The indices with ``t`` one bits. ``delta`` is Eq. 7's Δ(t), and ``k`` the crossing index."""

    t: int
    count: int
    pw_min: float
    pw_max: float
    delta: float | None
    k: int | None


def weight_classes(m: int, beta: float) -> list[WeightClass]:
    weights = polarization_weights(m, beta)
    ones = np.bitwise_count(np.arange(1 << m))
    classes = [WeightClass(0, 1, 0.0, 0.0, None, None)]
    for t in range(1, m + 1):
        own, lighter = weights[ones == t], np.flatnonzero(ones == t - 1)
        low = float(own.min())
        crossing = int(lighter[np.argmin(np.abs(weights[lighter] - low))])
        classes.append(WeightClass(t, len(own), low, float(own.max()), classes[-1].pw_max - low, crossing))
    return classes
