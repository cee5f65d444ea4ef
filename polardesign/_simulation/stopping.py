"""One point: hand out frames, take the results in order, and stop at exactly the last error wanted.

The counts therefore depend on the seed alone, and the size of each task is free to follow the speed.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from polardesign._base.limits import MAX_FRAMES
from polardesign._results.points import Point
from polardesign._simulation.engines import Failures, Trial, run_frames
from polardesign._simulation.workers import Workers

_FIRST_STEPS = 1 << 18
_MOST_GROWTH = 16
_TIMING_TASKS = 8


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
    size, is_timed = task_size(trial, 0, 0, 0, workers), False
    handed_out, started = point.frames, time.perf_counter() - point.seconds

    def tasks() -> Iterator[partial[Failures]]:
        nonlocal handed_out
        while handed_out < rule.frames:
            first, handed_out = handed_out, min(handed_out + size, rule.frames)
            yield partial(run_frames, trial, first, handed_out)

    def ahead() -> int:
        """Until a task's length is known, a flood of tiny ones would only keep a cluster's scheduler busy."""
        return workers.backlog() if is_timed else min(workers.backlog(), _TIMING_TASKS)

    if rule.is_met(point):
        return
    for _, failures in workers.in_order(tasks(), ahead, while_waiting):
        point = with_failures(point, failures, rule.errors - point.block_errors)
        point = replace(point, seconds=round(time.perf_counter() - started, 6))
        expected = min(rule.frames, point.frames * (rule.errors + 1) / (point.block_errors + 1))
        share = (expected - handed_out) / workers.backlog()
        is_long_enough = _MOST_GROWTH * failures.seconds >= workers.task_seconds()[0]
        if is_long_enough or not is_timed:
            size = task_size(trial, failures.stop - failures.first, failures.seconds, share, workers)
        is_timed |= is_long_enough
        yield point
        if rule.is_met(point):
            return


def task_size(trial: Trial, frames: int, seconds: float, share: float, workers: Workers) -> int:
    """About ``share`` frames, within what is worth a task, given that ``frames`` took ``seconds``.

    Long tasks keep the threads from waiting on one another; short ones waste little at the end.
    """
    if frames == 0:  # quick even if all are as hard as can be
        return max(1, int(_FIRST_STEPS / (max(trial.code.N, trial.code.E) * trial.decoder.passes(trial.code))))
    speed, (shortest, longest) = frames / max(seconds, 1e-6), workers.task_seconds()
    return max(1, int(min(max(share, speed * shortest), speed * longest, _MOST_GROWTH * frames)))


def with_failures(point: Point, failures: Failures, wanted: int = MAX_FRAMES) -> Point:
    """Add a task's frames to a point, as far as the ``wanted``-th error among them. A count it lacks stays None."""
    taken = min(wanted, len(failures.frames))
    passed = int(failures.passed[:taken].sum())
    work = int(failures.work[taken - (taken == wanted)])
    optional = {"undetected_errors": passed, "abandoned": taken - passed, "visits": work, "work": work}
    return replace(
        point,
        frames=int(failures.frames[taken - 1]) + 1 if taken == wanted else failures.stop,
        block_errors=point.block_errors + taken,
        bit_errors=point.bit_errors + int(failures.wrong_bits[:taken].sum()),
        ml_errors=point.ml_errors + int(failures.maximum_likelihood[:taken].sum()),
        **{name: getattr(point, name) + more for name, more in optional.items() if getattr(point, name) is not None},
    )
