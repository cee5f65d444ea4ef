"""Search for the largest d_min, then the smallest A_dmin, by exact counts alone."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile

import numpy as np

from polardesign._code.code import Code, lightest_row_weight
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._reliability.ranking import DEFAULT_DESIGN_SNR
from polardesign._results.spectrum import Spectrum
from polardesign._search.budget import Budget
from polardesign._search.equations import polished
from polardesign._search.mothers import usable_rows
from polardesign._search.space import FREE, Space
from polardesign._simulation.workers import Workers
from polardesign._spectrum.counting import count_weights
from polardesign._spectrum.threads import Effort

_GENERATION = 48
_ELITE = 8
_MOST_DESIGNED = 512
_POLISH_STEPS, _POLISH_SIGMA = 3_000_000, 0.3  # noise this faint makes each weight outweigh all heavier ones
_COUNT_STEPS = 30_000_000
_MOST_REMEMBERED = 200_000


def distance_of(code: Code, seconds: float, patience: int = 1) -> Spectrum:
    return count_weights(code, None, Effort(deadline=time.monotonic() + seconds, step_limit=patience * _COUNT_STEPS))


def _polished_distance(code: Code, polish: bool, seconds: float) -> Spectrum:
    if polish and code.dynamic:
        code = polished(code, _POLISH_SIGMA, _POLISH_STEPS, np.random.default_rng(hash(code) % (1 << 62)))[0]
    return distance_of(code, seconds)


def merit(spectrum: Spectrum) -> tuple[int, float]:
    """Smaller is better. A code that was too costly to count ranks last, since nothing exact is known."""
    return (0, 0) if spectrum.d_min is None else (-spectrum.d_min, spectrum.A_dmin or 0)


class WeightSearch:
    """Keep the best few codes; try small changes to them, and fresh polynomials."""

    def __init__(self, space: Space, budget: Budget, workers: Workers, random: np.random.Generator) -> None:
        self.space, self.budget, self.workers, self.random = space, budget, workers, random
        self.elite: list[Spectrum] = []
        self._seen: set[int] = set()

    def count(self, codes: list[Code], show: Callable[[], None]) -> Iterator[Spectrum]:
        """The codes' distances in order, until the budget is spent."""
        tasks = (
            partial(_polished_distance, code, self.space.equations, self.budget.seconds_left() / 2)
            for code in takewhile(lambda _: not self.budget.spent(1), codes)
        )
        return (spectrum for _, spectrum in self.workers.in_order(tasks, lambda: self.workers.count() + 1, show))

    def add(self, spectrum: Spectrum) -> None:
        if self.space.allows(spectrum.code) and all(merit(spectrum) != merit(other) for other in self.elite):
            self.elite = sorted([*self.elite, spectrum], key=merit)[:_ELITE]

    def run(self, show: Callable[[], None]) -> None:
        designed = [self._first_precoder(code) for code in self.space.profiles(DEFAULT_DESIGN_SNR)[:_MOST_DESIGNED]]
        designed += [self.space.ebch_subcode(distance, self.random) for distance in self.space.ebch_distances()]
        self._try(sorted(designed, key=lambda code: (-lightest_row_weight(code), code.crc_bits)), show)
        barren = 0
        while barren < 3 and self.budget.candidates_left(1) and not self.budget.spent(1):
            barren = 0 if self._try([self._variant() for _ in range(_GENERATION)], show) else barren + 1

    def _first_precoder(self, code: Code) -> Code:
        if self.space.equations:
            return self.space.with_new_precoder(code, self.random)
        return self.space.remade(
            code, code.mask, code.pac or DEFAULT_TAPS if self.space.pac == FREE else self.space.pac, code.crc
        )

    def _try(self, codes: list[Code], show: Callable[[], None]) -> bool:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        fresh = [code for code in dict.fromkeys(codes) if hash(code) not in self._seen]
        fresh = fresh[: self.budget.candidates_left(len(fresh))]
        self._seen.update(map(hash, fresh))
        for spectrum in self.count(fresh, show):
            self.add(spectrum)
            self.budget.candidates_used += 1
            show()
        return bool(fresh)

    def _variant(self) -> Code:
        code = self.elite[self.random.integers(len(self.elite))].code
        if code.design.get("method") == "ebch":
            return self.space.ebch_subcode(code.design["distance"], self.random)
        if self.space.profile is None and not code.mask[usable_rows(code)].all() and self.random.random() < 0.3:
            return self._swapped(code)
        for _ in range(self.random.geometric(0.6)):
            code = self.space.with_new_precoder(code, self.random, nearby=self.random.random() < 0.7)
        return code

    def _swapped(self, code: Code) -> Code:
        """Trade a row for a frozen one that is as heavy as any."""
        frozen = np.flatnonzero(~code.mask & usable_rows(code))
        ones = np.bitwise_count(frozen)
        info = np.flatnonzero(code.mask)
        joining = self.random.choice(frozen[ones >= min(ones.max(), np.bitwise_count(info).min())])
        info[self.random.integers(len(info))] = joining
        return self._first_precoder(self.space.remade(code, np.isin(np.arange(code.N), info), code.pac, code.crc))
