"""Search for the largest d_min, then the smallest A_dmin, by exact counts alone."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice, takewhile

import numpy as np

from polardesign._code.code import Code, design_record, lightest_row_weight
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._design.orders.ranking import DEFAULT_DESIGN_SNR
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget
from polardesign._search.equations.forms import Scope
from polardesign._search.precoders import Precoders
from polardesign._search.profiles import designed_profiles, ebch_distances, random_ebch_subcode
from polardesign._search.screening import Draft, word_costs
from polardesign._search.space import FREE, Space, usable_rows
from polardesign._simulation.workers import Workers
from polardesign._weights.counting import count_weights
from polardesign._weights.threads import Effort

_GENERATION = 48
_ELITE = 8
_MOST_DESIGNED = 512
_DESIGNING_SHARE = 1 / 3  # of the time that is left, at most, so that the profiles are counted as well
_PATIENCE = 3  # generations with no code that is new
_SWAP_CHANCE = 0.3  # most variants keep their profile, since the designed ones are hard to better
_SMALL_CHANGE_CHANCE, _LAST_CHANGE_CHANCE = 0.7, 0.6  # mostly one or two terms of a polynomial change
_FAINT_NOISE = 0.3  # a deviation at which each weight outweighs all heavier ones
_COUNT_STEPS = 30_000_000
_MOST_REMEMBERED = 200_000


def distance_of(code: Code, seconds: float, patience: int = 1) -> Spectrum:
    return count_weights(code, None, Effort(deadline=time.monotonic() + seconds, step_limit=patience * _COUNT_STEPS))


def _finished_distance(draft: Draft, seed: int, seconds: float) -> tuple[Spectrum, Scope | None]:
    return distance_of(draft.finished(word_costs(draft.code, _FAINT_NOISE), seed), seconds), draft.scope


def merit(spectrum: Spectrum) -> tuple[int, float]:
    """Smaller is better. A code that was too costly to count has only what is proven of it."""
    return -spectrum.d_min_at_least, spectrum.A_dmin or math.inf


class WeightSearch:
    """Keep the best few codes; try small changes to them, and fresh precoders."""

    def __init__(self, space: Space, budget: Budget, workers: Workers, random: np.random.Generator) -> None:
        self._space, self._budget, self._workers, self._random = space, budget, workers, random
        self._precoders = Precoders(space, budget, random)
        self._elite: list[tuple[Spectrum, Scope | None]] = []
        self._seen: set[int] = set()

    @property
    def best(self) -> Spectrum:
        return self._elite[0][0]

    def add(self, spectrum: Spectrum, scope: Scope | None = None) -> None:
        if self._space.allows(spectrum.code) and all(merit(spectrum) != merit(other) for other, _ in self._elite):
            self._elite = sorted([*self._elite, (spectrum, scope)], key=lambda each: merit(each[0]))[:_ELITE]

    def run(self, show: Callable[[], None]) -> None:
        space, barren = self._space, 0
        subcodes = [Draft(random_ebch_subcode(space, distance, self._random)) for distance in ebch_distances(space)]
        profiles = designed_profiles(space, DEFAULT_DESIGN_SNR, self._budget.timer(_DESIGNING_SHARE))[:_MOST_DESIGNED]
        profiles.sort(key=lambda code: (-lightest_row_weight(code), code.crc_bits))
        self._try(chain(subcodes, map(self._first_draft, profiles)), show)
        while barren < _PATIENCE and self._budget.candidates_left(1) and not self._budget.spent(1):
            barren = 0 if self._try(self._generation(), show) else barren + 1

    def _generation(self) -> list[Draft]:
        has_time = self._budget.timer(_DESIGNING_SHARE)
        return [self._variant() for place in range(_GENERATION) if not place or has_time()]

    def _first_draft(self, code: Code, inherited: Scope | None = None) -> Draft:
        if scope := self._precoders.scope(inherited):
            return self._precoders.with_equations(code, scope)
        taps = (code.pac or DEFAULT_TAPS) if self._space.pac == FREE else self._space.pac
        return Draft(self._space.remade(code, code.mask, taps, code.crc))

    def _try(self, drafts: Iterable[Draft], show: Callable[[], None]) -> bool:
        """Count those that are new, until the budget is spent. Return whether any was."""
        budget, tried = self._budget, self._budget.candidates_used
        in_time = filter(self._is_new, takewhile(lambda _: not budget.spent(1), drafts))
        tasks = (
            partial(_finished_distance, draft, hash(draft.code) % (1 << 62), budget.seconds_left() / 2)
            for draft in islice(in_time, budget.candidates_left(_MOST_REMEMBERED))
        )
        for _, result in self._workers.in_order(tasks, lambda: self._workers.count() + 1, show):
            self.add(*result)
            budget.candidates_used += 1
            show()
        return budget.candidates_used > tried

    def _is_new(self, draft: Draft) -> bool:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        is_new = hash(draft.code) not in self._seen
        self._seen.add(hash(draft.code))
        return is_new

    def _variant(self) -> Draft:
        space, random = self._space, self._random
        spectrum, scope = self._elite[random.integers(len(self._elite))]
        code = spectrum.code
        if space.profile is None and (record := design_record(code)).is_bch_subcode:
            return Draft(random_ebch_subcode(space, record.distance or 0, random))
        if space.profile is None and not code.mask[usable_rows(code)].all() and random.random() < _SWAP_CHANCE:
            return self._first_draft(self._swapped(code), scope)
        if space.equations:
            return self._first_draft(code, scope)
        for _ in range(random.geometric(_LAST_CHANGE_CHANCE)):
            is_small = random.random() < _SMALL_CHANGE_CHANCE
            code = self._precoders.with_one_term_changed(code) if is_small else self._precoders.with_polynomials(code)
        return Draft(code)

    def _swapped(self, code: Code) -> Code:
        """Trade a row for a frozen one that is as heavy as any."""
        frozen = np.flatnonzero(~code.mask & usable_rows(code))
        ones = np.bitwise_count(frozen)
        info = np.flatnonzero(code.mask)
        joining = self._random.choice(frozen[ones >= min(ones.max(), np.bitwise_count(info).min())])
        info[self._random.integers(len(info))] = joining
        return self._space.remade(code, np.isin(np.arange(code.N), info), code.pac, code.crc)
