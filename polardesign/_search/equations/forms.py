"""Which frozen rows have an equation, and which free rows it may sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polardesign._base.limits import MAX_N
from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code
from polardesign._search.space import checking_rows

# A decoder's work grows with the terms. Early words meet so many equations that each need look back only a little.
_LONG_EQUATIONS, _LOOK_BACK = 64, 32
_PURE_CHECKS = (8, 9, 10, 12, 14, MAX_N, MAX_N)  # with fewer, words between w_min and 1.5 w_min come through


class Scope(NamedTuple):
    """Ordinarily every frozen row checks all earlier free ones, which leaves a few words of many weights.

    With ``lightest_only``, the checks are the frozen rows as heavy as the lightest free ones, and they sum only those.
    The code then stays in a Reed-Muller code, which has no weight between w_min and 1.5 w_min. Its words of weight
    w_min are flats, and parallel flats survive together, so there are far fewer to remove. Only the last
    ``pure_checks`` need that purity. Before them the lighter frozen rows have ordinary equations, which thin out the
    next weights.
    """

    lightest_only: bool = False
    pure_checks: int = 0

    def checks(self, code: Code) -> Mask:
        ones = np.bitwise_count(np.arange(code.N))
        return np.asarray(checking_rows(code) & (ones >= ones[code.mask].min() * self.lightest_only))

    def terms(self, code: Code) -> Mask:
        ones = np.bitwise_count(np.arange(code.N))
        return code.mask & (ones == ones[code.mask].min()) if self.lightest_only else code.mask


USUAL_SCOPES = Scope(), Scope(True, 9)
PURE_SCOPE = Scope(True, MAX_N)


def random_scope(random: np.random.Generator) -> Scope:
    return Scope(True, int(random.choice(_PURE_CHECKS))) if random.integers(2) else Scope()


def random_equations(code: Code, scope: Scope, random: np.random.Generator) -> dict[int, Ints]:
    own_checks = scope.checks(code)
    is_early = np.cumsum(own_checks[::-1])[::-1] >= scope.pure_checks
    checks = np.flatnonzero(own_checks | (checking_rows(code) & is_early)).tolist()
    own_terms, all_terms = np.flatnonzero(scope.terms(code)), np.flatnonzero(code.mask)
    equations = {}
    for place, row in enumerate(checks):
        terms = own_terms if own_checks[row] else all_terms
        earlier = terms[terms < row][0 if len(checks) - place <= _LONG_EQUATIONS else -_LOOK_BACK :]
        equations[row] = earlier[random.random(len(earlier)) < 0.5]
    return equations


def with_equations(code: Code, equations: dict[int, Ints]) -> Code:
    return replace(code, pac=None, dynamic=equations)  # type: ignore[arg-type]
