"""Measure the error rates of many codes at one Eb/N0, by counting or by the rare-event estimator.

``MonteCarloRates`` and ``RareEventRates`` have the same methods, and ``rates_near`` chooses the cheaper of the two.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import stream_key, substream
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._results.points import Point
from polardesign._search.measuring.experiment import (
    ERRORS_A_REPEAT,
    FRAMES_A_REPEAT,
    NEAR_THE_BEST,
    Count,
    Experiment,
    Observation,
    counting_limit,
    length_factor,
)
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.rare.frames import LOST_PATH, FrameSpace
from polardesign._simulation.rare.population import Plan, Reading, make_plans, run_repeat
from polardesign._simulation.sweep import task_size, with_failures
from polardesign._weights.threads import OutOfTime

Plans = tuple[Plan, ...]

LEAST_RATE = 1e-80  # stands for 0, and can still be divided by

_FIRST_FRAMES = 256  # few enough for a code that nearly always fails
_FEWEST_FRAMES = 16  # which the decoder takes at once, in one SIMD vector
_MOST_FRAMES = 20_000_000  # for one code, when neither time nor frames are limited
_FEWEST_WEIGHTS = 30  # with fewer errors of one kind, the spread of their weights is taken from both kinds
_FEW_ERRORS = 3  # a count below this may well be that of a far better code
_PILOT_ERRORS = 10  # these give the order of magnitude of a rate

_WEIGHTED_DOWN_TO = 1e-6  # the BLER below which the estimator is cheaper than importance sampling
_DRAWN_RATE = 3e-3  # errors are cheapest to find near this rate: above it, every frame is slow to decode
_UNITS_FOR_FACTOR_E = 0.3  # how far the Eb/N0 must fall to raise the rate by a factor e, in ``FrameSpace.unit_db``
_MOST_UNITS, _MOST_LOWERING_DB = 4 / 3, 3  # beyond either of these, the weights spread too far


class MonteCarloRates:
    """Counts the errors of many codes. Counts of different ``purpose`` share no noise.

    Within one purpose all codes see the same frames, unless the counts are only for ``ranking``. Each code then has
    noise of its own, because a model is fitted to the counts, and would take one unlucky frame for many.

    With ``lowered_db``, it does importance sampling: frames are drawn that much below ``ebn0_db``, where far more of
    them fail, and each failure is weighted by how much less likely it is at ``ebn0_db``.
    """

    def __init__(
        self, experiment: Experiment, ebn0_db: float, purpose: str, *, ranking: bool = False, lowered_db: float = 0.0
    ) -> None:
        self.experiment, self.ebn0_db = experiment, ebn0_db
        self._ranking, self._drawn_db = ranking, ebn0_db - lowered_db
        self._key = stream_key(experiment.seed, ebn0_db, purpose)
        self._own_keys: dict[Code, int] = {}
        self._points: dict[Code, Point] = {}
        self._weight_sums: dict[Code, Array] = {}  # [kind of error], in the order of ``Observation``
        self._log_moments: dict[Code, Floats] = {}  # [kind][power]: the sums of (ln weight)^0, ^1 and ^2
        self._gains = [1.0, 1.0]  # [kind]: how many plain frames are as informative as one weighted frame

    @property
    def measured(self) -> list[Code]:
        return list(self._points)

    def point(self, code: Code) -> Point:
        """The unweighted counts, at the Eb/N0 where the frames are drawn."""
        return self._points.get(code, Point(self._drawn_db, code.K))

    def observed(self, code: Code) -> Observation:
        if (point := self._points.get(code)) is None:
            return Observation()
        kinds = zip(self._gains, self._weight_sums.get(code, (0.0, 0.0)), strict=True)
        return Observation(*(Count(point.frames * gain, float(total) * gain) for gain, total in kinds))

    def measure(self, codes: Sequence[Code], errors: int, until: float, most_frames: float = np.inf) -> None:
        """Add frames to each code until it has about that many errors, or the budget's share ``until`` is spent."""
        frames = _FIRST_FRAMES
        while codes and frames < most_frames and self._extend(codes, frames, until):
            codes = [code for code in codes if self.point(code).block_errors < errors]
            frames += frames // 2

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """Simulate each code for as long as one with that ``rate`` needs to make that many errors.

        Return False if the budget's share ``until`` cut that short.
        """
        longest = max((point.frames * self._gains[0] for point in self._points.values()), default=1)
        frames = errors / max(rate, 1 / longest) / self._gains[0]
        return self._extend(codes, max(_FEWEST_FRAMES, frames), until)

    def _extend(self, codes: Sequence[Code], frames: float, until: float) -> bool:
        """Bring each code to that many frames. Return whether the budget allowed it."""
        budget, workers, show = self.experiment.budget, self.experiment.workers, self.experiment.show_progress
        if budget.time_share() >= until:
            return False
        stops = self._stops(codes, frames, until)
        weighted: dict[Code, list[Floats]] = {code: [] for code in stops}
        # A slow decoder's task is awaited past the end of its phase, but not past the end of the whole budget.
        results = workers.in_order(self._tasks(stops), workers.backlog, partial(_wait_until, self.experiment, 1))
        try:
            for task, (failures, log_weights) in results:
                code = task.args[0].code
                point = self.point(code)
                self._points[code] = replace(with_failures(point, failures), seconds=point.seconds + failures.seconds)
                weighted[code].append(np.stack([log_weights, failures.maximum_likelihood]))
                budget.frames_used += failures.stop - failures.first
                show()
                if budget.time_share() >= until:
                    return False
            return all(stop >= int(frames) for stop in stops.values())
        except OutOfTime:
            return False
        finally:
            results.close()
            # Summed once, so that rounding does not depend on how the frames were cut into tasks.
            for code, parts in weighted.items():
                self._add_weights(code, *np.concatenate([np.zeros((2, 0)), *parts], axis=1))
            self._update_gains()

    def _stops(self, codes: Sequence[Code], frames: float, until: float) -> dict[Code, int]:
        """Where each code's frames end, when those that the budget has left are shared evenly."""
        budget = self.experiment.budget
        ceiling = frames if budget.limits_simulation else min(frames, _MOST_FRAMES)
        stops, left = {}, budget.frames_left(until)
        for served, code in enumerate(codes):
            done = self.point(code).frames
            stops[code] = max(done, int(min(ceiling, done + left / (len(codes) - served))))
            left -= stops[code] - done
        return stops

    def _tasks(self, stops: dict[Code, int]) -> Iterator[partial[tuple[Failures, Floats]]]:
        """Batches of frames. The codes take turns, so that they have about equally many if time runs out."""
        workers, turns = self.experiment.workers, deque((code, self.point(code).frames) for code in stops)
        while turns:
            code, first = turns.popleft()
            if first < stops[code]:
                trial = self._trial(code)
                timed = self._points.get(code) or next(reversed(self._points.values()), self.point(code))
                share = (stops[code] - first) * (len(turns) + 1) / workers.backlog()
                stop = min(stops[code], first + task_size(trial, timed.frames, timed.seconds, share, workers))
                yield partial(_weighted_failures, trial, first, stop, self._drawn_db, self.ebn0_db)
                turns.append((code, stop))

    def _trial(self, code: Code) -> Trial:
        decoder, key = self.experiment.decoder, self._key
        if self._ranking:
            key = self._own_keys.setdefault(code, substream(key, str(len(self._own_keys))))
        channel = FrameSpace(code, decoder, code.rate, self.ebn0_db).channel(self._drawn_db)
        return Trial(code, decoder, channel, "fast", key, self._ranking)

    def _add_weights(self, code: Code, log_weights: Floats, is_ml_error: Floats) -> None:
        sums = np.bincount(is_ml_error.astype(int), np.exp(log_weights), minlength=2)
        moments = np.array([(log_weights[is_ml_error == kind, None] ** [0, 1, 2]).sum(axis=0) for kind in (0, 1)])
        self._weight_sums[code] = self._weight_sums.get(code, 0) + sums
        self._log_moments[code] = self._log_moments.get(code, 0) + moments

    def _update_gains(self) -> None:
        """Find the gain of importance sampling, which is E[w] / E[w²] over the failures' weights w.

        The weights of the codes near the best are pooled and taken as log-normal, since a sample of w² is dominated by
        a few. A few errors are added to each count, so that a code with few frames is not taken for the best.
        """
        points = self._points.items()
        best = min(((point.block_errors + _FEW_ERRORS) / point.frames for _, point in points), default=1)
        near = (self._log_moments[code] for code, point in points if point.bler < NEAR_THE_BEST * best)
        pooled = sum(near, np.zeros((2, 3)))
        for kind, own in enumerate(pooled):
            count, logs, squares = own if own[0] >= _FEWEST_WEIGHTS else pooled.sum(axis=0)
            mean, variance = (logs / count, squares / count - (logs / count) ** 2) if count else (0, 0)
            self._gains[kind] = max(1.0, float(np.exp(-mean - 3 / 2 * variance)))


