"""A profile on a pattern. A convolution must stop at the shortened bits, or they would not be 0."""

from dataclasses import replace

import numpy as np

from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._code.linear import as_equations
from polardesign._reliability.rate_matching import Pattern


def code_on_pattern(length: int, rows: Ints, pac: str | None, crc: str | None, pattern: Pattern | None) -> Code:
    if pattern is None:
        return Code(length, rows, pac, crc)
    shortened, mother = np.isinf(pattern.strengths), Code(length, rows, pac)
    if not (pac and (mother.structure.support & shortened).any()):
        return replace(mother, crc=crc, transmitted=pattern.sent)  # type: ignore[arg-type]
    equations = {bit: terms for bit, terms in (as_equations(mother).dynamic or {}).items() if not shortened[bit]}
    return Code(length, rows, None, crc, dynamic=equations, transmitted=pattern.sent, design={"taps": pac})
