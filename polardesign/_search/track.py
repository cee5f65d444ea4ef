"""Simulate many codes on one stream of noise, within the budget."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

from polardesign._channels.noise import noise_deviation, stream_key
from polardesign._code.code import Code
from polardesign._results.values import Point
from polardesign._search.budget import Budget
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.stopping import task_size, with_failures
from polardesign._simulation.workers import Workers

_FIRST_FRAMES = 256
_MOST_FRAMES = 20_000_000  # for one code, when neither time nor frames are limited


@dataclass(frozen=True)
class Bench:
    """What every measurement of one search shares."""

    list_size: int
    seed: int
    budget: Budget
    workers: Workers
    show: Callable[[], None]


class Track:
    """Every code sees the same frames from frame 0 on. Tracks of different ``purpose`` share none."""

    def __init__(self, bench: Bench, ebn0_db: float, purpose: str, *, trust_sc: bool = False) -> None:
        self.bench, self.ebn0_db, self._trust_sc = bench, ebn0_db, trust_sc
        self._key = stream_key(bench.seed, ebn0_db, purpose)
        self.points: dict[Code, Point] = {}

    def point(self, code: Code) -> Point:
        return self.points.get(code, Point(self.ebn0_db, code.K))

    def advance(self, codes: Sequence[Code], frames: float, until: float) -> bool:
        """Bring each code up to ``frames``. Return False if the budget's share ``until`` cut that short."""
        budget, workers = self.bench.budget, self.bench.workers
        ceiling = frames if budget.limits_simulation else min(frames, _MOST_FRAMES)
        stops, left = {}, budget.frames_left(until)
        for served, code in enumerate(codes):
            done = self.point(code).frames
            stops[code] = max(done, int(min(ceiling, done + left / (len(codes) - served))))
            left -= stops[code] - done
        tasks = self._tasks(stops)
        running: deque[tuple[Code, Future[Failures]]] = deque()
        try:
            while budget.time_share() < until:
                while len(running) < workers.backlog() and (task := next(tasks, None)):
                    running.append((task[0].code, workers.submit(run_frames, *task)))
                if not running:
                    return all(stop >= int(frames) for stop in stops.values())
                code, future = running.popleft()
                failures, point = workers.result(future, self.bench.show), self.point(code)
                self.points[code] = replace(with_failures(point, failures), seconds=point.seconds + failures.seconds)
                budget.frames_used += failures.stop - failures.first
                self.bench.show()
            return False
        finally:
            for _, future in running:
                future.cancel()

    def measure(self, codes: Sequence[Code], errors: int, until: float) -> None:
        """Add frames to each code until it has about that many errors."""
        frames = _FIRST_FRAMES
        while codes and self.advance(codes, frames, until):
            codes = [code for code in codes if self.point(code).block_errors < errors]
            frames += frames // 2

    def _tasks(self, stops: dict[Code, int]) -> Iterator[tuple[Trial, int, int]]:
        """The codes take turns, so that they are level if time runs out."""
        turns = deque((code, self.point(code).frames) for code in stops)
        while turns:
            code, first = turns.popleft()
            if first < stops[code]:
                point, sigma = self.point(code), noise_deviation(self.ebn0_db, code.rate)
                trial = Trial(code, self.bench.list_size, False, "fast", self._key, sigma, self._trust_sc)
                share = (stops[code] - first) * (len(turns) + 1) / self.bench.workers.backlog()
                stop = min(stops[code], first + task_size(trial, point.frames, point.seconds, share))
                yield trial, first, stop
                turns.append((code, stop))
