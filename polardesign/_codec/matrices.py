"""Generator and parity-check matrices."""

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_MATRIX_N
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._codec.encoder import crc_columns, encode_words, polar_transform

_WORD = 64


def generator_matrix(code: Code) -> Array:
    """The K × N matrix G with ``encode(code, bits) == bits @ G % 2``."""
    _check_size(code)
    return _unpacked([generator_columns(code, first) for first in range(0, code.K, _WORD)], code.K, code.N)


def parity_check_matrix(code: Code) -> Array:
    """An (N − K) × N matrix H of full rank with ``H @ codeword % 2 == 0``: frozen rows, then the CRC's."""
    _check_size(code)
    rows = code.N - code.K
    return _unpacked([parity_check_columns(code, first) for first in range(0, rows, _WORD)], rows, code.N)


def generator_columns(code: Code, first_row: int = 0) -> Array:
    """Up to 64 rows of G, as one word for each column."""
    payload = np.zeros(code.K, np.uint64)
    _set_diagonal(payload, np.arange(code.K), first_row)
    return encode_words(code, payload)


def parity_check_columns(code: Code, first_row: int = 0) -> Array:
    """Up to 64 rows of H, as one word for each column: the checks on v, carried back through the encoder."""
    frozen = np.flatnonzero(~code.mask)
    checks = np.zeros(code.N, np.uint64)
    _set_diagonal(checks, frozen, first_row)
    syndromes, offset = crc_columns(code).astype(np.uint64), len(frozen) - first_row
    if -_WORD < offset < _WORD:
        checks |= syndromes << offset if offset >= 0 else syndromes >> -offset
    backward = checks[::-1].tolist()
    delays = [delay for delay, tap in enumerate(code.pac or "") if delay and tap == "1"]
    for place in range(code.N):
        for delay in delays:
            if delay <= place:
                backward[place] ^= backward[place - delay]
    return polar_transform(np.array(backward, np.uint64))[::-1]


def _set_diagonal(words: Array, positions: Array, first: int) -> None:
    chosen = positions[first : first + _WORD]
    words[chosen] = np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)


def _unpacked(blocks: list[Array], rows: int, length: int) -> Array:
    matrix = np.empty((rows, length), np.uint8)
    for row in range(rows):
        matrix[row] = blocks[row // _WORD] >> (row % _WORD) & 1
    return matrix


def _check_size(code: Code) -> None:
    if code.N > MAX_MATRIX_N:
        raise InputError(f"matrices stop at N = {MAX_MATRIX_N}, and N is {code.N}; write the indices instead")
