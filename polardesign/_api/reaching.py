"""The points that ``compare`` chooses, so that each curve passes through the target BLER."""

import math
from collections.abc import Iterator
from dataclasses import replace

from polardesign._base.errors import Interrupted, PolarDesignError
from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Json, Progress
from polardesign._channels.medium import Medium
from polardesign._code.code import Code
from polardesign._results.crossings import half_width, is_clear_of
from polardesign._results.curves import Curve, level_interval, medium_of, worse_to_better
from polardesign._results.points import AnyPoint
from polardesign._simulation.simulating import simulate
from polardesign._weights.bounds.normal import normal_approximation_snr

_STEPS_A_DB = 4
# The first climb ends this far above its start, or above 0 dB. A curve that has a floor is followed no further.
_FIRST_CLIMB_DB = 25
_LATELY = 40  # points, or 10 dB, over which the rate falls tenfold even in fading without diversity
_DESCENT = 8  # points, by which a start that was too good is moved back each time
_START_FACTOR, _HIGHEST_START = 10, 0.5  # the climb starts where the best code errs so much more than the target
_P_DIGITS, _LEAST_P = 4, 1e-9  # simulate rounds a point to nine decimal places
_MOST_HALVINGS = 4  # of a step that led from above the target to a point without errors
_OVERHANG = 0.25  # steps past the last point, up to which an interval may rest on the slope before it


def first_points(code: Code, medium: Medium, target: float) -> Json:
    """``simulate``'s arguments for a climb, from below what any code needs until the target is passed."""
    guess = normal_approximation_snr(code.E, code.K, min(_HIGHEST_START, _START_FACTOR * target))
    if guess == SNR_RANGE_DB[0]:  # a few bits are guessed right half of the time with no signal at all
        guess = normal_approximation_snr(code.E, code.K, (target + _HIGHEST_START) / 2)
    first = math.floor(_STEPS_A_DB * guess) / _STEPS_A_DB
    return _arguments(medium, _grid(code, medium, first, max(first, 0) + _FIRST_CLIMB_DB), target)


def _through_target(
    curve: Curve, decoder: object, arguments: Json, target: float, progress: Progress
) -> Iterator[Curve]:
    """The curve that ``arguments`` gave under ``decoder``, and then each version of it that has more points."""
    yield curve
    while further := _further_points(curve, target):
        own: Json = arguments | further | {"decoder": [decoder]}
        try:
            (more,) = simulate([curve.code], **own, progress=progress)
        except (Interrupted, PolarDesignError) as stop:
            if isinstance(stop.partial, list):
                yield _joined(curve, stop.partial[0])
            raise
        yield (curve := _joined(curve, more))


def _further_points(curve: Curve, target: float) -> Json | None:
    """``simulate``'s arguments for what the curve still lacks, or None if more points would not help."""
    medium, points = medium_of(curve), worse_to_better(curve)
    if not points:
        return None
    grid, sign = _grid(curve.code, medium, *SNR_RANGE_DB), -1 if medium.takes_p else 1
    first, last = points[0], points[-1]
    before = [level for level in grid if sign * level < sign * first.level]
    after = [level for level in grid if sign * level > sign * last.level]
    if before and not (first.bler and is_clear_of(first, target, side=1)):
        return _arguments(medium, before[-_DESCENT:], None)
    interval = level_interval(curve, target)
    if interval is None:
        if last.bler >= target:
            return _arguments(medium, after, target) if after and not _has_floor(points) else None
        return _halfway(curve, grid, target)
    if after and last.bler:
        overhang = max((end - last.level) / (after[0] - last.level) for end in interval)
        if overhang > _OVERHANG and len(points) - _count_above(points, target) < _LATELY:
            return _arguments(medium, after[:_DESCENT], target * math.exp(-half_width(last)))
    return None


def _joined(curve: Curve, more: Curve) -> Curve:
    points = {point.level: point for point in (*curve.points, *more.points)}
    return replace(curve, points=tuple(worse_to_better(replace(curve, points=tuple(points.values())))))


def _count_above(points: list[AnyPoint], target: float) -> int:
    return next(place for place, point in enumerate(points) if point.bler <= target)


def _has_floor(points: list[AnyPoint]) -> bool:
    """Whether the rate has left the top, and has not fallen significantly of late."""
    return (
        len(points) > _LATELY and points[-1].bler < _HIGHEST_START and points[-1].ci95[1] > points[-1 - _LATELY].ci95[0]
    )


def _halfway(curve: Curve, grid: list[float], target: float) -> Json | None:
    """A steep curve may go from above the target to no errors at all in one step. Then a point is put between."""
    points = worse_to_better(curve)
    place = _count_above(points, target)
    if not place or points[place].bler or sum(point.level not in grid for point in points) >= _MOST_HALVINGS:
        return None
    middle = round((points[place - 1].level + points[place].level) / 2, 9)
    return None if any(point.level == middle for point in points) else _arguments(medium_of(curve), [middle], None)


def _grid(code: Code, medium: Medium, low_db: float, high_db: float) -> list[float]:
    """Levels from worse to better. Each p stands for the Eb/N0 of an AWGN channel that is no worse than it."""
    steps = range(round(_STEPS_A_DB * low_db), round(_STEPS_A_DB * min(high_db, SNR_RANGE_DB[1])) + 1)
    levels = [step / _STEPS_A_DB for step in steps]
    if not medium.takes_p:
        return levels
    esn0 = [code.rate * 10 ** (level / 10) for level in levels]
    # The BEC has the AWGN channel's Bhattacharyya parameter, and the BSC its hard decisions.
    chances = [math.exp(-each) if medium.channel == "bec" else math.erfc(math.sqrt(each)) / 2 for each in esn0]
    return list(dict.fromkeys(max(_LEAST_P, round(float(f"{p:.{_P_DIGITS}g}"), 9)) for p in chances))


def _arguments(medium: Medium, levels: list[float], stop_bler: float | None) -> Json:
    return {"p" if medium.takes_p else "snr": levels, "stop_bler": stop_bler}


def simulate_into(curves: list[Curve], code: Code, arguments: Json, target: float | None, progress: Progress) -> None:
    """Whatever ends the work, ``curves`` keeps what was measured. Given a ``target``, each is followed through it."""
    first = len(curves)
    try:
        curves += simulate([code], **arguments, progress=progress)
    except (Interrupted, PolarDesignError) as stop:
        curves += stop.partial if isinstance(stop.partial, list) else []
        raise
    if target is not None:
        for place, decoder in enumerate(arguments["decoder"], first):
            for longer in _through_target(curves[place], decoder, arguments, target, progress):
                curves[place] = longer
