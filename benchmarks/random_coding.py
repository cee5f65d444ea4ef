"""The RCU bound beside a Monte Carlo of its definition, in which each frame's rivals are counted on a fine lattice."""

import math

import numba
import numpy as np
from harness import finish, report

from polardesign._weights.bounds.finite_length import letter_at, random_coding_union

SIZES = [(8, 4), (32, 4), (32, 26), (64, 32), (64, 57), (128, 12), (128, 64), (128, 120), (256, 128), (256, 224)]
SNRS = [0, 1.5, 3, 4.5, 6, 9]
FRAMES, CELLS = 60_000, 2048


@numba.njit
def rivals(frame):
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
    return counts[:limit].sum() + (counts[limit] + 1) / 2  # but for the sent word, ties are the lattice's own


def by_definition(length, size, snr, random):
    """Frames are drawn from a tilted law, and weighted back."""
    letter = letter_at(length, size, snr, tied=True)
    nodes = random.choice(len(letter.tilted), (FRAMES, length), p=letter.tilted)
    frames = letter.scaled_llr[nodes] + np.diff(letter.scaled_llr)[0] * random.uniform(-0.5, 0.5, nodes.shape)
    weights = np.exp(length * letter.log_mean + letter.rho * letter.density[nodes].sum(axis=1))
    errors = np.minimum(1, np.array([*map(rivals, frames)]) * math.ldexp(2.0**size - 1, -length))
    return np.mean(weights * errors)


random = np.random.default_rng(0)
ratios = np.array(
    [random_coding_union(*size, snr) / by_definition(*size, snr, random) for size in SIZES for snr in SNRS]
)
report("the largest difference", 100 * np.abs(ratios - 1).max(), "%", at_most=3, detail=f"over {len(ratios)} points")
report("their root mean square", 100 * np.sqrt(np.mean((ratios - 1) ** 2)), "%")
finish()
