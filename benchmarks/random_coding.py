"""The RCU bound beside a Monte Carlo of its definition, which counts each frame's competitors on a fine lattice."""

import math

import numba
import numpy as np
from harness import finish, report

from polardesign._weights.bounds.finite_length import random_coding_union, tilted_bit

SIZES = [(8, 4), (32, 4), (32, 26), (64, 32), (64, 57), (128, 12), (128, 64), (128, 120), (256, 128), (256, 224)]
SNRS = [0, 1.5, 3, 4.5, 6, 9]
FRAMES, CELLS = 60_000, 2048


@numba.njit
def competitors(frame):
    """How many words are at least as likely as the sent one: the sets of bits that cost no more than its errors."""
    cost = -np.minimum(frame, 0).sum()
    if cost == 0:
        return 1.0
    steps = np.rint(np.abs(frame) * (CELLS / cost)).astype(np.int64)
    limit = steps[frame < 0].sum()
    counts = np.zeros(limit + 1)
    counts[0] = 1
    for step in steps[steps <= limit]:
        counts[step:] += counts[: limit + 1 - step].copy()
    return counts[:limit].sum() + (counts[limit] + 1) / 2  # other ties come from rounding, so count half


def by_definition(length, size, snr, random):
    """The RCU bound by importance sampling: frames are drawn from the tilted distribution, and weighted back."""
    bit = tilted_bit(length, size, snr, gallager=True)
    nodes = random.choice(len(bit.tilted), (FRAMES, length), p=bit.tilted)
    frames = bit.scaled_llr[nodes] + np.diff(bit.scaled_llr)[0] * random.uniform(-0.5, 0.5, nodes.shape)
    weights = np.exp(length * bit.log_mean + bit.rho * bit.density[nodes].sum(axis=1))
    errors = np.minimum(1, np.array([*map(competitors, frames)]) * math.ldexp(2.0**size - 1, -length))
    return np.mean(weights * errors)


random = np.random.default_rng(0)
ratios = np.array(
    [random_coding_union(*size, snr) / by_definition(*size, snr, random) for size in SIZES for snr in SNRS]
)
report("the largest difference", 100 * np.abs(ratios - 1).max(), "%", at_most=3, detail=f"over {len(ratios)} points")
report("their root mean square", 100 * np.sqrt(np.mean((ratios - 1) ** 2)), "%")
finish()