class RareEventRates:
    """Estimates the rates of many codes at each of the ascending ``levels`` of Eb/N0. ``observed`` gives the first."""

    def __init__(self, experiment: Experiment, levels: Sequence[float], purpose: str) -> None:
        self.experiment, self.ebn0_db = experiment, levels[0]
        self._levels, self._purpose = tuple(levels), purpose
        self._plans: dict[Code, Plans] = {}
        self.readings: dict[Code, list[list[Reading]]] = {}  # [repeat][level]

    @property
    def measured(self) -> list[Code]:
        return list(self.readings)

    def rate(self, code: Code, level: int = 0, cause: int | None = None) -> float:
        """The rate of all errors at ``levels[level]``, or of one ``cause``: a wrong word's weight, or LOST_PATH."""
        causes = [repeat[level].causes for repeat in self.readings[code]]
        return sum(sum(each.values()) if cause is None else each[cause] for each in causes) / len(causes)

    def observed(self, code: Code) -> Observation:
        if code not in self.readings:
            return Observation()
        errors, rate = ERRORS_A_REPEAT * len(self.readings[code]), max(self.rate(code), LEAST_RATE)
        lost = min(1.0, self.rate(code, 0, LOST_PATH) / rate)
        return Observation(Count(errors / rate, errors * lost), Count(errors / rate, errors * (1 - lost)))

    def measure(self, codes: Sequence[Code], errors: int, until: float) -> None:
        self.advance(codes, errors, 0.0, until)

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """Add repeats until each code's rate is as precise as that many errors; ``rate`` makes no difference here.

        Return False if the budget's share ``until`` cut that short.
        """
        budget, workers = self.experiment.budget, self.experiment.workers
        tasks = self._tasks(codes, math.ceil(errors / ERRORS_A_REPEAT))
        if budget.spent(until):
            return False
        with suppress(OutOfTime):
            waiting = partial(_wait_until, self.experiment, until)
            for task, (plans, readings) in workers.in_order(tasks, lambda: workers.count() + 1, waiting):
                code = task.args[0]
                self._plans[code] = plans
                self.readings.setdefault(code, []).append(readings)
                budget.frames_used += FRAMES_A_REPEAT
                self.experiment.show_progress()
                if budget.spent(until):
                    return False
            return True
        return False

    def _tasks(self, codes: Sequence[Code], repeats: int) -> Iterator[partial[tuple[Plans, list[Reading]]]]:
        done = {code: len(self.readings.get(code, ())) for code in codes}
        decoder, seed = self.experiment.decoder, self.experiment.seed
        for number, code in product(range(repeats), done):
            if number >= done[code]:
                yield partial(_repeat, code, self._plans.get(code), number, decoder, seed, self._purpose, self._levels)


