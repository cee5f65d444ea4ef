"""Measure many codes by repeats of the rare-event estimator, within the budget."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from polardesign._code.code import Code
from polardesign._decoders.lists import ListDecoder
from polardesign._search.budget import Budget
from polardesign._search.track import Bench, Count, Score
from polardesign._simulation.rare.planning import Plan, make_plans
from polardesign._simulation.rare.population import Reading, run_repeat
from polardesign._simulation.rare.verdicts import LOST_PATH
from polardesign._spectrum.threads import OutOfTime

Repeat = tuple[tuple[Plan, ...], list[Reading]]

FRAMES_A_REPEAT = 100_000  # what a budget in frames is charged
_ERRORS_A_REPEAT = 40  # a count that is about as precise


def is_affordable(budget: Budget) -> bool:
    return budget.frames is None or budget.frames >= 500 * FRAMES_A_REPEAT


def counting_limit(length: int) -> float:
    """The rate below which an estimate is cheaper than a count. Long codes gain less from the sent word's bound."""
    return 3e-5 * max(1, length / 256)


class RareTrack:
    """It reads every code at each of the ascending ``targets``, and scores it by the first."""

    def __init__(self, bench: Bench, targets: Sequence[float], purpose: str) -> None:
        self.bench, self.ebn0_db, self._targets, self._purpose = bench, targets[0], tuple(targets), purpose
        self._plans: dict[Code, tuple[Plan, ...]] = {}
        self.readings: dict[Code, list[list[Reading]]] = {}  # [repeat][target]

    @property
    def measured(self) -> list[Code]:
        return list(self.readings)

    def rate(self, code: Code, target: int = 0, cause: int | None = None) -> float:
        causes = [repeat[target].causes for repeat in self.readings[code]]
        return sum(sum(each.values()) if cause is None else each[cause] for each in causes) / len(causes)

    def score(self, code: Code) -> Score:
        if code not in self.readings:
            return Score()
        errors, rate = _ERRORS_A_REPEAT * len(self.readings[code]), max(self.rate(code), 1e-80)
        lost = min(1.0, self.rate(code, 0, LOST_PATH) / rate)
        return Score(Count(errors / rate, errors * lost), Count(errors / rate, errors * (1 - lost)))

    def measure(self, codes: Sequence[Code], errors: int, until: float) -> None:
        self.advance(codes, errors, 0.0, until)

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """As ``Track.advance``; a repeat is as precise at any rate."""
        budget, workers = self.bench.budget, self.bench.workers
        tasks = self._tasks(codes, math.ceil(errors / _ERRORS_A_REPEAT))
        if budget.spent(until):
            return False
        with suppress(OutOfTime):
            results = workers.in_order(tasks, lambda: workers.count() + 1, lambda: self._show_until(until))
            for task, (plans, readings) in results:
                code = task.args[0]
                self._plans[code] = plans
                self.readings.setdefault(code, []).append(readings)
                budget.frames_used += FRAMES_A_REPEAT
                self.bench.show()
                if budget.spent(until):
                    return False
            return True
        return False

    def _show_until(self, until: float) -> None:
        self.bench.show()
        if self.bench.budget.time_share() >= until:
            raise OutOfTime

    def _tasks(self, codes: Sequence[Code], repeats: int) -> Iterator[partial[Repeat]]:
        done = {code: len(self.readings.get(code, ())) for code in codes}
        setting = self.bench.decoder, self.bench.seed, self._purpose, self._targets
        for number in range(repeats):
            for code in done:
                if number >= done[code]:
                    yield partial(_repeat, code, number, self._plans.get(code), *setting)


def _repeat(
    code: Code,
    number: int,
    plans: tuple[Plan, ...] | None,
    decoder: ListDecoder,
    seed: int,
    purpose: str,
    targets: tuple[float, ...],
) -> Repeat:
    plans = plans or make_plans(code, decoder, seed, targets[0], purpose)
    return plans, run_repeat(plans, 0, number, targets)
