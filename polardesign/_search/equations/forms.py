"""The two forms of equations: which frozen rows have an equation, and which free rows it may sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polardesign._base.limits import MAX_N
from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code
from polardesign._search.space import checking_rows

_LONG_EQUATIONS = 64  # only the last so many may sum any earlier row, since a decoder's work grows with the terms
_LOOK_BACK = 32  # rows, for the others; an early word meets so many equations that short ones suffice
_RESTRICTED_CHECKS = (8, 9, 10, 12, 14, MAX_N, MAX_N)  # to draw from; with fewer, words just above w_min come through


class EquationForm(NamedTuple):
    """The form of a code's equations. A *check* is a frozen row with an equation, and its *terms* are the rows summed.

    Ordinarily every frozen row may sum all earlier free ones, which leaves a few words of many weights.

    With ``lightest_only``, the checks are the frozen rows as heavy as the lightest free ones, and they sum only those.
    The code then stays in a Reed-Muller code, which has no weight between w_min and 1.5 w_min. Its words of weight
    w_min are flats, and parallel flats survive together, so there are far fewer to remove. Only the last
    ``restricted_checks`` checks need that restriction. Before them the lighter frozen rows have ordinary equations,
    which thin out the next weights.
    """

    lightest_only: bool = False
    restricted_checks: int = 0

    def checks(self, code: Code) -> Mask:
        ones = np.bitwise_count(np.arange(code.N))
        least = ones[code.mask].min() if self.lightest_only else 0
        return np.asarray(checking_rows(code) & (ones >= least))

    def terms(self, code: Code) -> Mask:
        ones = np.bitwise_count(np.arange(code.N))
        return code.mask & (ones == ones[code.mask].min()) if self.lightest_only else code.mask


USUAL_FORMS = EquationForm(), EquationForm(True, 9)
ONLY_LIGHTEST_FORM = EquationForm(True, MAX_N)


def random_form(random: np.random.Generator) -> EquationForm:
    return EquationForm(True, int(random.choice(_RESTRICTED_CHECKS))) if random.integers(2) else EquationForm()


def random_equations(code: Code, form: EquationForm, random: np.random.Generator) -> dict[int, Ints]:
    """The terms of each check's equation. Each row that the form allows is a term with chance 1/2."""
    own_checks = form.checks(code)
    is_early = np.cumsum(own_checks[::-1])[::-1] >= form.restricted_checks
    checks = np.flatnonzero(own_checks | (checking_rows(code) & is_early)).tolist()
    own_terms, all_terms = np.flatnonzero(form.terms(code)), np.flatnonzero(code.mask)
    equations = {}
    for place, row in enumerate(checks):
        terms = own_terms if own_checks[row] else all_terms
        earlier = terms[terms < row][0 if len(checks) - place <= _LONG_EQUATIONS else -_LOOK_BACK :]
        equations[row] = earlier[random.random(len(earlier)) < 0.5]
    return equations


def with_equations(code: Code, equations: dict[int, Ints]) -> Code:
    return replace(code, pac=None, dynamic=equations)  # type: ignore[arg-type]
