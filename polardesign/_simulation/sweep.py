"""One point: hand out frames, take the results in order, and stop at exactly the last error wanted.

The counts therefore depend on the seed alone, and the size of each task is free to follow the speed.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

from polardesign._base.errors import log
from polardesign._base.limits import MAX_FRAMES
from polardesign._base.types import Progress
from polardesign._channels.noise import stream_key
from polardesign._files.runs import RunFile
from polardesign._results.curves import Curve, decoder_of, empty_point, medium_of
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._simulation.engines import Failures, Trial, run_frames, warm_up
from polardesign._simulation.probing import warn_if_unrepeatable, with_answers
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


# One curve, point by point: counted, or under ``precision`` counted where that is cheap and estimated below.
_CHEAP_BITS = 1 << 28  # a few seconds of counting
_HOPELESS = 8
_SURELY_ABOVE = 4


def errors_for(precision: float) -> int:
    """A count of this many has a 95% interval that reaches no further."""
    return math.ceil(5 / precision**2)


@dataclass(frozen=True)
class Sweep:
    rule: StoppingRule
    stop_bler: float
    precision: float | None
    run: RunFile
    workers: Workers
    progress: Progress

    def curve(self, curve: Curve, given: list[float], label: str) -> Iterator[Curve]:
        """The curve as it grows, over the points that are ``given``. ``label`` names it in the progress shown."""
        warn_if_unrepeatable(curve, medium_of(curve).level(given[0], curve.code.rate), self.workers)
        if self.run.is_saved:
            return self._curve(with_answers(curve, self.run, self.workers), given, label)
        return replace(self, run=RunFile())._curve(curve, given, label)

    def _curve(self, curve: Curve, given: list[float], label: str) -> Iterator[Curve]:
        medium = medium_of(curve)
        levels = [medium.level(point, curve.code.rate) for point in given]
        self.workers.run(partial(warm_up, _trial(curve, levels[0])))
        found: dict[float, AnyPoint] = {}

        def with_point(point: AnyPoint) -> Curve:
            found[point.level] = point
            return replace(curve, points=tuple(found[level] for level in levels if level in found))

        def is_wanted(level: float) -> bool:
            better = -1 if medium.takes_p else 1
            return not any(each.bler < self.stop_bler and better * (level - each.level) > 0 for each in found.values())

        rule, left = self.rule, sorted(levels) if self.precision else list(levels)
        if self.precision:
            cheap = _CHEAP_BITS // max(curve.code.N, curve.code.E, 128) // max(1, curve.code.N // 512)
            rule = StoppingRule(max(rule.errors, errors_for(self.precision)), min(rule.frames, cheap))
        while left:
            if is_wanted(left[0]):
                where = (
                    f"{label}, p = {left[0]:g}" if medium.takes_p else f"{label}, {given[levels.index(left[0])]:g} dB"
                )
                if self.precision and not (yield from self._count_if_cheap(curve, left[0], rule, where, with_point)):
                    found.pop(left[0], None)
                    break
                if saved := self.run.saved_point(curve, left[0]).frames * (not self.precision):
                    log.info("%s: starting from %d saved frames", where.partition(" ")[2], saved)
                yield from map(
                    with_point,
                    self._counts(curve, left[0], replace(rule, frames=MAX_FRAMES) if self.precision else rule, where),
                )
            del left[0]
        while left and is_wanted(left[0]):
            yield from map(with_point, self._estimates(curve, left, label))
            left = [level for level in left[1:] if level not in found]

    def _count_if_cheap(
        self, curve: Curve, level: float, rule: StoppingRule, where: str, with_point: Callable[[AnyPoint], Curve]
    ) -> Generator[Curve, None, bool]:
        """Whether a first part of the cheap frames makes errors enough. If it does, the point is counted in full."""
        if self.run.saved_estimate(curve, level):
            return False
        probe, point = (
            StoppingRule(-(-rule.errors // _HOPELESS), -(-rule.frames // _HOPELESS)),
            empty_point(curve, level),
        )
        for point in self._counts(curve, level, probe, where):
            yield with_point(point)
        return point.block_errors * probe.frames >= probe.errors * point.frames

    def _counts(self, curve: Curve, level: float, rule: StoppingRule, where: str) -> Iterator[Point]:
        """The point's totals as they grow, starting from what was saved."""
        point, next_save = self.run.saved_point(curve, level), 0.0
        if point.frames:
            yield point

        def show() -> None:
            self.progress(where, rule.share(point))

        try:
            for totals in extend_point(point, _trial(curve, level), rule, self.workers, show):
                point = totals
                yield point
                show()
                if time.monotonic() >= next_save:
                    self.run.record(curve, point)
                    # A crash then costs at most a hundredth of the work, and a week's run stays small.
                    next_save = time.monotonic() + min(60, max(0.25, point.seconds / 100))
        finally:
            self.run.record(curve, point)

    def _estimates(self, curve: Curve, levels: list[float], label: str) -> Iterator[RarePoint]:
        """Under ``stop_bler``, only the first few levels: those that are sure to be wanted share their ladders."""
        from polardesign._simulation.rare.estimating import blank_estimate, is_finished, refine, share_done
        from polardesign._simulation.rare.population import levels_down_to, make_plans

        precision = self.precision or 0.0
        points = {
            level: self.run.saved_estimate(curve, level)
            or blank_estimate(level, curve.code.K, empty_point(curve, level).esn0_db)
            for level in levels
        }
        if is_finished(points[levels[0]], precision):
            yield points[levels[0]]
            return
        yield from (point for point in list(points.values())[: 1 if self.stop_bler else None] if point.repeats)

        def show() -> None:
            self.progress(f"{label}, estimating", min(share_done(point, precision) for point in points.values()))

        plans = self.workers.run(partial(make_plans, curve.code, decoder_of(curve), curve.seed, levels[0]), show)
        if self.stop_bler:
            pilot = partial(levels_down_to, plans[0], levels, _SURELY_ABOVE * self.stop_bler)
            points = {level: points[level] for level in self.workers.run(pilot, show)}
        for point in refine(plans, list(points.values()), precision, self.workers, show):
            points[point.level] = point
            self.run.record(curve, point)
            yield point
            show()


def _trial(curve: Curve, level: float) -> Trial:
    decoder = decoder_of(curve)
    channel = medium_of(curve).at(level, curve.code.rate, decoder.exact, not decoder.is_min_sum_list)
    return Trial(curve.code, decoder, channel, curve.engine, stream_key(curve.seed, level))
