"""The polar transform, and the same butterfly on other things than bits."""

from collections.abc import Callable

import numpy as np

from polardesign._base.types import Array


def polar_transform(words: Array, axis: int = -1) -> Array:
    """Multiply by F^{⊗m}, which is its own inverse. It only XORs, so it takes bits and bit-sliced words alike."""
    result = np.array(words, order="C")
    inner = int(np.prod(result.shape[axis % result.ndim + 1 :]))
    for stage in range(result.shape[axis].bit_length() - 1 if result.size else 0):
        halves = result.reshape(-1, 2, inner << stage)
        halves[:, 0] ^= halves[:, 1]
    return result


def transposed_transform(checks: Array) -> Array:
    """Checks on the codeword as checks on u, or back, along the first axis."""
    return polar_transform(checks[::-1], 0)[::-1]


def polarized(values: Array, worse: Callable[[Array, Array], Array], better: Callable[[Array, Array], Array]) -> Array:
    """Each sub-channel's value from each position's, along the first axis, given what one step makes of a pair."""
    length, *rest = values.shape
    for stage in range(length.bit_length() - 1):
        pairs = values.reshape(1 << stage, 2, length >> (stage + 1), *rest)
        values = np.stack([worse(pairs[:, 0], pairs[:, 1]), better(pairs[:, 0], pairs[:, 1])], axis=1)
    return values.reshape(length, *rest)


def coset_distances(copies: Array) -> Array:
    """The least weight of a word that starts at each row, when position j counts ``copies[j]`` times."""
    return polarized(copies, np.minimum, np.add)


def any_above(flags: Array) -> Array:
    """For each j, whether a flag is set at an index that has all of j's one bits."""
    result = flags.copy()
    for stage in range(len(result).bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << stage)
        halves[:, 0] |= halves[:, 1]
    return result
