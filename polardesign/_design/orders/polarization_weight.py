"""Polarization weight, and the erasure channel."""

from dataclasses import dataclass

import numpy as np

from polardesign._algebra.transform import polarized
from polardesign._base.portable import exp, interleave, log, log_sum
from polardesign._base.types import Floats


def polarization_weights(m: int, beta: float) -> Floats:
    """Eq. 6: PW(i) = Σ i_j β^j."""
    weights, power = np.zeros(1), 1.0
    for _ in range(m):
        weights = np.concatenate([weights, weights + power])
        power *= beta
    return weights


def erasure_logs(m: int, erasure: float) -> tuple[Floats, Floats]:
    """ln Z and ln(1 − Z) of each sub-channel. Z itself rounds to 0 or 1 within a few steps."""
    lost, kept = log([erasure]), log([1 - erasure])
    for _ in range(m):
        lost, kept = (
            interleave(lost + log(1 + exp(kept)), 2 * lost),
            interleave(2 * kept, kept + log(1 + exp(lost))),
        )
    return lost, kept


def matched_erasure_logs(strengths: Floats, erasure: float) -> tuple[Floats, Floats]:
    """The same, when position j is received ``strengths[j]`` times."""

    def either(a: Floats, b: Floats) -> Floats:
        """The logarithms of the chances of a or b, and of neither."""
        return np.stack([log_sum(a[..., 0], a[..., 1] + b[..., 0]), a[..., 1] + b[..., 1]], axis=-1)

    lost = np.minimum(strengths, 1e30) * log([erasure])
    kept = np.where(strengths == 0, -1e30, log(np.maximum(1 - exp(lost), 1e-300)))
    logs = polarized(np.stack([lost, kept], axis=1), either, lambda a, b: either(a[..., ::-1], b[..., ::-1])[..., ::-1])
    return logs[:, 0], logs[:, 1]


# The paper's Section III: how the polarization weights of neighbouring Hamming weights overlap.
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
