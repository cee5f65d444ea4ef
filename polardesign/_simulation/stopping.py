"""One SNR point: hand out frames, take the results in order, and stop at exactly the last error wanted.

The counts therefore depend on the seed alone, and the size of each task is free to follow the speed.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

from polardesign._limits import MAX_FRAMES
from polardesign._results import Point
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.workers import Workers

MOST_FRAMES_A_TASK = 1 << 18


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
    size = first_task_size(trial.code.N, trial.list_size)
    handed_out, started = point.frames, time.perf_counter() - point.seconds
    try:
        while not rule.is_met(point):
            while len(running) < 2 * workers.count() and handed_out < rule.frames:
                stop = min(handed_out + size, rule.frames)
                running.append(workers.submit(run_frames, trial, handed_out, stop))
                handed_out = stop
            failures = workers.result(running[0], while_waiting)
            running.popleft()
            point = with_failures(point, failures, rule.errors - point.block_errors)
            point = replace(point, seconds=round(time.perf_counter() - started, 6))
            size = _next_size(failures, point, rule, workers)
            yield point
    finally:
        for future in running:
            future.cancel()


def first_task_size(length: int, list_size: int) -> int:
    """Few enough frames to be quick even if every one needs the full list."""
    return max(1, (1 << 18) // (length * list_size))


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


def _next_size(last: Failures, point: Point, rule: StoppingRule, workers: Workers) -> int:
    frames = last.stop - last.first
    timely = frames * workers.task_seconds / max(last.seconds, 1e-6)
    still_needed = point.frames * (rule.errors - point.block_errors + 1) / (point.block_errors + 1)
    fair_share = max(timely / 8, still_needed / (2 * workers.count()))
    return max(1, int(min(timely, fair_share, 8 * frames, MOST_FRAMES_A_TASK)))
