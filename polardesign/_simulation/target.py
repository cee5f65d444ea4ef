"""Measuring the Eb/N0 or p at which a code has a target BLER, as ``compare`` does when it is given no points.

The points lie on a grid of quarter decibels. The curve starts below what any code of its size needs, by the normal
approximation, and climbs the grid until it passes the target. Then points are added on either side, until the
confidence interval of the crossing lies between measured points.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._channels.medium import Medium
from polardesign._code.code import Code
from polardesign._results.crossings import half_width, is_clear_of
from polardesign._results.curves import Curve, level_interval, medium_of, worse_to_better
from polardesign._results.points import AnyPoint
from polardesign._simulation.sweep import Sweep
from polardesign._weights.bounds.finite_length import normal_approximation_snr

_STEPS_A_DB = 4  # near enough that a curve is almost straight between two points
# The first climb ends this far above its start, or above 0 dB. A curve that has a floor is followed no further.
_FIRST_CLIMB_DB = 25
_FLOOR_SPAN = 40  # points, or 10 dB, over which the rate falls tenfold even in fading without diversity
_DESCENT = 8  # points, by which a start that was too good is moved back each time
_START_FACTOR, _HIGHEST_START = 10, 0.5  # the climb starts where the best code errs so much more than the target
_P_DIGITS, _LEAST_P = 4, 1e-9  # for p: short to print, and simulate rounds a point to nine decimal places
_MOST_HALVINGS = 4  # of a step that led from above the target to a point without errors
_MOST_EXTRAPOLATED = 0.25  # steps by which an interval may reach past the last point, on the slope before it
_MOST_POINTS_PAST_TARGET = 40  # 10 dB, after which a flat curve is left with its wide interval


class _Points(NamedTuple):
    """Levels to simulate, from worse to better, as far as the first whose BLER is below ``stop_bler``."""

    levels: list[float]
    stop_bler: float = 0.0


def through_target(sweep: Sweep, curve: Curve, target: float, label: str) -> Iterator[Curve]:
    """Choose and measure the points of a blank curve, and yield the curve each time it grows."""
    further: _Points | None = _first_points(curve.code, medium_of(curve), target)
    while further:
        earlier = curve.points
        given = [medium_of(curve).point_at(level, curve.code.rate) for level in further.levels]
        for more in replace(sweep, stop_bler=further.stop_bler).curve(curve, given, label):
            points = {point.level: point for point in (*earlier, *more.points)}
            curve = replace(more, points=tuple(worse_to_better(replace(more, points=tuple(points.values())))))
            yield curve
        further = _further_points(curve, target)


def _first_points(code: Code, medium: Medium, target: float) -> _Points:
    """The grid, from where even the best code errs more often than the target."""
    guess = normal_approximation_snr(code.E, code.K, min(_HIGHEST_START, _START_FACTOR * target))
    if guess == SNR_RANGE_DB[0]:  # a few bits are guessed right half of the time with no signal at all
        guess = normal_approximation_snr(code.E, code.K, (target + _HIGHEST_START) / 2)
    first = math.floor(_STEPS_A_DB * guess) / _STEPS_A_DB
    return _Points(_grid(code, medium, first, max(first, 0) + _FIRST_CLIMB_DB), target)


def _further_points(curve: Curve, target: float) -> _Points | None:
    """The points that the curve still lacks, or None if more points would not help."""
    medium, points = medium_of(curve), worse_to_better(curve)
    if not points:
        return None
    grid, sign = _grid(curve.code, medium, *SNR_RANGE_DB), -1 if medium.takes_p else 1
    first, last = points[0], points[-1]
    before = [level for level in grid if sign * level < sign * first.level]
    after = [level for level in grid if sign * level > sign * last.level]
    if before and not (first.bler and is_clear_of(first, target, side=1)):
        return _Points(before[-_DESCENT:])
    interval = level_interval(curve, target)
    if interval is None:
        if last.bler >= target:
            return _Points(after, target) if after and not _has_floor(points) else None
        return _halfway(curve, grid, target)
    if after and last.bler:
        overhang = max((end - last.level) / (after[0] - last.level) for end in interval)
        if overhang > _MOST_EXTRAPOLATED and len(points) - _count_above(points, target) < _MOST_POINTS_PAST_TARGET:
            return _Points(after[:_DESCENT], target * math.exp(-half_width(last)))
    return None


def _count_above(points: list[AnyPoint], target: float) -> int:
    """How many of the points come before the first that meets the target."""
    return next(place for place, point in enumerate(points) if point.bler <= target)


def _has_floor(points: list[AnyPoint]) -> bool:
    """Whether the curve has an error floor: it has begun to fall, but not significantly over its last points."""
    return (
        len(points) > _FLOOR_SPAN
        and points[-1].bler < _HIGHEST_START
        and points[-1].ci95[1] > points[-1 - _FLOOR_SPAN].ci95[0]
    )


def _halfway(curve: Curve, grid: list[float], target: float) -> _Points | None:
    """A point to put in the middle, if a steep curve goes from above the target to no errors at all in one step."""
    points = worse_to_better(curve)
    place = _count_above(points, target)
    if not place or points[place].bler or sum(point.level not in grid for point in points) >= _MOST_HALVINGS:
        return None
    middle = round((points[place - 1].level + points[place].level) / 2, 9)
    return None if any(point.level == middle for point in points) else _Points([middle])


def _grid(code: Code, medium: Medium, low_db: float, high_db: float) -> list[float]:
    """The grid's levels, from worse to better. On the BEC and the BSC, each Eb/N0 becomes a p that is no better."""
    steps = range(round(_STEPS_A_DB * low_db), round(_STEPS_A_DB * min(high_db, SNR_RANGE_DB[1])) + 1)
    levels = [step / _STEPS_A_DB for step in steps]
    if medium.kind.p_like_awgn is None:
        return levels
    chances = [medium.kind.p_like_awgn(code.rate * 10 ** (level / 10)) for level in levels]
    return list(dict.fromkeys(max(_LEAST_P, round(float(f"{p:.{_P_DIGITS}g}"), 9)) for p in chances))
