"""Rate matching: sending E bits of a mother codeword of length N, by puncturing, shortening or repetition.

A punctured position is not sent, and the receiver knows nothing of it. A shortened position is not sent either, but is
0 in every codeword. Both force some rows to be frozen: puncturing leaves them no capacity, and shortening needs them to
be 0. The rule "5g" is that of 3GPP TS 38.212, section 5.4.1; "puncture" drops the first positions, and "shorten" the
last.

A PAC code's convolution would make its shortened bits nonzero. So it is cut off at those rows, and what remains is
stored as equations.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from polardesign._algebra.transform import any_above, coset_distances
from polardesign._base.types import Floats, Ints, Mask
from polardesign._code.code import Code, design_record
from polardesign._code.matrices import equation_form

RULES = ("5g", "puncture", "shorten")
# 3GPP TS 38.212, Table 5.4.1.1-1
_SUB_BLOCKS = np.fromstring(
    "0 1 2 4 3 5 6 7 8 16 9 17 10 18 11 19 12 20 13 21 14 22 15 23 24 25 26 28 27 29 30 31", np.int64, sep=" "
)


@dataclass(frozen=True, eq=False)
class Pattern:
    """The positions that are sent of one mother code, and what follows from them.

    ``kind`` names what it does, such as "puncturing". ``sent`` lists the positions in order. ``strengths`` is the
    number of times that each position is received: 0 if it is punctured, and infinity if it is shortened. ``ruined``
    marks the rows that must be frozen.
    """

    kind: str
    sent: Ints
    strengths: Floats
    ruined: Mask


@dataclass(frozen=True)
class RateMatching:
    """The rate matching that was asked for: E bits chosen by one of ``RULES``, or a list of the positions."""

    E: int
    rule: str = "5g"
    transmitted: tuple[int, ...] | None = None

    def pattern(self, length: int, size: int) -> Pattern:
        """The pattern for a mother code of that length with ``size`` payload and CRC bits.

        5G punctures up to the rate 7/16, and shortens above it.
        """
        return _pattern(self, length, self.rule == "5g" and is_low_rate(size, self.E))


@lru_cache(maxsize=16)
def _pattern(sending: RateMatching, length: int, low_rate: bool) -> Pattern:
    if sending.transmitted is not None:
        return pattern_of(np.array(sending.transmitted), length)
    order = sub_block_order(length) if sending.rule == "5g" else np.arange(length)
    if length <= sending.E:
        return pattern_of(np.resize(order, sending.E), length)
    if not low_rate and sending.rule != "puncture":
        return pattern_of(order[: sending.E], length)
    pattern = pattern_of(order[length - sending.E :], length)
    if low_rate:  # TS 38.212, section 5.4.1.1
        pattern.ruined[order[: length - sending.E]] = True
        pattern.ruined[: frozen_prefix(length, sending.E)] = True
    return pattern


def is_low_rate(size: int, sent: int) -> bool:
    """Whether 5G punctures, and does not shorten, a code with ``size`` payload and CRC bits."""
    return 16 * size <= 7 * sent


def frozen_prefix(length: int, sent: int) -> int:
    """The number of rows, from row 0 on, that 5G freezes when it punctures."""
    return math.ceil(3 * length / 4 - sent / 2 if 4 * sent >= 3 * length else 9 * length / 16 - sent / 4)


def sub_block_order(length: int) -> Ints:
    """5G's sub-block interleaver, which needs 32 positions; shorter codes keep their order."""
    positions = np.arange(length)
    return positions if length < len(_SUB_BLOCKS) else positions.reshape(len(_SUB_BLOCKS), -1)[_SUB_BLOCKS].ravel()


def pattern_of(sent: Ints, length: int) -> Pattern:
    """The pattern that sends these positions.

    An omitted position is shortened if freezing the rows of omitted positions makes it 0, and is punctured otherwise.
    """
    copies = np.bincount(sent, minlength=length)
    shortened = ~any_above(copies > 0)
    strengths = np.where(shortened, np.inf, copies)
    kinds = {"puncturing": (strengths == 0).any(), "shortening": shortened.any(), "repetition": copies.max() > 1}
    kind = " and ".join(name for name, used in kinds.items() if used) or "none"
    return Pattern(kind, sent, strengths, shortened | (coset_distances(strengths) == 0))


def code_on_pattern(length: int, rows: Ints, pac: str | None, crc: str | None, pattern: Pattern | None) -> Code:
    """The code with these rows, taps and CRC under the pattern, with its taps cut off at shortened rows."""
    if pattern is None:
        return Code(length, rows, pac, crc)
    mother = with_taps_stopped(Code(length, rows, pac), np.isinf(pattern.strengths))
    return replace(mother, crc=crc, transmitted=pattern.sent)  # type: ignore[arg-type]


def with_taps_stopped(code: Code, shortened: Mask) -> Code:
    """The code with its convolution cut off at the ``shortened`` rows, so that those stay 0.

    If the taps reach such a row, they are rewritten as equations, and the equations of those rows are dropped. The
    record keeps the taps, so that the code is still labelled PAC.
    """
    if not (code.pac and (code.structure.support & shortened).any()):
        return code
    whole = equation_form(Code(code.N, code.info, code.pac)).dynamic or {}
    equations = {bit: terms for bit, terms in whole.items() if not shortened[bit]}
    return replace(code, pac=None, dynamic=equations, design={**code.design, "taps": code.pac})


def stopped_taps(code: Code) -> str | None:
    """The taps from which ``with_taps_stopped`` made the code's equations, or None if it did not."""
    taps = design_record(code).taps
    if not isinstance(taps, str) or not code.dynamic or not re.fullmatch("1[01]{1,63}", taps):
        return None
    again = with_taps_stopped(Code(code.N, code.info, taps), code.structure.shortened)
    return taps if again.dynamic == code.dynamic else None
