"""Choosing a mother code and its rows by the model's prediction.

Every mother code offers its best first sets of rows. These *contenders* are compared at one Eb/N0, where the best of
them reaches the target BLER. Then, in each round, the better ones are kept and improved by swaps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Mask
from polardesign._design.auto.features import Setting
from polardesign._design.auto.model import OperatingPoint, Predictor, operating_point
from polardesign._design.auto.mothers import Mother
from polardesign._design.auto.rows import cost_of, first_sets, swapped

FIRST_GUESS = OperatingPoint(3.0)  # near where most codes work

_STARTS_A_MOTHER = 3  # the descent from the best first set is not always the one that ends lowest
# For each round: how many contenders go on at N = 1024, how far they may trail in dB, and the steps of each one.
_ROUNDS = (6, 0.4, 2), (3, 0.15, 3), (2, 0.05, 8)
_REFERENCE_N, _MOST_EFFORT = 1024, 2  # a shorter code has more contenders, and a longer one fewer steps


class Goal(NamedTuple):
    """What the code is for.

    ``memory`` is the degree of its taps, and 0 without a precoder. Taps turn into equations in a shortened code, so
    without ``allows_equations`` such a code has none.
    """

    K: int
    crc_bits: int
    memory: int
    list_size: int
    bler: float
    allows_equations: bool = True

    def setting(self, mother: Mother) -> Setting:
        strengths = mother.pattern.strengths
        memory = self.memory if self.allows_equations or np.isfinite(strengths).all() else 0
        return Setting(strengths, self.K, self.crc_bits, memory, self.list_size)

    def operating_point(self, mother: Mother, mask: Mask, guess: OperatingPoint = FIRST_GUESS) -> OperatingPoint:
        return operating_point(self.setting(mother), mask, self.bler, guess)


class Contender(NamedTuple):
    """A set of rows with its predicted ln(BLER). It ``has_settled`` if no swap that was tried lowers that."""

    mother: Mother
    mask: Mask
    log_bler: float
    has_settled: bool = False


def first_contenders(goal: Goal, mothers: Sequence[Mother], ebn0_db: float) -> list[Contender]:
    """The best few first sets of each mother code at that Eb/N0, the best of all first."""
    contenders = []
    for mother in mothers:
        setting = goal.setting(mother)
        masks = first_sets(setting, ~mother.pattern.ruined, ebn0_db)
        costs = cost_of(setting, Predictor(setting, ebn0_db))(masks)
        best = np.argsort(costs, kind="stable")[:_STARTS_A_MOTHER]
        contenders += [Contender(mother, masks[at], float(costs[at])) for at in best]
    return _ranked(contenders)


def first_operating_point(goal: Goal, mothers: Sequence[Mother]) -> OperatingPoint:
    """About where a good code reaches the target, from the first sets of the first two mother codes."""
    return goal.operating_point(*first_contenders(goal, mothers[:2], FIRST_GUESS.ebn0_db)[0][:2])


def final_contenders(
    goal: Goal, mothers: Sequence[Mother], starts: Sequence[tuple[Mother, Mask]] = ()
) -> tuple[list[Contender], OperatingPoint]:
    """Each contender as far as it got, best first, and the Eb/N0 at which the winner reaches the target.

    ``starts`` are further sets of rows to begin with.
    """
    point = first_operating_point(goal, mothers)
    contenders, dropped = first_contenders(goal, mothers, point.ebn0_db), list[Contender]()
    others = [_improved(goal, Contender(*start, 0.0), point.ebn0_db, 0) for start in starts]
    contenders = _ranked(others + contenders)
    length = max(mother.N for mother in mothers)
    effort = min(_MOST_EFFORT, max(1, _REFERENCE_N // length))
    for count, margin_db, steps in _ROUNDS:
        point = goal.operating_point(*contenders[0][:2], point)
        near = sum(each.log_bler <= contenders[0].log_bler + margin_db * point.slope for each in contenders)
        kept = min(near, count * effort)
        dropped = contenders[kept:] + dropped
        steps = max(1, steps * _REFERENCE_N // max(length, _REFERENCE_N))
        contenders = _ranked([_improved(goal, each, point.ebn0_db, steps) for each in contenders[:kept]])
    return contenders + dropped, goal.operating_point(*contenders[0][:2], point)


def _improved(goal: Goal, contender: Contender, ebn0_db: float, steps: int) -> Contender:
    """The contender after up to that many steps of the descent."""
    mother, mask, _, has_settled = contender
    predictor, usable = Predictor(goal.setting(mother), ebn0_db), ~mother.pattern.ruined
    cost = cost_of(goal.setting(mother), predictor)
    for _ in range(steps):
        if has_settled or mask[usable].all():
            break
        better = swapped(mask, usable, predictor.tables, cost)
        mask, has_settled = better, np.array_equal(better, mask)
    return Contender(mother, mask, float(cost(mask[None])[0]), has_settled)


def _ranked(contenders: list[Contender]) -> list[Contender]:
    """The distinct contenders, best first."""
    distinct = {(each.mother.name, each.mask.tobytes()): each for each in contenders}
    return sorted(distinct.values(), key=lambda each: each.log_bler)
