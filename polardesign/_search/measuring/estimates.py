"""Measure many codes by repeats of the rare-event estimator."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._search.measuring.experiment import Count, Evidence, Experiment
from polardesign._simulation.rare.frames import LOST_PATH
from polardesign._simulation.rare.population import Plan, Reading, make_plans, run_repeat
from polardesign._weights.threads import OutOfTime

Repeat = tuple[tuple[Plan, ...], list[Reading]]

FRAMES_A_REPEAT = 100_000  # what a budget in frames is charged
ERRORS_A_REPEAT = 40  # a count that is about as precise
# The limits between counting and estimating were measured at this length and list size; others scale them.
USUAL_LENGTH, USUAL_PASSES = 256, 32

_FEWEST_REPEATS = 500  # that a budget in frames must pay for, or a search could compare too few codes
_FEWEST_ESTIMATES = 2  # that a budget in seconds must pay for: one to search, and one to confirm
_SECONDS_AN_ESTIMATE, _LENGTH_EXPONENT = 12, 1.5  # on one thread, and its growth
_COUNTED_DOWN_TO = 3e-5
_LEAST_RATE = 1e-80  # stands for 0, and can still be divided by


def can_afford_estimates(experiment: Experiment, like: Code) -> bool:
    """Whether the whole budget pays for enough of them. If not, even a short count says more."""
    budget = experiment.budget
    has_time = (budget.seconds or math.inf) >= _FEWEST_ESTIMATES * _seconds_an_estimate(experiment, like)
    return has_time and (budget.frames or math.inf) >= _FEWEST_REPEATS * FRAMES_A_REPEAT


def estimates_in_time(experiment: Experiment, like: Code) -> float:
    """About how many reliable estimates the time that is left pays for."""
    return experiment.budget.seconds_left() / _seconds_an_estimate(experiment, like)


def _seconds_an_estimate(experiment: Experiment, like: Code) -> float:
    slowness = (like.N / USUAL_LENGTH) ** _LENGTH_EXPONENT * max(1, experiment.decoder.passes(like) / USUAL_PASSES)
    return float(_SECONDS_AN_ESTIMATE * slowness / experiment.workers.count())


def counting_limit(length: int) -> float:
    """The rate below which an estimate is cheaper than a count. Long codes gain less from the sent word's bound."""
    return _COUNTED_DOWN_TO * max(1, length / USUAL_LENGTH)


class EstimatedRates:
    """It reads every code at each of the ascending ``levels`` of Eb/N0. The ``evidence`` is from the first."""

    def __init__(self, experiment: Experiment, levels: Sequence[float], purpose: str) -> None:
        self.experiment, self.ebn0_db = experiment, levels[0]
        self._levels, self._purpose = tuple(levels), purpose
        self._plans: dict[Code, tuple[Plan, ...]] = {}
        self.readings: dict[Code, list[list[Reading]]] = {}  # [repeat][level]

    @property
    def measured(self) -> list[Code]:
        return list(self.readings)

    def rate(self, code: Code, level: int = 0, cause: int | None = None) -> float:
        """Of all errors, or of one ``cause``: a wrong word's weight, or LOST_PATH."""
        causes = [repeat[level].causes for repeat in self.readings[code]]
        return sum(sum(each.values()) if cause is None else each[cause] for each in causes) / len(causes)

    def evidence(self, code: Code) -> Evidence:
        if code not in self.readings:
            return Evidence()
        errors, rate = ERRORS_A_REPEAT * len(self.readings[code]), max(self.rate(code), _LEAST_RATE)
        lost = min(1.0, self.rate(code, 0, LOST_PATH) / rate)
        return Evidence(Count(errors / rate, errors * lost), Count(errors / rate, errors * (1 - lost)))

    def measure(self, codes: Sequence[Code], errors: int, until: float) -> None:
        self.advance(codes, errors, 0.0, until)

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """As ``CountedRates.advance``, but a repeat is as precise at any rate."""
        budget, workers = self.experiment.budget, self.experiment.workers
        tasks = self._tasks(codes, math.ceil(errors / ERRORS_A_REPEAT))
        if budget.spent(until):
            return False
        with suppress(OutOfTime):
            results = workers.in_order(tasks, lambda: workers.count() + 1, lambda: self._wait_until(until))
            for task, (plans, readings) in results:
                code = task.args[0]
                self._plans[code] = plans
                self.readings.setdefault(code, []).append(readings)
                budget.frames_used += FRAMES_A_REPEAT
                self.experiment.show_progress()
                if budget.spent(until):
                    return False
            return True
        return False

    def _wait_until(self, until: float) -> None:
        self.experiment.show_progress()
        if self.experiment.budget.time_share() >= until:
            raise OutOfTime

    def _tasks(self, codes: Sequence[Code], repeats: int) -> Iterator[partial[Repeat]]:
        done = {code: len(self.readings.get(code, ())) for code in codes}
        setting = self.experiment.decoder, self.experiment.seed, self._purpose, self._levels
        for number in range(repeats):
            for code in done:
                if number >= done[code]:
                    yield partial(_repeat, code, number, self._plans.get(code), *setting)


def _repeat(
    code: Code,
    number: int,
    plans: tuple[Plan, ...] | None,
    decoder: Decoder,
    seed: int,
    purpose: str,
    levels: tuple[float, ...],
) -> Repeat:
    plans = plans or make_plans(code, decoder, seed, levels[0], purpose)
    return plans, run_repeat(plans, 0, number, levels)
