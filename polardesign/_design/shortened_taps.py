"""A profile on a pattern. A convolution must stop at the shortened bits, or they would not be 0."""

import re
from dataclasses import replace

import numpy as np

from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code, design_record
from polardesign._code.linear import as_equations
from polardesign._design.rate_matching import Pattern


def code_on_pattern(length: int, rows: Ints, pac: str | None, crc: str | None, pattern: Pattern | None) -> Code:
    if pattern is None:
        return Code(length, rows, pac, crc)
    mother = with_taps_stopped(Code(length, rows, pac), np.isinf(pattern.strengths))
    return replace(mother, crc=crc, transmitted=pattern.sent)  # type: ignore[arg-type]


def with_taps_stopped(code: Code, shortened: Mask) -> Code:
    """Taps that reach these rows become equations that leave them out. The record keeps the taps, for labels."""
    if not (code.pac and (code.structure.support & shortened).any()):
        return code
    whole = as_equations(Code(code.N, code.info, code.pac)).dynamic or {}
    equations = {bit: terms for bit, terms in whole.items() if not shortened[bit]}
    return replace(code, pac=None, dynamic=equations, design={**code.design, "taps": code.pac})


def stopped_taps(code: Code) -> str | None:
    """The taps that a code's equations stand for, if they still do."""
    taps = design_record(code).taps
    if not isinstance(taps, str) or not code.dynamic or not re.fullmatch("1[01]{1,63}", taps):
        return None
    again = with_taps_stopped(Code(code.N, code.info, taps), code.structure.shortened)
    return taps if again.dynamic == code.dynamic else None
