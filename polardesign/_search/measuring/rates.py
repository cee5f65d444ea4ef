"""Count the errors of many codes at one Eb/N0."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import stream_key, substream
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._results.points import Point
from polardesign._search.measuring.experiment import Count, Evidence, Experiment
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.rare.frames import LOST_PATH, FrameSpace
from polardesign._simulation.rare.population import Plan, Reading, make_plans, run_repeat
from polardesign._simulation.sweep import task_size, with_failures
from polardesign._weights.threads import OutOfTime

_FIRST_FRAMES = 256  # few enough for a code that nearly always fails
_FEWEST_FRAMES = 16  # one vector of lanes
_MOST_FRAMES = 20_000_000  # for one code, when neither time nor frames are limited
_FEWEST_WEIGHTS = 30  # with fewer errors of one kind, the spread of their weights is taken from both kinds
_NEAR_THE_BEST = 3  # a factor in BLER; worse codes fail in other ways, with other weights
_UNSEEN_ERRORS = 3  # added to a count, so that a code with few frames and no error is not taken for the best
_LOST_PATH, _WRONG_WORD = _KINDS = (0, 1)


class CountedRates:
    """Counts of different ``purpose`` share no noise, and within one, all codes see the same frames.

    That is not so if they are only for ``ranking``. Each code then has noise of its own, because a model is fitted to
    the counts, and would take one unlucky frame for many.

    With a ``tilt_db``, frames are drawn that much below ``ebn0_db``, where far more fail, and each failure is weighted
    by how much less likely it is at ``ebn0_db``. That is importance sampling.
    """

    def __init__(
        self, experiment: Experiment, ebn0_db: float, purpose: str, *, ranking: bool = False, tilt_db: float = 0.0
    ) -> None:
        self.experiment, self.ebn0_db = experiment, ebn0_db
        self._ranking, self._drawn_db = ranking, ebn0_db - tilt_db
        self._key = stream_key(experiment.seed, ebn0_db, purpose)
        self._own_keys: dict[Code, int] = {}
        self._points: dict[Code, Point] = {}
        self._weight_sums: dict[Code, Array] = {}  # [kind of error]
        self._log_moments: dict[Code, Floats] = {}  # [kind][power]: the sums of (ln weight)^0, ^1 and ^2
        self._worth = [1.0, 1.0]  # [kind]: how many plain frames one of ours is worth
        self._evidence: dict[Code, Evidence] = {}

    @property
    def measured(self) -> list[Code]:
        return list(self._points)

    def point(self, code: Code) -> Point:
        """The plain counts, at the Eb/N0 where the frames are drawn."""
        return self._points.get(code, Point(self._drawn_db, code.K))

    def evidence(self, code: Code) -> Evidence:
        return self._evidence.get(code, Evidence())

    def measure(self, codes: Sequence[Code], errors: int, until: float, most_frames: float = np.inf) -> None:
        """Add frames to each code until it has about that many errors, or the budget's share ``until`` is spent."""
        frames = _FIRST_FRAMES
        while codes and frames < most_frames and self._extend(codes, frames, until):
            codes = [code for code in codes if self.point(code).block_errors < errors]
            frames += frames // 2

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """Measure each code for as long as one of that ``rate`` needs to make that many errors.

        Return False if the budget's share ``until`` cut that short.
        """
        longest = max((self.evidence(code).lost_paths.frames for code in self._points), default=1)
        frames = errors / max(rate, 1 / longest) / self._worth[_LOST_PATH]
        return self._extend(codes, max(_FEWEST_FRAMES, frames), until)

    def _extend(self, codes: Sequence[Code], frames: float, until: float) -> bool:
        """Bring each code to that many frames. Return whether the budget allowed it."""
        budget, workers, show = self.experiment.budget, self.experiment.workers, self.experiment.show_progress
        stops = self._stops(codes, frames, until)
        weighted: dict[Code, list[Floats]] = {code: [] for code in stops}
        try:
            if budget.time_share() >= until:
                return False
            for task, (failures, log_weights) in workers.in_order(self._tasks(stops), workers.backlog, self._wait):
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
            # Summed once, so that rounding does not depend on how the frames were cut into tasks.
            for code, parts in weighted.items():
                self._add_weights(code, *np.concatenate([np.zeros((2, 0)), *parts], axis=1))
            self._update_evidence()

    def _wait(self) -> None:
        """A slow decoder's task is awaited past the end of its phase, but not past the end of the whole budget."""
        if self.experiment.budget.time_share() >= 1:
            raise OutOfTime
        self.experiment.show_progress()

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
        """The codes take turns, so that they are level if time runs out."""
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

    def _add_weights(self, code: Code, log_weights: Floats, kinds: Floats) -> None:
        sums = np.bincount(kinds.astype(int), np.exp(log_weights), len(_KINDS))
        moments = np.array([(log_weights[kinds == kind, None] ** [0, 1, 2]).sum(axis=0) for kind in _KINDS])
        self._weight_sums[code] = self._weight_sums.get(code, 0) + sums
        self._log_moments[code] = self._log_moments.get(code, 0) + moments

    def _update_evidence(self) -> None:
        """A frame is worth E[w] / E[w²] plain ones, over the failures' weights w.

        Those of the codes near the best are pooled and taken as log-normal, since E[w²] itself hangs on too few.
        """
        points = self._points.items()
        best = min(((point.block_errors + _UNSEEN_ERRORS) / point.frames for _, point in points), default=1)
        near = (self._log_moments[code] for code, point in points if point.bler < _NEAR_THE_BEST * best)
        pooled = sum(near, np.zeros((len(_KINDS), 3)))
        for kind, own in enumerate(pooled):
            count, logs, squares = own if own[0] >= _FEWEST_WEIGHTS else pooled.sum(axis=0)
            mean, variance = (logs / count, squares / count - (logs / count) ** 2) if count else (0, 0)
            self._worth[kind] = max(1.0, float(np.exp(-mean - 3 / 2 * variance)))
        for code, point in points:
            kinds = zip(self._worth, self._weight_sums[code].tolist(), strict=True)
            self._evidence[code] = Evidence(*(Count(point.frames * worth, total * worth) for worth, total in kinds))


def _weighted_failures(trial: Trial, first: int, stop: int, drawn_db: float, ebn0_db: float) -> tuple[Failures, Floats]:
    """The failures, and the logarithms of their weights."""
    failures = run_frames(trial, first, stop)
    if drawn_db == ebn0_db or not len(failures.frames):
        return failures, np.zeros(len(failures.frames))
    space = FrameSpace(trial.code, trial.decoder, trial.code.rate)
    return failures, space.log_weights(space.frames_of_stream(trial.key, failures.frames, drawn_db), drawn_db, ebn0_db)


# Measure many codes by repeats of the rare-event estimator.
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
