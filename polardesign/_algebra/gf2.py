"""Linear algebra over GF(2).

A *matrix* here is an array of zeros and ones. A *row* is a Python integer whose bit j is column j, so that one XOR adds
two rows of any length.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from polardesign._base.types import Array, Ints


def rows_of(matrix: Array) -> list[int]:
    """A matrix's rows, as integers."""
    packed = np.packbits(np.ascontiguousarray(matrix, bool), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def packed_rows(rows: Sequence[int], width: int, dtype: type = np.uint8) -> Array:
    """Rows of ``width`` columns as an array [row, word], in little-endian words of ``dtype``."""
    size = np.dtype(dtype).itemsize
    words = -(-width // (8 * size))
    content = bytearray().join(row.to_bytes(words * size, "little") for row in rows)
    return np.frombuffer(content, dtype).reshape(len(rows), words)


def matrix_of(rows: Sequence[int], width: int) -> Array:
    """The matrix with these rows and ``width`` columns: the inverse of ``rows_of``."""
    return np.unpackbits(packed_rows(rows, width), axis=1, count=width, bitorder="little")


def ones_of(row: int) -> Ints:
    """The columns in which a row has a 1, ascending."""
    return np.flatnonzero(matrix_of([row], row.bit_length()))


def pack_bits(mask: Array, width: int) -> Array:
    """Pack a mask ``width`` bits to a word: position ``width·w + k`` becomes bit k of int64 word w."""
    padded = np.append(mask, np.zeros(-len(mask) % width, bool)).reshape(-1, width)
    return np.asarray(padded @ (1 << np.arange(width)))


def reduced(rows: Iterable[int]) -> dict[int, int]:
    """Gauss-Jordan elimination: a basis of the rows' span in reduced echelon form, as {pivot: row}.

    A row's pivot is its last 1, and the pivots ascend.
    """
    basis: dict[int, int] = {}
    for row in rows:
        while row.bit_length() - 1 in basis:
            row ^= basis[row.bit_length() - 1]
        if row:
            basis[row.bit_length() - 1] = row
    basis = dict(sorted(basis.items()))
    earlier = 0  # the lower pivots, which are cleared from each row
    for pivot, row in basis.items():
        while row & earlier:
            row ^= basis[(row & earlier).bit_length() - 1]
        basis[pivot] = row
        earlier |= 1 << pivot
    return basis


def null_space(matrix: Array) -> Array:
    """A matrix whose rows are a basis of the vectors orthogonal to every row of the given one."""
    width, basis = matrix.shape[1], reduced(rows_of(matrix))
    others = np.setdiff1d(np.arange(width), list(basis))
    result = np.zeros((len(others), width), np.uint8)
    result[np.arange(len(others)), others] = 1
    result[:, list(basis)] = matrix_of(list(basis.values()), width)[:, others].T
    return result


def xor_of(words: Array, chosen: Array | Sequence[int]) -> Array:
    """The sum over GF(2) of ``words[k]`` for each k in ``chosen``."""
    return np.asarray(np.bitwise_xor.reduce(np.take(words, chosen, axis=0), axis=0))
