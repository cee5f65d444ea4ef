"""Generator and parity-check matrices, of the words as sent."""

import numpy as np

from polardesign._algebra.gf2 import null_space
from polardesign._algebra.transform import transposed_transform
from polardesign._base.errors import warn
from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code
from polardesign._code.encoder import block_parts
from polardesign._code.linear import check_matrix_size, checks_on_u
from polardesign._code.structure import WORD, unsliced


def generator_matrix(code: Code) -> Array:
    """The K × E matrix G with ``encode(code, bits) == bits @ G % 2``, but for the constant that a CRC's mask adds."""
    _check_export(code)
    return generator_rows(code)


def parity_check_matrix(code: Code) -> Array:
    """An (E − K) × E matrix H of full rank with ``H @ G.T % 2 == 0``: the frozen rows, then the CRC's, if E = N."""
    _check_export(code)
    return _parity_check_rows(code)


def _check_export(code: Code) -> None:
    check_matrix_size(max(checked_code(code).N, code.E))
    if code.crc_mask:
        warn(
            "a matrix cannot hold the CRC's mask, so real codewords fail its checks; "
            "add the codeword of the zero payload to each, or save JSON"
        )


def generator_rows(code: Code) -> Array:
    """Of the linear code, which leaves the CRC's mask out."""
    matrix = np.zeros((code.K, code.E), np.uint8)
    for block, bits, sent in block_parts(code):
        columns = [block.structure.as_sent(words) for words in block.structure.generator_blocks()]
        matrix[bits, sent] = unsliced(columns, block.K, block.E)
    return matrix


def _parity_check_rows(code: Code) -> Array:
    check_matrix_size(max(code.N, code.E))
    if code.transmitted or len(code.blocks) > 1:
        return null_space(generator_rows(code))
    rows = code.N - code.K
    return unsliced([parity_check_columns(code, first) for first in range(0, rows, WORD)], rows, code.N)


def parity_check_columns(code: Code, first_row: int = 0) -> Array:
    """Up to 64 rows of H, as one word for each column."""
    if code.transmitted:
        rows = _parity_check_rows(code)[first_row : first_row + WORD].astype(np.uint64)
        return np.asarray((np.uint64(1) << np.arange(len(rows), dtype=np.uint64)) @ rows)
    return transposed_transform(checks_on_u(code.structure, first_row))
