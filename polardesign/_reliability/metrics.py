"""The 5G table, polarization weight, and the erasure channel."""

from functools import cache
from pathlib import Path

import numpy as np

from polardesign._base.types import Floats, Ints
from polardesign._reliability.portable import exp, interleave, log

NR_LENGTH = 1024


@cache
def nr_sequence() -> Ints:
    lines = Path(__file__).with_name("nr_sequence.txt").read_text(encoding="ascii").splitlines()
    return np.array([int(item) for line in lines if not line.startswith("#") for item in line.split()])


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
