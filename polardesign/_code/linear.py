"""Any binary linear code is a polar code with equations (Trifonov and Miloslavskaya, IEEE JSAC 34(2), 2016)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import transposed_transform
from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import MAX_MATRIX_N, mother_length
from polardesign._base.types import Array
from polardesign._code.code import Code, checked_code
from polardesign._code.equations import equations_of_checks
from polardesign._code.structure import WORD, Structure, unit_words, unsliced


def check_matrix_size(length: int) -> None:
    if length > MAX_MATRIX_N:
        raise InputError(f"matrices stop at length {MAX_MATRIX_N}, and this is {length}; use indices and taps instead")


def code_of_matrix(matrix: Array, is_generator: bool, design: Mapping[str, Any]) -> Code:
    """The code of a 0/1 matrix, shortened from the next power of two. Rows may depend on one another."""
    sent, length = matrix.shape[1], mother_length(matrix.shape[1])
    check_matrix_size(sent)
    checks = gf2.null_space(matrix) if is_generator else matrix
    on_u = transposed_transform(np.pad(checks.T.astype(np.uint8), ((0, length - sent), (0, 0)))).T
    info, equations = equations_of_checks([*gf2.rows_of(on_u), *(1 << row for row in range(sent, length))], length)
    if not len(info):
        raise InputError("the matrix leaves only the zero word; check whether it is a generator or parity-check matrix")
    if spare := len(matrix) - (len(info) if is_generator else sent - len(info)):
        log.info("%d of the matrix's %d rows depend on the others, so K is %d", spare, len(matrix), len(info))
    return Code(length, info, dynamic=equations, transmitted=np.arange(sent), design=design)


def checks_on_u(code: Structure, first: int) -> Array:
    """64 of the N − K checks from ``first`` on, as one word for each position: the frozen bits, then the CRC."""
    frozen = np.flatnonzero(~code.free)
    checks = unit_words(code.N, frozen, first)
    syndromes, offset = code.checks.astype(np.uint64), len(frozen) - first
    if -WORD < offset < WORD:
        checks |= syndromes << offset if offset >= 0 else syndromes >> -offset
    return code.checks_on_u(checks)


def as_equations(code: Code) -> Code:
    """The same codewords, with the taps and the CRC written out as equations. The payload is then the free bits of u.

    >>> as_equations(Code(4, [1, 3], pac="11")).dynamic
    {2: (1,)}
    """
    structure = checked_code(code).structure
    if structure.taps == 1 and not structure.check_bits:
        return code
    check_matrix_size(code.N)
    if code.crc_mask:
        warn("equations cannot carry the CRC's mask, so each word differs from the code's by one constant word")
    if code.systematic or code.interleaver:
        lost = "its systematic form" if code.systematic else "its interleaver"
        warn(f"as equations the code keeps its codewords but not {lost}, so a payload gives another of them")
    count = code.N - code.K
    rows = unsliced([checks_on_u(structure, first) for first in range(0, count, WORD)], count, code.N)
    info, equations = equations_of_checks(gf2.rows_of(rows), code.N)
    record = {key: value for key, value in code.design.items() if key != "search"} if not code.crc else {}
    return Code(code.N, info, dynamic=equations, transmitted=code.transmitted, design=record, name=code.name)
