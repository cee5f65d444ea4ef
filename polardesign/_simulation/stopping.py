"""One SNR point: hand out frames, take the results in order, and stop at exactly the last error wanted.

The counts therefore depend on the seed alone, and the size of each task is free to follow the speed.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

from polardesign._base.limits import MAX_FRAMES
from polardesign._results.values import Point
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.workers import Workers

_MOST_FRAMES_A_TASK = 1 << 19
_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS = 0.005, 0.25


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
    size = task_size(trial, 0, 0, 0)
    handed_out, started = point.frames, time.perf_counter() - point.seconds
    try:
        while not rule.is_met(point):
            while len(running) < workers.backlog() and handed_out < rule.frames:
                stop = min(handed_out + size, rule.frames)
                running.append(workers.submit(run_frames, trial, handed_out, stop))
                handed_out = stop
            failures = workers.result(running[0], while_waiting)
            running.popleft()
            point = with_failures(point, failures, rule.errors - point.block_errors)
            point = replace(point, seconds=round(time.perf_counter() - started, 6))
            expected = min(rule.frames, point.frames * (rule.errors + 1) / (point.block_errors + 1))
            share = (expected - handed_out) / workers.backlog()
            size = task_size(trial, failures.stop - failures.first, failures.seconds, share)
            yield point
    finally:
        for future in running:
            future.cancel()


def task_size(trial: Trial, frames: int, seconds: float, share: float) -> int:
    """About ``share`` frames, within what is worth a task, given that ``frames`` took ``seconds``.

    Long tasks keep the threads from waiting on one another; short ones waste little at the end.
    """
    if frames == 0:
        return max(1, (1 << 18) // (trial.code.N * trial.list_size))  # quick even if all need the full list
    speed = frames / max(seconds, 1e-6)
    size = min(max(share, speed * _SHORTEST_TASK_SECONDS), speed * _LONGEST_TASK_SECONDS)
    return max(1, int(min(size, 16 * frames, _MOST_FRAMES_A_TASK)))


def with_failures(point: Point, failures: Failures, wanted: int = MAX_FRAMES) -> Point:
    """Add a task's frames to a point, as far as the ``wanted``-th error among them."""
    taken = min(wanted, len(failures.frames))
    return replace(
        point,
        frames=int(failures.frames[taken - 1]) + 1 if taken == wanted else failures.stop,
        block_errors=point.block_errors + taken,
        bit_errors=point.bit_errors + int(failures.wrong_bits[:taken].sum()),
        ml_errors=point.ml_errors + int(failures.maximum_likelihood[:taken].sum()),
    )
