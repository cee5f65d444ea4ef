"""Measuring one curve, point by point.

To count a point, ranges of frames are handed to the workers, the results are taken in order, and the count stops at
exactly the last error wanted. It therefore depends on the seed alone, and the size of each task is free to follow the
speed. Under ``rare``, points are counted only while that is cheap, and the rest go to the estimator in ``rare/``.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from polardesign._base.errors import log
from polardesign._base.limits import MAX_FRAMES
from polardesign._base.types import Ints, Progress
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code
from polardesign._decoders.scl.reference import NEVER_LOST
from polardesign._files.runs import RunFile
from polardesign._results.curves import Curve, decoder_of, empty_point, esn0_at, medium_of
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._simulation.engines import Failures, Trial, frames_within, run_frames, warm_up
from polardesign._simulation.probing import warn_if_unrepeatable, with_answers
from polardesign._simulation.workers import Waiting, Workers

_FIRST_STEPS = 1 << 18  # positions times passes of SC in a first task, which is quick even if every frame is hard
_FIRST_FRAMES_AN_ERROR = 8  # no more in a first task, or most of it would be wasted where the rate is high
_MOST_GROWTH = 16  # from one task's size to the next, since a short task's time is a poor guide
_TIMING_TASKS = 8  # out at once until the speed is known
_CHEAP_BITS = 1 << 28  # a few seconds of counting
_PILOT_DIVISOR = 8  # this part of the cheap frames shows whether all of them would make errors enough
_SURELY_ABOVE = 4  # a rate that one repeat reads as this many times ``stop_bler`` is taken to be above it


@dataclass(frozen=True)
class StoppingRule:
    """A point ends at this many block errors or this many frames, whichever comes first."""

    errors: int
    frames: int

    def share(self, point: Point) -> float:
        """How much of the point's work is done, from 0 to 1."""
        return min(1.0, max(point.block_errors / self.errors, point.frames / self.frames))

    def is_met(self, point: Point) -> bool:
        return point.block_errors >= self.errors or point.frames >= self.frames


def _extend(point: Point, trial: Trial, rule: StoppingRule, workers: Workers, waiting: Waiting) -> Iterator[Point]:
    """Simulate more frames for a point, and yield its totals after each task, until the rule is met."""
    size, is_timed = min(task_size(trial, 0, 0, 0, workers), _FIRST_FRAMES_AN_ERROR * rule.errors), False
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
    for _, failures in workers.in_order(tasks(), ahead, waiting):
        point = with_failures(point, failures, rule.errors - point.block_errors)
        point = replace(point, seconds=round(time.perf_counter() - started, 6))
        expected = min(rule.frames, point.frames * (rule.errors + 1) / (point.block_errors + 1))
        share = (expected - handed_out) / workers.backlog()
        frames = failures.stop - failures.first
        is_long_enough = _MOST_GROWTH * failures.seconds >= workers.task_seconds()[0]
        if is_long_enough or not is_timed or frames >= size:
            size = task_size(trial, frames, failures.seconds, share, workers)
        is_timed |= is_long_enough
        yield point
        if rule.is_met(point):
            return


def task_size(trial: Trial, frames: int, seconds: float, share: float, workers: Workers) -> int:
    """The number of frames for the next task, given that an earlier one took ``seconds`` for ``frames``.

    It is as near to ``share`` as the workers' limits on a task's time allow. Long tasks keep the threads from waiting
    on one another, and short ones waste little at the end of a point.
    """
    if frames == 0:
        return frames_within(_FIRST_STEPS, trial.code, trial.decoder.passes(trial.code))
    speed = frames / max(seconds, 1e-6)
    shortest, longest = workers.task_seconds()
    return max(1, int(min(max(share, speed * shortest), speed * longest, _MOST_GROWTH * frames)))


def with_failures(point: Point, failures: Failures, wanted: int = MAX_FRAMES) -> Point:
    """Add a task's frames to a point, as far as its ``wanted``-th error. Counts that the point lacks stay None."""
    taken = min(wanted, len(failures.frames))
    passed = int(failures.passed[:taken].sum())
    work = int(failures.work[taken - (taken == wanted)])
    optional = {"undetected_errors": passed, "abandoned": taken - passed, "visits": work, "work": work}
    if failures.causes is not None:
        rows, distances = failures.causes[:taken].T
        point = replace(
            point,
            lost_by_row=_tallied(point.lost_by_row, rows[rows != NEVER_LOST]),
            wrong_by_distance=_tallied(point.wrong_by_distance, distances[rows == NEVER_LOST]),
        )
    return replace(
        point,
        frames=int(failures.frames[taken - 1]) + 1 if taken == wanted else failures.stop,
        block_errors=point.block_errors + taken,
        bit_errors=point.bit_errors + int(failures.wrong_bits[:taken].sum()),
        ml_errors=point.ml_errors + int(failures.maximum_likelihood[:taken].sum()),
        **{name: getattr(point, name) + more for name, more in optional.items() if getattr(point, name) is not None},
    )


def _tallied(counts: dict[int, int] | None, more: Ints) -> dict[int, int]:
    return dict(sorted((Counter(counts) + Counter(more.tolist())).items()))


def errors_for(precision: float) -> int:
    """How many errors a count needs for the half-width of its 95% interval to be this share of the rate."""
    return math.ceil(5 / precision**2)


