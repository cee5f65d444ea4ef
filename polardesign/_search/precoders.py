"""Draw at random what a profile still lacks to be a code: taps or equations, and the polynomial of its CRC."""

from collections import Counter

import numpy as np

from polardesign._code.code import Code
from polardesign._code.taps import taps_word
from polardesign._search.budget import Budget
from polardesign._search.equations.forms import EquationForm, random_equations, random_form, with_equations
from polardesign._search.profiles import within_ebch
from polardesign._search.screening import Proposal
from polardesign._search.space import FREE, Space

_TAP_DEGREES = range(8, 25)  # shorter taps reach too few rows, and longer ones gain nothing
_INHERITED_FORM_CHANCE = 0.6  # that a code's equations have the form of its parent's
_SOLVER_STEPS = 100_000  # about a twentieth of a second for each profile
_SOLVER_BUDGET_SECONDS = 15  # the budget that those suit; others get from half to twice as many
MOST_EFFORT = 32  # times the solver's usual steps; more has not been seen to find better equations


class Precoders:
    """Draws the parts that the user has not pinned. ``effort`` multiplies the steps that the solver usually gets."""

    def __init__(self, space: Space, budget: Budget, random: np.random.Generator, effort: float = 1) -> None:
        self._space, self._budget, self._random = space, budget, random
        self._attempts: Counter[object] = Counter()
        scale = min(2, max(1 / 2, budget.seconds / _SOLVER_BUDGET_SECONDS)) if budget.seconds else 1
        self._usual_steps = effort * scale * _SOLVER_STEPS

    def form(self, parent_form: EquationForm | None) -> EquationForm | None:
        """The form of a new code's equations: its parent's or a random one. None if equations are not searched."""
        if not self._space.equations:
            return None
        inherits = parent_form and self._random.random() < _INHERITED_FORM_CHANCE
        return parent_form if inherits else random_form(self._random)

    def with_equations(self, profile: Code, form: EquationForm, most_effort: float = MOST_EFFORT) -> Proposal:
        """The profile with random equations, for the solver to improve.

        A profile that comes up again gets 1, 2, 1, 4, 1, 2, 1, 8, … times the usual steps. That spends equal time on
        each length of run, since the best length is not known.
        """
        code, key = self.with_polynomials(profile), (profile.info, profile.transmitted, form.lightest_only)
        if self._space.bch_distance:
            return Proposal(within_ebch(code, self._space.bch_distance, self._random))
        self._attempts[key] += 1
        steps = self.solver_steps(min(most_effort, self._attempts[key] & -self._attempts[key]))
        return Proposal(with_equations(code, random_equations(code, form, self._random)), form, steps)

    def solver_steps(self, effort: float) -> int:
        """``effort`` times its usual steps. It cannot be stopped, so it gets at most a twentieth of the time left."""
        affordable = _SOLVER_STEPS * max(1 / 2, self._budget.seconds_left())
        return int(min(effort * self._usual_steps, affordable))

    def free_polynomials(self, code: Code) -> list[str]:
        """Which of "pac" and "crc" the search may choose on this profile."""
        space = self._space
        has_taps = space.pac == FREE and not space.equations and space.precodes(code)
        is_free = {"pac": has_taps, "crc": space.crc == FREE and code.crc_bits > 0}
        return [name for name in is_free if is_free[name]]

    def with_polynomials(self, code: Code) -> Code:
        """The code with its taps and its CRC drawn afresh, where they are not pinned."""
        free = self.free_polynomials(code)
        pac = _as_taps(self._random_polynomial(self._tap_degree(code))) if "pac" in free else None
        crc = hex(self._random_polynomial(code.crc_bits)) if "crc" in free else code.crc
        return self._space.rebuilt(code, code.mask, pac if self._space.pac == FREE else self._space.pac, crc)

    def with_one_term_changed(self, code: Code) -> Code:
        """The code with one coefficient of its taps or of its CRC flipped, or with fresh ones if none can be."""
        free, random = self.free_polynomials(code), self._random
        part = free[random.integers(len(free))] if free else None
        if part == "pac" and code.pac:
            taps = taps_word(code.pac) ^ 1 << int(random.integers(1, self._tap_degree(code) + 1))
            return self._space.rebuilt(code, code.mask, _as_taps(taps), code.crc)
        if part == "crc" and code.crc and not code.dynamic:
            polynomial = int(code.crc, 16) ^ 1 << int(random.integers(code.crc_bits)) | 1
            return self._space.rebuilt(code, code.mask, code.pac, hex(polynomial))
        return self.with_polynomials(code)

    def _tap_degree(self, code: Code) -> int:
        return min(code.N - 1, int(self._random.choice(_TAP_DEGREES)))

    def _random_polynomial(self, degree: int) -> int:
        return 1 << degree | int(self._random.integers(1 << degree, dtype=np.uint64)) | 1


def _as_taps(polynomial: int) -> str:
    return f"{polynomial:b}"[::-1]