Rates = MonteCarloRates | RareEventRates


def rates_near(experiment: Experiment, like: Code, ebn0_db: float, rate: float, purpose: str) -> Rates:
    """The cheapest way to rank codes of the size of ``like`` whose BLER is near ``rate``."""
    if rate < _WEIGHTED_DOWN_TO * length_factor(like.N) ** 2 and experiment.can_afford_estimates(like):
        return RareEventRates(experiment, [ebn0_db], purpose)
    units = min(_MOST_UNITS, max(0.0, _UNITS_FOR_FACTOR_E * math.log(_DRAWN_RATE / rate)))
    lowered_db = round(units * FrameSpace(like, experiment.decoder, like.rate).unit_db(ebn0_db), 3)
    return MonteCarloRates(experiment, ebn0_db, purpose, ranking=True, lowered_db=min(lowered_db, _MOST_LOWERING_DB))


def rates_after_pilot(experiment: Experiment, codes: list[Code], ebn0_db: float, until: float) -> Rates:
    """The cheapest way to rank codes that are a few times better than ``codes``, whose BLER a pilot run measures."""
    length = codes[0].N
    pilot = MonteCarloRates(experiment, ebn0_db, "pilot", ranking=True)
    pilot.measure(codes, _PILOT_ERRORS, until, _PILOT_ERRORS / counting_limit(length) / length_factor(length))
    rate = min((point.block_errors + 0.5) / (point.frames + 1) for point in map(pilot.point, codes))
    unseen = [code for code in codes if pilot.point(code).block_errors < _FEW_ERRORS]
    if unseen and experiment.can_afford_estimates(codes[0]):
        estimates = RareEventRates(experiment, [ebn0_db], "pilot")
        estimates.measure(unseen, 1, until)
        rate = max(LEAST_RATE, min(map(estimates.rate, estimates.measured), default=rate))
    return rates_near(experiment, codes[0], ebn0_db, rate / NEAR_THE_BEST, "search")


def _wait_until(experiment: Experiment, share: float) -> None:
    """Called while a task is awaited, to give it up once that share of the time is spent."""
    experiment.show_progress()
    if experiment.budget.time_share() >= share:
        raise OutOfTime


def _weighted_failures(trial: Trial, first: int, stop: int, drawn_db: float, ebn0_db: float) -> tuple[Failures, Floats]:
    """The failures among those frames, and the logarithms of their importance weights."""
    failures = run_frames(trial, first, stop)
    if drawn_db == ebn0_db or not len(failures.frames):
        return failures, np.zeros(len(failures.frames))
    space = FrameSpace(trial.code, trial.decoder, trial.code.rate)
    return failures, space.log_weights(space.frames_of_stream(trial.key, failures.frames, drawn_db), drawn_db, ebn0_db)


def _repeat(
    code: Code, plans: Plans | None, number: int, decoder: Decoder, seed: int, purpose: str, levels: tuple[float, ...]
) -> tuple[Plans, list[Reading]]:
    """One repeat of the estimator. It returns the code's plans too, so that only the first repeat has to make them."""
    plans = plans or make_plans(code, decoder, seed, levels[0], purpose)
    return plans, run_repeat(plans, 0, number, levels)
