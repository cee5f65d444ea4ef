"""One SNR point: hand out frames, take the results in order, and stop at exactly the last error wanted.

The counts therefore depend on the seed alone, and the size of each task is free to follow the speed.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

from polardesign._results import Point
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.workers import Workers

_MOST_FRAMES_A_TASK = 1 << 18


@dataclass(frozen=True)
class StoppingRule:
    errors: int
    frames: int

    def share(self, point: Point) -> float:
        return min(1.0, max(point.block_errors / self.errors, point.frames / self.frames))

    def is_met(self, point: Point) -> bool:
        return point.block_errors >= self.errors or point.frames >= self.frames


def extend_point(
    point: Point, trial: Trial, rule: StoppingRule, workers: Workers, while_waiting: Callable[[], None] = lambda: None
) -> Iterator[Point]:
    """The point's totals after each task, until the rule is met."""
    running: deque[Future[Failures]] = deque()
    size = max(1, (1 << 16) // (trial.code.N * trial.list_size))
    handed_out, started = point.frames, time.perf_counter() - point.seconds
    try:
        while not rule.is_met(point):
            while len(running) < 2 * workers.count() and handed_out < rule.frames:
                stop = min(handed_out + size, rule.frames)
                running.append(workers.submit(run_frames, trial, handed_out, stop))
                handed_out = stop
            failures = workers.result(running[0], while_waiting)
            running.popleft()
            point = replace(_with_failures(point, failures, rule), seconds=round(time.perf_counter() - started, 6))
            size = _next_size(failures, point, rule, workers)
            yield point
    finally:
        for future in running:
            future.cancel()


def _with_failures(point: Point, failures: Failures, rule: StoppingRule) -> Point:
    wanted = rule.errors - point.block_errors
    taken = min(wanted, len(failures.frames))
    return replace(
        point,
        frames=int(failures.frames[taken - 1]) + 1 if taken == wanted else failures.stop,
        block_errors=point.block_errors + taken,
        bit_errors=point.bit_errors + int(failures.wrong_bits[:taken].sum()),
        ml_errors=point.ml_errors + int(failures.maximum_likelihood[:taken].sum()),
    )


def _next_size(last: Failures, point: Point, rule: StoppingRule, workers: Workers) -> int:
    frames = last.stop - last.first
    timely = frames * workers.task_seconds / max(last.seconds, 1e-6)
    still_needed = point.frames * (rule.errors - point.block_errors + 1) / (point.block_errors + 1)
    fair_share = max(timely / 8, still_needed / (2 * workers.count()))
    return max(1, int(min(timely, fair_share, 8 * frames, _MOST_FRAMES_A_TASK)))