@dataclass(frozen=True)
class Sweep:
    """Measures curves, with the rules, the saved run and the workers that they share.

    A curve ends after its first point below ``stop_bler``. ``precision`` is the relative half-width asked of estimates,
    and None if every point is to be counted. ``explain`` gives the counted points of SC and list decoders their causes.
    """

    rule: StoppingRule
    stop_bler: float
    precision: float | None
    run: RunFile
    workers: Workers
    progress: Progress
    explain: bool = False

    def curve(self, curve: Curve, given: list[float], label: str) -> Iterator[Curve]:
        """Yield the curve each time it grows, over the ``given`` SNRs or p. ``label`` names it in progress reports."""
        warn_if_unrepeatable(curve, medium_of(curve).level(given[0], curve.code.rate), self.workers)
        if self.run.is_saved:
            return self._curve(with_answers(curve, self.run, self.workers), given, label)
        return replace(self, run=RunFile())._curve(curve, given, label)

    def _curve(self, curve: Curve, given: list[float], label: str) -> Iterator[Curve]:
        medium = medium_of(curve)
        levels = [medium.level(point, curve.code.rate) for point in given]
        self.workers.run(partial(warm_up, self._trial(curve, levels[0])))
        found: dict[float, AnyPoint] = {}

        def with_point(point: AnyPoint) -> Curve:
            found[point.level] = point
            return replace(curve, points=tuple(found[level] for level in levels if level in found))

        def is_wanted(level: float) -> bool:
            better = -1 if medium.takes_p else 1
            return not any(each.bler < self.stop_bler and better * (level - each.level) > 0 for each in found.values())

        def name(level: float) -> str:
            return f"{label}, p = {level:g}" if medium.takes_p else f"{label}, {given[levels.index(level)]:g} dB"

        if not self.precision:
            for level in filter(is_wanted, levels):
                if saved := self.run.saved_point(curve, level).frames:
                    log.info("%s: starting from %d saved frames", name(level).partition(" ")[2], saved)
                yield from map(with_point, self._counts(curve, level, self.rule, name(level)))
            return
        left = sorted(levels)
        full, pilot = self._rules_beside_estimates(curve.code, self.precision)
        while left and is_wanted(left[0]) and not self.run.saved_estimate(curve, left[0]):
            point = empty_point(curve, left[0])
            for point in self._counts(curve, left[0], pilot, name(left[0])):
                yield with_point(point)
            if point.block_errors * pilot.frames < pilot.errors * point.frames:
                found.pop(left[0], None)
                break
            yield from map(with_point, self._counts(curve, left[0], full, name(left[0])))
            del left[0]
        while left and is_wanted(left[0]):
            yield from map(with_point, self._estimates(curve, left, self.precision, label))
            left = [level for level in left[1:] if level not in found]

    def _rules_beside_estimates(self, code: Code, precision: float) -> tuple[StoppingRule, StoppingRule]:
        """The rule for a count that is as precise as an estimate, and for a pilot run that shows if it is cheap."""
        errors = max(self.rule.errors, errors_for(precision))
        frames = min(self.rule.frames, _CHEAP_BITS // max(code.N, code.E, 128) // max(1, code.N // 512))
        pilot = StoppingRule(-(-errors // _PILOT_DIVISOR), -(-frames // _PILOT_DIVISOR))
        return StoppingRule(errors, MAX_FRAMES), pilot

    def _counts(self, curve: Curve, level: float, rule: StoppingRule, where: str) -> Iterator[Point]:
        """Yield a point's totals as they grow, starting from what was saved, and save them now and then."""
        point, trial, next_save = self.run.saved_point(curve, level), self._trial(curve, level), 0.0
        saved_frames = point.frames
        if not trial.explain:
            if point.lost_by_row is not None and not rule.is_met(point):
                log.info("the saved causes are dropped from each point that is extended without `explain`")
            point = replace(point, lost_by_row=None, wrong_by_distance=None)
        elif point.lost_by_row is None:
            if point.frames:
                log.info("the saved errors have no causes, so `explain` goes through their frames again")
            point = replace(empty_point(curve, level), lost_by_row={}, wrong_by_distance={})
        if point.frames:
            yield point

        def show() -> None:
            self.progress(where, rule.share(point))

        def growing() -> Iterator[Point]:
            """First up to the saved frames, if the point has started again, and then as far as the rule asks."""
            for own_rule in StoppingRule(MAX_FRAMES, saved_frames), rule:
                yield from _extend(point, trial, own_rule, self.workers, show)

        try:
            for totals in growing():
                point = totals
                yield point
                show()
                if time.monotonic() >= next_save:
                    self.run.record(curve, point)
                    # A crash then costs at most a hundredth of the work, and a week's run stays small.
                    next_save = time.monotonic() + min(60, max(0.25, point.seconds / 100))
        finally:
            self.run.record(curve, point)

    def _estimates(self, curve: Curve, levels: list[float], precision: float, label: str) -> Iterator[RarePoint]:
        """Yield the estimates at these ascending levels as they improve.

        One repeat serves several levels, so they are estimated together. Under ``stop_bler`` only the first few are
        taken, those that are sure to be wanted, and the caller asks again for the rest.
        """
        from polardesign._simulation.rare.estimating import blank_estimate, is_finished, refine, share_done
        from polardesign._simulation.rare.population import levels_down_to, make_plans

        points = {
            level: self.run.saved_estimate(curve, level) or blank_estimate(level, curve.code.K, esn0_at(curve, level))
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

    def _trial(self, curve: Curve, level: float) -> Trial:
        decoder, key = decoder_of(curve), stream_key(curve.seed, level)
        channel = medium_of(curve).at(level, curve.code.rate, decoder.exact, not decoder.is_min_sum_list)
        return Trial(curve.code, decoder, channel, curve.engine, key, explain=self.explain and decoder.keeps_list)
