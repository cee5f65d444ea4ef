"""Simulate many codes within the budget."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import stream_key, substream
from polardesign._code.code import Code
from polardesign._decoders.lists import ListDecoder
from polardesign._results.points import Point
from polardesign._search.budget import Budget
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.rare.frames import FrameSpace
from polardesign._simulation.stopping import task_size, with_failures
from polardesign._simulation.workers import Workers

_FIRST_FRAMES = 256
_FEWEST_WEIGHTS = 30
_MOST_FRAMES = 20_000_000  # for one code, when neither time nor frames are limited


@dataclass(frozen=True)
class Bench:
    """What every measurement of one search shares."""

    decoder: ListDecoder
    seed: int
    budget: Budget
    workers: Workers
    show: Callable[[], None]


class Count(NamedTuple):
    """A measurement, as the plain count that would be worth as much."""

    frames: float = 0.0
    errors: float = 0.0


class Score(NamedTuple):
    lost_paths: Count = Count()
    wrong_words: Count = Count()


class Track:
    """Every code sees the same frames from frame 0 on, unless ``ranking``: a model is fitted to those counts, and would
    take one unlucky frame for many. Tracks of different ``purpose`` share none.

    With a ``tilt_db``, frames are drawn that much below ``ebn0_db``, where far more fail, and each failure is weighted
    by how much less likely it is at ``ebn0_db``.
    """

    def __init__(
        self, bench: Bench, ebn0_db: float, purpose: str, *, ranking: bool = False, tilt_db: float = 0.0
    ) -> None:
        self.bench, self.ebn0_db, self._ranking, self._drawn_db = bench, ebn0_db, ranking, ebn0_db - tilt_db
        self._key = stream_key(bench.seed, ebn0_db, purpose)
        self._points: dict[Code, Point] = {}
        self._keys: dict[Code, int] = {}
        self._sums: dict[Code, Array] = {}  # of the weights of lost paths, and of wrong words
        self._moments: dict[Code, Floats] = {}  # for each of those kinds, the first three of the weights' logarithms
        self._worth = [1.0, 1.0]  # for each of those kinds, how many plain frames one of ours is worth
        self._scores: dict[Code, Score] = {}

    def point(self, code: Code) -> Point:
        return self._points.get(code, Point(self._drawn_db, code.K))

    @property
    def measured(self) -> list[Code]:
        return list(self._points)

    def score(self, code: Code) -> Score:
        return self._scores.get(code, Score())

    def _update_scores(self) -> None:
        """The weights of the codes near the best are taken as log-normal: their second moment hangs on too few."""
        best = min(((point.block_errors + 3) / point.frames for point in self._points.values()), default=1)
        near = sum(
            (self._moments[code] for code, point in self._points.items() if point.bler < 3 * best), np.zeros((2, 3))
        )
        for kind, own in enumerate(near):
            count, logs, squares = own if own[0] >= _FEWEST_WEIGHTS else near.sum(axis=0)
            mean, variance = (logs / count, squares / count - (logs / count) ** 2) if count else (0, 0)
            self._worth[kind] = max(1.0, float(np.exp(-mean - 1.5 * variance)))
        for code, point in self._points.items():
            parts = zip(self._worth, self._sums[code].tolist(), strict=True)
            self._scores[code] = Score(*(Count(point.frames * worth, total * worth) for worth, total in parts))

    def advance(self, codes: Sequence[Code], errors: float, rate: float, until: float) -> bool:
        """Measure each code for as long as one of that ``rate`` needs to make that many errors.

        Return False if the budget's share ``until`` cut that short.
        """
        measured = max((self.score(code).lost_paths.frames for code in self._points), default=1)
        return self._run(codes, max(16, errors / max(rate, 1 / measured) / self._worth[0]), until)

    def measure(self, codes: Sequence[Code], errors: int, until: float, most_frames: float = np.inf) -> None:
        """Add frames to each code until it has about that many errors."""
        frames = _FIRST_FRAMES
        while codes and frames < most_frames and self._run(codes, frames, until):
            codes = [code for code in codes if self.point(code).block_errors < errors]
            frames += frames // 2

    def _run(self, codes: Sequence[Code], frames: float, until: float) -> bool:
        budget, workers = self.bench.budget, self.bench.workers
        ceiling = frames if budget.limits_simulation else min(frames, _MOST_FRAMES)
        stops, left = {}, budget.frames_left(until)
        for served, code in enumerate(codes):
            done = self.point(code).frames
            stops[code] = max(done, int(min(ceiling, done + left / (len(codes) - served))))
            left -= stops[code] - done
        weighted: dict[Code, list[Floats]] = {code: [] for code in stops}
        try:
            if budget.time_share() >= until:
                return False
            for task, (failures, weights) in workers.in_order(self._tasks(stops), workers.backlog, self.bench.show):
                code = task.args[0].code
                point = self.point(code)
                self._points[code] = replace(with_failures(point, failures), seconds=point.seconds + failures.seconds)
                weighted[code].append(np.stack([weights, failures.maximum_likelihood]))
                budget.frames_used += failures.stop - failures.first
                self.bench.show()
                if budget.time_share() >= until:
                    return False
            return all(stop >= int(frames) for stop in stops.values())
        finally:
            # Summed once, so that rounding does not depend on how the frames were cut into tasks.
            for code, parts in weighted.items():
                logs, kinds = np.concatenate([np.zeros((2, 0)), *parts], axis=1)
                self._sums[code] = self._sums.get(code, 0) + np.bincount(kinds.astype(int), np.exp(logs), 2)
                moments = np.array([(logs[kinds == kind, None] ** [0, 1, 2]).sum(axis=0) for kind in (0, 1)])
                self._moments[code] = self._moments.get(code, 0) + moments
            self._update_scores()

    def _tasks(self, stops: dict[Code, int]) -> Iterator[partial[tuple[Failures, Floats]]]:
        """The codes take turns, so that they are level if time runs out."""
        turns = deque((code, self.point(code).frames) for code in stops)
        while turns:
            code, first = turns.popleft()
            if first < stops[code]:
                channel = FrameSpace(code, self.bench.decoder, code.rate, self.ebn0_db).channel(self._drawn_db)
                key = (
                    self._keys.setdefault(code, substream(self._key, str(len(self._keys))))
                    if self._ranking
                    else self._key
                )
                trial = Trial(code, self.bench.decoder, channel, "fast", key, self._ranking)
                timed = self._points.get(code) or next(reversed(self._points.values()), self.point(code))
                share = (stops[code] - first) * (len(turns) + 1) / self.bench.workers.backlog()
                stop = min(
                    stops[code], first + task_size(trial, timed.frames, timed.seconds, share, self.bench.workers)
                )
                yield partial(_weighted_failures, trial, first, stop, self._drawn_db, self.ebn0_db)
                turns.append((code, stop))


def _weighted_failures(trial: Trial, first: int, stop: int, drawn_db: float, ebn0_db: float) -> tuple[Failures, Floats]:
    failures = run_frames(trial, first, stop)
    if drawn_db == ebn0_db or not len(failures.frames):
        return failures, np.zeros(len(failures.frames))
    space = FrameSpace(trial.code, trial.decoder, trial.code.rate)
    return failures, space.log_weights(space.frames_of_stream(trial.key, failures.frames, drawn_db), drawn_db, ebn0_db)
