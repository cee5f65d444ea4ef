"""Whether the paper's Eqs. 1 and 2 hold for a code, and ``formula``, which gives the first."""

from typing import Any

import numpy as np

from polardesign._algebra.monomials import Monomial, decreasing_core
from polardesign._base.errors import InputError
from polardesign._code.code import Code, checked_code


def formula(code: Code) -> Any:
    """A_wmin by Eq. 1, as an unevaluated sympy sum with a term for each lightest row. ``doit()`` gives the count.

    >>> formula(Code(8, [3, 5, 6, 7])).doit()
    14
    """
    from polardesign._algebra.formulas import equation_1

    if reason := why_no_closed_form(checked_code(code)):
        raise InputError(f"Eq. 1 does not hold, because {reason}; count with weights()")
    return equation_1(top_monomials(code))


def top_monomials(code: Code) -> list[Monomial]:
    return [Monomial(row, code.m) for row in code.structure.lightest_rows.tolist()]


def has_closed_forms(code: Code) -> bool:
    return (
        len(code.blocks) == 1 and not code.structure.is_precoded and code.structure.keeps_weights and code.is_decreasing
    )


def why_no_closed_form(code: Code) -> str | None:
    if has_closed_forms(code):
        return None
    if len(code.blocks) > 1 or not code.structure.keeps_weights:
        return "puncturing or repetition changes the weights of the words as sent"
    if code.structure.is_precoded:
        return (
            f"a {code.scheme} code is not spanned by monomials: its precoder removes some light words and makes others"
        )
    member = Monomial(int(np.flatnonzero(code.mask & ~decreasing_core(code.mask))[-1]), code.m)
    missing = next(f for f in (Monomial(row, code.m) for row in reversed(code.frozen)) if f.precedes(member))
    held, lacked = (f"{each} (row {each.index})" for each in (member, missing))
    return f"the set is not decreasing: it holds {held} but not {lacked}, which precedes it"
