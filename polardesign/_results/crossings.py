"""The level at which a curve crosses a target BLER, and its confidence interval.

A *level* is an Eb/N0 or a probability p. Between two points, the logarithm of the rate is taken to be a straight line.
The interval holds every level at which that line does not differ significantly from the target (Fieller's theorem), and
is widened where a third point shows that the curve bends. Half-widths are those of 95% intervals, in the logarithm of
the rate.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from polardesign._results.points import AnyPoint

# A slope is taken between two points whose rates differ by this many half-widths, so that it is good to a third.
_CLEAR_FALL = 3
# A waterfall bends more than a parabola through the points before it, so the parabola's shift is taken twice.
_BEND_MARGIN = 2


def crossing(worse: AnyPoint, better: AnyPoint, bler: float) -> float:
    """The level at which the line through two points has this BLER."""
    return worse.level + (better.level - worse.level) * math.log(worse.bler / bler) / math.log(worse.bler / better.bler)


def crossing_interval(worse: AnyPoint, better: AnyPoint, bler: float) -> tuple[float, float] | None:
    """The 95% interval of ``crossing`` from two points alone, or None if their rates are too close to show a slope."""
    if abs(_fall(worse, better)) <= _fall_half_width(worse, better):
        return None
    low, high = sorted(_level(worse, better, share) for share in _fieller_roots(worse, better, bler))
    return low, high


def curve_interval(points: Sequence[AnyPoint], place: int, bler: float) -> tuple[float, float]:
    """The 95% interval of the crossing between ``points[place]`` and the next point, on a curve from worse to better.

    Fieller's theorem is carried on through the neighbouring points, so the two nearest need not show a slope. An end is
    infinite only if all the points together show none.
    """
    worse, better = points[place : place + 2]
    first, last = _end(points[place + 1 :: -1], bler, side=1), _end(points[place:], bler, side=-1)
    direction = math.copysign(1, better.level - worse.level)
    if first is None:
        first = _beyond(points, bler, side=1, outward=-direction)
    if last is None:
        last = _beyond(points[::-1], bler, side=-1, outward=direction)
    neighbours = [*points[max(0, place - 1) : place], *points[place + 2 : place + 3]]
    shifts = [0.0, *(_bend_shift(worse, better, third, bler) for third in neighbours)]
    level = crossing(worse, better, bler)
    return min(first, last, level) + min(shifts), max(first, last, level) + max(shifts)


def is_clear_of(point: AnyPoint, bler: float, side: int) -> bool:
    """Whether the point's rate is significantly above the target, for a ``side`` of 1, or below it, for −1."""
    return side * math.log(point.bler / bler) > half_width(point)


def half_width(point: AnyPoint) -> float:
    """The half-width of the point's 95% interval, in the logarithm of the rate."""
    low, high = point.ci95
    return math.log(high / low) / 2 if low else math.inf


def _end(outward: Sequence[AnyPoint], bler: float, side: int) -> float | None:
    """One end of the interval, on the way to the first point that is clear of the target; None if no point is."""
    for inner, outer in pairwise(outward):
        if is_clear_of(outer, bler, side):
            shares = [share for share in _fieller_roots(inner, outer, bler) if 0 <= share <= 1]
            return _level(inner, outer, max(shares, default=1))
    return None


def _beyond(inward: Sequence[AnyPoint], bler: float, side: int, outward: float) -> float:
    """An end of the interval past the outermost point, by the slope from there to a point that clearly differs."""
    outer, *others = inward
    inner = next(
        (each for each in others if side * _fall(outer, each) >= _CLEAR_FALL * _fall_half_width(outer, each)),
        others[-1],
    )
    fall, doubt = side * _fall(outer, inner), _fall_half_width(outer, inner)
    if fall <= doubt:
        return outward * math.inf
    # As in Fieller's theorem, a slope counts for less the less sure it is.
    slope = math.sqrt(fall**2 - doubt**2) / abs(outer.level - inner.level)
    return outer.level + outward * (half_width(outer) - side * math.log(outer.bler / bler)) / slope


def _bend_shift(worse: AnyPoint, better: AnyPoint, third: AnyPoint, bler: float) -> float:
    """How far the curve's bend may move the crossing, by a parabola through a third point; 0 if that fits the line.

    Between points that are far apart or very precise, the line's own error exceeds that of the counts.
    """
    step, fall = better.level - worse.level, _fall(worse, better)
    share, place = math.log(worse.bler / bler) / fall, (third.level - worse.level) / step
    gap = place * fall - _fall(worse, third)
    if abs(gap) <= math.hypot(half_width(third), (1 - place) * half_width(worse), place * half_width(better)):
        return 0.0
    moved = _BEND_MARGIN * gap * share * (share - 1) / (place * (place - 1)) / fall
    return step * min(1 - share, max(-share, moved))


def _fieller_roots(one: AnyPoint, other: AnyPoint, bler: float) -> list[float]:
    """The shares t of the way from one point to the other at which the line is just a half-width from the target.

    At t the line is (1 − t)·start + t·end, and the square of its half-width is (1 − t)²·first + t²·second.
    """
    start, end = (math.log(point.bler / bler) for point in (one, other))
    first, second = (half_width(point) ** 2 for point in (one, other))
    square, linear, constant = (start - end) ** 2 - first - second, start * (start - end) - first, start**2 - first
    if not square or not math.isfinite(square):
        return []
    root = math.sqrt(max(0.0, linear**2 - square * constant))
    return [(linear - root) / square, (linear + root) / square]


def _level(one: AnyPoint, other: AnyPoint, share: float) -> float:
    """The level that lies this share of the way from one point to the other."""
    return one.level + share * (other.level - one.level)


def _fall(one: AnyPoint, other: AnyPoint) -> float:
    """By how much the logarithm of the rate falls from one point to the other."""
    return math.log(one.bler / other.bler)


def _fall_half_width(one: AnyPoint, other: AnyPoint) -> float:
    return math.hypot(half_width(one), half_width(other))
