"""One curve, point by point: counted, or under ``precision`` counted where that is cheap and estimated below."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

from polardesign._base.errors import log
from polardesign._base.limits import MAX_FRAMES
from polardesign._base.types import Progress
from polardesign._channels.noise import stream_key
from polardesign._files.run_file import RunFile
from polardesign._results.curves import Curve, decoder_of, empty_point, medium_of
from polardesign._results.points import AnyPoint, Point, RarePoint
from polardesign._simulation.engines import Trial, warm_up
from polardesign._simulation.probing import warn_if_unrepeatable, with_answers
from polardesign._simulation.stopping import StoppingRule, extend_point
from polardesign._simulation.workers import Workers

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
        from polardesign._simulation.rare.planning import make_plans
        from polardesign._simulation.rare.population import levels_down_to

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
