"""The polar transform x = u·F^⊗m, with F = [[1, 0], [1, 1]] and no bit reversal.

The other functions run the same butterfly network with other operations in place of XOR.
"""

from collections.abc import Callable

import numpy as np

from polardesign._base.types import Array


def polar_transform(words: Array, axis: int = -1) -> Array:
    """Multiply by F^⊗m, which is its own inverse, along an axis. It only XORs, so the bits may be packed."""
    result = np.array(words, order="C")
    inner = int(np.prod(result.shape[axis % result.ndim + 1 :]))
    for stage in range(result.shape[axis].bit_length() - 1 if result.size else 0):
        halves = result.reshape(-1, 2, inner << stage)
        halves[:, 0] ^= halves[:, 1]
    return result


def transposed_transform(checks: Array) -> Array:
    """Multiply by the transpose of F^⊗m along the first axis. This turns checks on x into checks on u, and back."""
    return polar_transform(checks[::-1], 0)[::-1]


def polarized(values: Array, worse: Callable[[Array, Array], Array], better: Callable[[Array, Array], Array]) -> Array:
    """Polarize a channel parameter: from its value at each position, get its value for each synthetic channel.

    ``worse`` and ``better`` give the parameters of W⁻ and W⁺ from those of the two channels that one step combines. The
    positions run along the first axis.
    """
    length, *rest = values.shape
    for stage in range(length.bit_length() - 1):
        pairs = values.reshape(1 << stage, 2, length >> (stage + 1), *rest)
        values = np.stack([worse(pairs[:, 0], pairs[:, 1]), better(pairs[:, 0], pairs[:, 1])], axis=1)
    return values.reshape(length, *rest)


def coset_distances(copies: Array) -> Array:
    """For each row i, the least weight of a word whose u has its first 1 at i, if position j counts ``copies[j]``
    times.
    """
    return polarized(copies, np.minimum, np.add)


def any_above(flags: Array) -> Array:
    """For each j, whether a flag is set at an index that has all of j's one bits.

    Those are the rows with a 1 in column j. So if the flags mark the bits of u that may be 1, this marks the bits of x.
    """
    result = flags.copy()
    for stage in range(len(result).bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << stage)
        halves[:, 0] |= halves[:, 1]
    return result
