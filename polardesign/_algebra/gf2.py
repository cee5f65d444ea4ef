"""Matrices over GF(2). A row is a Python integer whose bit j is column j."""

from collections.abc import Iterable, Sequence

import numpy as np

from polardesign._base.types import Array, Ints


def rows_of(matrix: Array) -> list[int]:
    packed = np.packbits(np.ascontiguousarray(matrix, bool), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def packed_rows(rows: Sequence[int], width: int, dtype: type = np.uint8) -> Array:
    """The rows in little-endian words of ``dtype``."""
    size = np.dtype(dtype).itemsize
    words = -(-width // (8 * size))
    content = bytearray().join(row.to_bytes(words * size, "little") for row in rows)
    return np.frombuffer(content, dtype).reshape(len(rows), words)


def matrix_of(rows: Sequence[int], width: int) -> Array:
    return np.unpackbits(packed_rows(rows, width), axis=1, count=width, bitorder="little")


def ones_of(row: int) -> Ints:
    return np.flatnonzero(matrix_of([row], row.bit_length()))


def pack_bits(mask: Array, width: int) -> Array:
    """Position ``width·w + k`` as bit k of int64 word w."""
    padded = np.append(mask, np.zeros(-len(mask) % width, bool)).reshape(-1, width)
    return np.asarray(padded @ (1 << np.arange(width)))


def reduced(rows: Iterable[int]) -> dict[int, int]:
    """The reduced echelon basis by each row's last column, its pivot, ascending. Dependent rows drop out."""
    basis: dict[int, int] = {}
    for row in rows:
        while row.bit_length() - 1 in basis:
            row ^= basis[row.bit_length() - 1]
        if row:
            basis[row.bit_length() - 1] = row
    basis, earlier = dict(sorted(basis.items())), 0
    for pivot, row in basis.items():
        while row & earlier:
            row ^= basis[(row & earlier).bit_length() - 1]
        basis[pivot] = row
        earlier |= 1 << pivot
    return basis


def null_space(matrix: Array) -> Array:
    """Independent rows that span all the words orthogonal to the matrix's rows."""
    width, basis = matrix.shape[1], reduced(rows_of(matrix))
    others = np.setdiff1d(np.arange(width), list(basis))
    result = np.zeros((len(others), width), np.uint8)
    result[np.arange(len(others)), others] = 1
    result[:, list(basis)] = matrix_of(list(basis.values()), width)[:, others].T
    return result


def xor_of(words: Array, chosen: Array | Sequence[int]) -> Array:
    """The sum of the chosen entries of the first axis."""
    return np.asarray(np.bitwise_xor.reduce(np.take(words, chosen, axis=0), axis=0))
