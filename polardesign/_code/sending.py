"""The positions that a code sends, checked."""

import numpy as np

from polardesign._algebra import gf2
from polardesign._base.errors import InputError
from polardesign._base.indices import Indices, index_array
from polardesign._base.limits import MAX_E, MAX_MATRIX_N
from polardesign._base.types import Mask
from polardesign._code.structure import Structure, unsliced


def sent_positions(transmitted: Indices | None, length: int) -> tuple[int, ...] | None:
    """None if each position is sent once, in order."""
    if transmitted is None:
        return None
    sent = index_array(transmitted)
    if not 1 <= len(sent) <= MAX_E:
        raise InputError(f"`transmitted` lists {len(sent)} positions; give from 1 to {MAX_E}")
    if sent.min() < 0 or sent.max() >= length:
        stray = sent.min() if sent.min() < 0 else sent.max()
        raise InputError(f"`transmitted` lists {stray}, and N is {length}; use positions from 0 to {length - 1}")
    return None if np.array_equal(sent, np.arange(length)) else tuple(sent.tolist())


def constant_bits(code: Structure) -> Mask:
    """Which of the bits sent are the same in every codeword."""
    if code.leading[-1]:  # the last row, which is all ones, is then a codeword
        return np.zeros(code.E, bool)
    return code.as_sent(code.zero_among(code.copies > 0))


def check_enough_sent(sent: int, payload: int) -> None:
    if sent < payload:
        raise InputError(f"E = {sent} is below K = {payload}, so the payload cannot fit; raise `E` or lower `K`")


def check_payload_is_sent(code: Structure) -> None:
    """Two payloads must never give one word as sent."""
    check_enough_sent(code.E, code.K)
    if code.keeps_weights or code.row_weights[code.leading].all():
        return
    row = int(np.flatnonzero(code.leading & (code.row_weights == 0))[0])
    remedy = f"freeze the rows that it ruins, such as {row}, or send more positions"
    if code.N > MAX_MATRIX_N:
        raise InputError(f"the puncturing hides information bits from the decoder; {remedy}")
    rows = unsliced(
        [block[code.copies > 0] for block in code.generator_blocks()], code.K, int(np.count_nonzero(code.copies))
    )
    if lost := code.K - len(gf2.reduced(gf2.rows_of(rows))):
        raise InputError(f"the pattern loses {lost} of the {code.K} payload bits; {remedy}")
