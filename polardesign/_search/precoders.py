"""Draw what a profile still lacks: taps or equations, and a CRC's polynomial."""

from collections import Counter

import numpy as np

from polardesign._code.code import Code
from polardesign._code.taps import taps_word
from polardesign._search.budget import Budget
from polardesign._search.equations.forms import Scope, random_equations, random_scope, with_equations
from polardesign._search.profiles import within_ebch
from polardesign._search.screening import Draft
from polardesign._search.space import FREE, Space

_TAP_DEGREES = (8, 24)  # shorter taps reach too few rows, and longer ones gain nothing
_INHERITED_SCOPES = 0.6  # the share of drafts that keep the scope of the code that they come from
_USUAL_STEPS, _USUAL_SECONDS = 200_000, 30  # about 0.1 s a profile; a shorter search must be quicker
_FEWEST_STEPS, _UNTIMED_STEPS = 50_000, 100_000
_STEPS_A_SECOND_LEFT = 100_000  # a solver cannot be stopped, so it may take only about a twentieth of the time left
MOST_DEEPENING = 32  # times the usual steps; more has not been seen to find more


class Precoders:
    def __init__(self, space: Space, budget: Budget, random: np.random.Generator) -> None:
        self._space, self._budget, self._random = space, budget, random
        self._attempts: Counter[object] = Counter()
        self.usual_steps = _UNTIMED_STEPS
        if budget.seconds:
            self.usual_steps = max(_FEWEST_STEPS, int(_USUAL_STEPS * min(1, budget.seconds / _USUAL_SECONDS)))

    def scope(self, inherited: Scope | None = None) -> Scope | None:
        """None if equations are not searched."""
        if not self._space.equations:
            return None
        return inherited if inherited and self._random.random() < _INHERITED_SCOPES else random_scope(self._random)

    def with_equations(self, profile: Code, scope: Scope, most_deepening: float = MOST_DEEPENING) -> Draft:
        """A profile that comes up again gets 1, 2, 1, 4, 1, 2, 1, 8, … times the steps: as much time at each depth."""
        code, key = self.with_polynomials(profile), (profile.info, profile.transmitted, scope.lightest_only)
        if self._space.bch_distance:
            return Draft(within_ebch(code, self._space.bch_distance, self._random))
        self._attempts[key] += 1
        deepening = min(most_deepening, self._attempts[key] & -self._attempts[key])
        return Draft(with_equations(code, random_equations(code, scope, self._random)), scope, self.steps(deepening))

    def steps(self, deepening: float) -> int:
        affordable = max(_FEWEST_STEPS, _STEPS_A_SECOND_LEFT * self._budget.seconds_left())
        return int(min(deepening * self.usual_steps, affordable))

    def has_free_polynomial(self, profile: Code) -> bool:
        return bool(self._free_polynomials(profile))

    def with_polynomials(self, code: Code) -> Code:
        """Those that are not pinned are drawn afresh."""
        free = self._free_polynomials(code)
        pac = self._taps(_random_polynomial(self._tap_degree(code), self._random)) if "pac" in free else None
        crc = hex(_random_polynomial(code.crc_bits, self._random)) if "crc" in free else code.crc
        return self._space.remade(code, code.mask, pac if self._space.pac == FREE else self._space.pac, crc)

    def with_one_term_changed(self, code: Code) -> Code:
        free, random = self._free_polynomials(code), self._random
        part = free[random.integers(len(free))] if free else None
        if part == "pac" and code.pac:
            taps = taps_word(code.pac) ^ 1 << int(random.integers(1, self._tap_degree(code) + 1))
            return self._space.remade(code, code.mask, self._taps(taps), code.crc)
        if part == "crc" and code.crc and not code.dynamic:
            polynomial = int(code.crc, 16) ^ 1 << int(random.integers(code.crc_bits)) | 1
            return self._space.remade(code, code.mask, code.pac, hex(polynomial))
        return self.with_polynomials(code)

    def _free_polynomials(self, code: Code) -> list[str]:
        space = self._space
        has_taps = space.pac == FREE and not space.equations and space.mixes(code)
        return ["pac"] * has_taps + ["crc"] * (space.crc == FREE and code.crc_bits > 0)

    def _tap_degree(self, code: Code) -> int:
        return min(code.N - 1, int(self._random.integers(_TAP_DEGREES[0], _TAP_DEGREES[1] + 1)))

    @staticmethod
    def _taps(word: int) -> str:
        return f"{word:b}"[::-1]


def _random_polynomial(degree: int, random: np.random.Generator) -> int:
    return 1 << degree | int(random.integers(1 << degree, dtype=np.uint64)) | 1
