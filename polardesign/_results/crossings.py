"""Where the line through two points, in the logarithm of their rates, meets a target BLER."""

import math

from polardesign._results.points import AnyPoint


def crossing(worse: AnyPoint, better: AnyPoint, bler: float) -> float:
    return worse.level + (better.level - worse.level) * math.log(worse.bler / bler) / math.log(worse.bler / better.bler)


def crossing_interval(worse: AnyPoint, better: AnyPoint, bler: float) -> tuple[float, float] | None:
    """At 95%, by Fieller's theorem. None if the two rates are too close to show a slope.

    At the share t of the way, the line is (1 − t)·above + t·below, and the square of its half-width is
    (1 − t)²·first + t²·second. The interval holds each t at which that reaches the target.
    """
    above, below = (math.log(point.bler / bler) for point in (worse, better))
    first, second = map(_squared_half_width, (worse, better))
    square, linear, constant = (above - below) ** 2 - first - second, above * (above - below) - first, above**2 - first
    if not square > 0:
        return None
    root = math.sqrt(max(0.0, linear**2 - square * constant))
    low, high = sorted(worse.level + (better.level - worse.level) * (linear + side) / square for side in (-root, root))
    return low, high


def _squared_half_width(point: AnyPoint) -> float:
    low, high = point.ci95
    return math.log(high / low) ** 2 / 4 if low else math.inf
