"""Systematic encoding: the message stands in the codeword."""

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints, Mask


def systematic_message(free: Mask, positions: Ints, message: Array, inverse: Array | None) -> Array:
    """The free bits whose codeword holds ``message`` at ``positions``."""
    if inverse is not None:
        return np.stack([gf2.xor_of(message, np.flatnonzero(row)) for row in inverse])
    # The positions are the free ones, where the transform is triangular: each round mends the rows of one weight.
    v = np.zeros((len(free), *message.shape[1:]), message.dtype)
    while (wrong := polar_transform(v, 0)[positions] ^ message).any():
        v[positions] ^= wrong
    return np.asarray(v[free])


def systematic_positions(rows: Array, preference: Ints) -> tuple[Ints, Array]:
    """The most preferred independent columns of a generator, ascending, and the inverse of its part there."""
    count = len(rows)
    basis = gf2.reduced(gf2.rows_of(np.hstack([np.eye(count, dtype=np.uint8), rows[:, preference[::-1]]])))
    positions = preference[::-1][np.array(list(basis)) - count]
    order = np.argsort(positions)
    return positions[order], gf2.matrix_of(list(basis.values()), count + len(preference))[order, :count].T.copy()
