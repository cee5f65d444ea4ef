"""From a code to its generator and parity-check matrices, and from a matrix to a code.

The matrices describe the words as sent, after rate matching. In the other direction, any binary linear code is a polar
code with dynamic frozen bits (Trifonov and Miloslavskaya, IEEE JSAC 34(2), 2016): its parity checks on x are checks on
u, and after Gaussian elimination each of them fixes one bit of u.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import transposed_transform
from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import MAX_MATRIX_N, mother_length
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._code.equations import equations_of_checks
from polardesign._code.record import without_prediction
from polardesign._code.structure import WORD, Structure, unit_words, unsliced


def generator_of(code: Code) -> Array:
    """The K × E generator matrix, for a user: with a check of its size, and a warning of any CRC mask."""
    _check_export(code)
    return _generator_rows(code)


def parity_check_of(code: Code) -> Array:
    """An (E − K) × E parity-check matrix, for a user: with a check of its size, and a warning of any CRC mask."""
    _check_export(code)
    return _parity_check_rows(code)


def _check_export(code: Code) -> None:
    check_matrix_size(max(code.N, code.E))
    if code.crc_mask:
        warn(
            "a matrix cannot hold the CRC's mask, so real codewords fail its checks; "
            "add the codeword of the zero payload to each, or save JSON"
        )


def _generator_rows(code: Code) -> Array:
    """The generator matrix, which is block diagonal for a code of two blocks."""
    matrix = np.zeros((code.K, code.E), np.uint8)
    for block, bits, sent in block_parts(code):
        matrix[bits, sent] = block.structure.generator_at(block.structure.as_sent(np.arange(block.N)))
    return matrix


def _parity_check_rows(code: Code) -> Array:
    check_matrix_size(max(code.N, code.E))
    if code.transmitted or len(code.blocks) > 1:
        return gf2.null_space(_generator_rows(code))
    rows = code.N - code.K
    return unsliced([parity_check_columns(code, first) for first in range(0, rows, WORD)], rows, code.N)


def parity_check_columns(code: Code, first_row: int = 0) -> Array:
    """Up to 64 rows of the parity-check matrix, from ``first_row``, bit-sliced."""
    if code.transmitted:
        rows = _parity_check_rows(code)[first_row : first_row + WORD].astype(np.uint64)
        return np.asarray((np.uint64(1) << np.arange(len(rows), dtype=np.uint64)) @ rows)
    return transposed_transform(_sliced_checks_on_u(code.structure, first_row))


def check_matrix_size(length: int) -> None:
    if length > MAX_MATRIX_N:
        raise InputError(f"matrices stop at length {MAX_MATRIX_N}, and this is {length}; use indices and taps instead")


def code_of_matrix(matrix: Array, is_generator: bool, design: Mapping[str, Any]) -> Code:
    """The code of a generator or parity-check matrix, whose rows may be linearly dependent.

    If its length is not a power of two, it is shortened from the next one.
    """
    sent = matrix.shape[1]
    length = mother_length(sent)
    check_matrix_size(sent)
    checks = gf2.null_space(matrix) if is_generator else matrix
    on_u = transposed_transform(np.pad(checks.T.astype(np.uint8), ((0, length - sent), (0, 0)))).T
    info, equations = equations_of_checks([*gf2.rows_of(on_u), *(1 << row for row in range(sent, length))], length)
    if not len(info):
        raise InputError("the matrix leaves only the zero word; check whether it is a generator or parity-check matrix")
    if spare := len(matrix) - (len(info) if is_generator else sent - len(info)):
        log.info("%d of the matrix's %d rows depend on the others, so K is %d", spare, len(matrix), len(info))
    return Code(length, info, dynamic=equations, transmitted=np.arange(sent), design=design)


def _sliced_checks_on_u(code: Structure, first: int) -> Array:
    """Up to 64 of the N − K parity checks on u, from ``first``, bit-sliced: the frozen bits', then the CRC's."""
    frozen = np.flatnonzero(~code.free)
    checks = unit_words(code.N, frozen, first)
    syndromes, offset = code.checks.astype(np.uint64), len(frozen) - first
    if -WORD < offset < WORD:
        checks |= syndromes << offset if offset >= 0 else syndromes >> -offset
    return code.checks_on_u(checks)


def equation_form(code: Code) -> Code:
    """The code with the same codewords, whose taps and CRC are rewritten as dynamic frozen bits."""
    structure = code.structure
    if structure.taps == 1 and not structure.check_bits:
        return code
    check_matrix_size(code.N)
    if code.crc_mask:
        warn("equations cannot carry the CRC's mask, so each word differs from the code's by one constant word")
    if code.systematic or code.interleaver:
        lost = "its systematic form" if code.systematic else "its interleaver"
        warn(f"as equations the code keeps its codewords but not {lost}, so a payload gives another of them")
    count = code.N - code.K
    rows = unsliced([_sliced_checks_on_u(structure, first) for first in range(0, count, WORD)], count, code.N)
    info, equations = equations_of_checks(gf2.rows_of(rows), code.N)
    record = {key: value for key, value in without_prediction(code.design).items() if key != "search"}
    record = {} if code.crc else record
    return Code(code.N, info, dynamic=equations, transmitted=code.transmitted, design=record, name=code.name)
