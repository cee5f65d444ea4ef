"""The search for the largest d_min, and then the smallest A_dmin, by exact counts alone.

It is an evolutionary search. It counts the profiles of our design methods, keeps the best few codes as an elite, and
then tries mutations of those: a swapped row, fresh equations, or changed polynomials.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import chain, islice, takewhile

import numpy as np

from polardesign._base.types import Progress
from polardesign._code.code import Code, design_record, lightest_row_weight
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._design.orders.ranking import DEFAULT_DESIGN_SNR
from polardesign._results.searches import Contender, SearchRecord, contender
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget, TimeIsUp
from polardesign._search.equations.forms import EquationForm
from polardesign._search.optimization import Optimization
from polardesign._search.precoders import Precoders
from polardesign._search.profiles import designed_profiles, ebch_subcodes, random_ebch_subcode
from polardesign._search.screening import Proposal, distance_of, word_costs
from polardesign._search.space import FREE, Space, usable_rows
from polardesign._simulation.workers import Workers

_GENERATION = 48  # mutations, enough to keep many workers busy
_ELITE = 8  # codes, each with a different d_min or A_dmin
_PATIENCE = 3  # generations without a new code, after which the search ends
_SWAP_CHANCE = 0.3  # most mutations keep their profile, since the designed ones are hard to better
_SMALL_CHANGE_CHANCE = 2 / 3  # that a polynomial changes in one term and is not redrawn, and that no change follows
_FAINT_NOISE = 0.3  # a standard deviation at which each weight's union term outweighs all heavier ones
_MOST_REMEMBERED = 200_000  # codes, which bounds the memory of a long search


class WeightOptimization(Optimization):
    """Maximize d_min, and then minimize A_dmin. The counts are exact, and so need no confirmation."""

    def __init__(self, space: Space, budget: Budget, seed: int, progress: Progress) -> None:
        super().__init__(space, budget, seed, progress)
        self._record["objective"] = "weight"
        self._precoders = Precoders(space, budget, self._random)
        self._elite: list[tuple[Spectrum, EquationForm | None]] = []  # best first
        self._seen: set[int] = set()

    def _run(self, workers: Workers) -> None:
        space, budget = self._space, self._budget
        self._load_counting_kernels()
        seconds = budget.seconds_left() / 3 / len(space.baselines)
        baselines = [workers.run(partial(distance_of, code, seconds), self._show_progress) for code in space.baselines]
        for spectrum in baselines:
            self._admit(spectrum, None)
        self._best, self._status = self._leader, self._leader_status
        try:
            with suppress(TimeIsUp):
                self._evolve(workers)
        finally:
            self._conclude(baselines)
        if not budget.candidates_used and budget.spent(1):
            self._record["out_of_time"] = True

    def _leader(self) -> Spectrum:
        return self._elite[0][0]

    def _leader_status(self) -> str:
        best = self._leader()
        if best.d_min is None:
            return f"d_min is at least {best.d_min_at_least}, and its count has not finished"
        return f"best of {self._budget.candidates_used}: d_min {best.d_min}, A_dmin {best.A_dmin}"

    def _admit(self, spectrum: Spectrum, form: EquationForm | None) -> None:
        if self._space.allows(spectrum.code) and all(_rank(spectrum) != _rank(other) for other, _ in self._elite):
            self._elite = sorted([*self._elite, (spectrum, form)], key=lambda each: _rank(each[0]))[:_ELITE]

    def _evolve(self, workers: Workers) -> None:
        space, budget = self._space, self._budget
        subcodes = [*map(Proposal, ebch_subcodes(space, self._random))]
        profiles = list(dict.fromkeys(budget.in_time(designed_profiles(space, DEFAULT_DESIGN_SNR), 1 / 3)))
        profiles.sort(key=lambda code: (-lightest_row_weight(code), code.crc_bits))
        self._count(workers, chain(subcodes, map(self._with_precoder, profiles)))
        fruitless = 0
        while fruitless < _PATIENCE and budget.candidates_left() and not budget.spent(1):
            generation = [self._mutation() for _ in chain([0], budget.in_time(range(1, _GENERATION), 1 / 3))]
            fruitless = 0 if self._count(workers, generation) else fruitless + 1

    def _count(self, workers: Workers, proposals: Iterable[Proposal]) -> bool:
        """Count the words of the proposals that are new, until the budget is spent. Return whether any was new."""
        budget, tried = self._budget, self._budget.candidates_used
        in_time = filter(self._is_new, takewhile(lambda _: not budget.spent(1), proposals))
        tasks = (
            partial(_solved_and_counted, proposal, hash(proposal.code) % (1 << 62), budget.seconds_left() / 2)
            for proposal in islice(in_time, budget.candidates_left())
        )
        for task, spectrum in workers.in_order(tasks, lambda: workers.count() + 1, self._show_progress):
            self._admit(spectrum, task.args[0].form)
            budget.candidates_used += 1
            self._show_progress()
        return budget.candidates_used > tried

    def _is_new(self, proposal: Proposal) -> bool:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        is_new = hash(proposal.code) not in self._seen
        self._seen.add(hash(proposal.code))
        return is_new

    def _with_precoder(self, code: Code, parent_form: EquationForm | None = None) -> Proposal:
        """The code's profile with random equations, or else with its own taps, the pinned ones or the usual ones."""
        if form := self._precoders.form(parent_form):
            return self._precoders.with_equations(code, form)
        taps = (code.pac or DEFAULT_TAPS) if self._space.pac == FREE else self._space.pac
        return Proposal(self._space.rebuilt(code, code.mask, taps, code.crc))

    def _mutation(self) -> Proposal:
        space, random = self._space, self._random
        spectrum, form = self._elite[random.integers(len(self._elite))]
        code = spectrum.code
        if space.profile is None and (record := design_record(code)).is_bch_subcode:
            return Proposal(random_ebch_subcode(space, record.distance or 0, random))
        if space.profile is None and not code.mask[usable_rows(code)].all() and random.random() < _SWAP_CHANCE:
            return self._with_precoder(self._swapped(code), form)
        if space.equations:
            return self._with_precoder(code, form)
        for _ in range(random.geometric(_SMALL_CHANGE_CHANCE)):
            is_small = random.random() < _SMALL_CHANGE_CHANCE
            code = self._precoders.with_one_term_changed(code) if is_small else self._precoders.with_polynomials(code)
        return Proposal(code)

    def _swapped(self, code: Code) -> Code:
        """Trade a random free row for a frozen one, no lighter than the lightest free row if there is such a one."""
        frozen = np.flatnonzero(~code.mask & usable_rows(code))
        ones = np.bitwise_count(frozen)
        info = np.flatnonzero(code.mask)
        joining = self._random.choice(frozen[ones >= min(ones.max(), np.bitwise_count(info).min())])
        info[self._random.integers(len(info))] = joining
        return self._space.rebuilt(code, np.isin(np.arange(code.N), info), code.pac, code.crc)

    def _conclude(self, baselines: list[Spectrum]) -> None:
        """Write the record. A code whose count is unfinished is the winner only if what is proven of it is enough."""
        best, allows = self._leader(), self._space.allows
        improved = all(_beats(best, each) for each in baselines if allows(each.code))
        is_winner = improved or not best.partial
        self._record |= SearchRecord(
            confirmed=is_winner,
            improved=improved,
            winner=contender(best.code, best) if is_winner else None,
            baselines=[contender(each.code, each) | Contender(allowed=allows(each.code)) for each in baselines],
        )


def _solved_and_counted(proposal: Proposal, seed: int, seconds: float) -> Spectrum:
    return distance_of(proposal.solved(word_costs(proposal.code, _FAINT_NOISE), seed), seconds)


def _rank(spectrum: Spectrum) -> tuple[int, float]:
    """A key that sorts the best code first. A code that was too costly to count has only what is proven of it."""
    return -spectrum.d_min_at_least, spectrum.A_dmin or math.inf


def _beats(winner: Spectrum, baseline: Spectrum) -> bool:
    """Whether the winner is proven better. With an unfinished count, only a lighter word in the baseline proves it."""
    if winner.partial or baseline.partial:
        return (baseline.d_min_at_most or baseline.code.E) < winner.d_min_at_least
    return _rank(winner) < _rank(baseline)
