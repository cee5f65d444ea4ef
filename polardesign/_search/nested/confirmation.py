"""Measure the Eb/N0 that the order and its baselines need, on fresh noise and at sizes that the fit never saw.

Each code gets two points: most of its frames go to one at the target BLER, and a cheap one above that gives the slope.
Whatever the budget, that yields an Eb/N0 with an interval, which a curve that is cut off before the target would not.
"""

import math

import numpy as np

from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import default_sequence, named_ranking
from polardesign._design.recipe import Recipe
from polardesign._design.table_one import standard_codes
from polardesign._results.crossings import crossing, crossing_interval
from polardesign._results.points import AnyPoint
from polardesign._results.searches import Gain, Needed, without_timing
from polardesign._search.measuring.confirmation import fresh_point
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import in_snr_range
from polardesign._search.nested.forecast import Forecast, Task

_ERRORS = 1000  # at each point, if the budget lasts; they fix the Eb/N0 to about 0.02 dB
_SLOPE_FACTOR = 8  # the cheap point's BLER is this many times the target, but at most 1/2
_FARTHEST = 3  # a factor in BLER: the farthest from the lower point that the line through the two is trusted


def confirm_order(
    experiment: Experiment, forecast: Forecast, order: Ints, sizes: list[int]
) -> tuple[list[Needed], list[Gain]]:
    """The Eb/N0 that each code needs, and the order's mean gain over each kind of baseline."""
    task, budget = forecast.task, experiment.budget
    by_size = [[*_baselines(task, size), task.code(order, size)] for size in sizes]
    codes = list(dict.fromkeys(code for group in by_size for code in reversed(group)))
    points = {
        code: _two_points(experiment, forecast, code, budget.part_way(1 / (len(codes) - place)))
        for place, code in enumerate(codes)
    }
    rows = [[_needed(task, code, points[code]) for code in group] for group in by_size]
    start = _name(_needed(task, task.code_by(RELIABILITY, task.start, sizes[0]), []))
    pairs: dict[str, list[tuple[Needed, Needed]]] = {}
    for *baselines, own in rows:
        for baseline in baselines:
            if own["level_ci95"] and baseline["level_ci95"]:
                pairs.setdefault(_name(baseline), []).append((own, baseline))
    return [row for own in rows for row in own], [_gain(name, name == start, each) for name, each in pairs.items()]


def _baselines(task: Task, size: int) -> list[Code]:
    """CRC-polar, and with the task's precoder: the usual order, the WD method on it, and the task's start."""
    usual = named_ranking(default_sequence(task.N), task.N, size / task.N)
    with_crc = [Recipe(RELIABILITY).build(usual, size, crc=task.crc)] if task.crc else standard_codes(usual, size)[1:]
    others = [(RELIABILITY, usual), (WD, usual), (RELIABILITY, task.start)]
    codes = [*with_crc, *(task.code_by(method, ranking, size) for method, ranking in others)]
    return list({str(code): code for code in codes}.values())


def _two_points(experiment: Experiment, forecast: Forecast, code: Code, until: float) -> list[AnyPoint]:
    """A point well above the target BLER, and one at it; neither if the first sees no error.

    Finding the Eb/N0 may take a third of the code's budget, and the first point a fifth of the rest.
    """
    budget, target = experiment.budget, forecast.task.target_bler
    errors, high_rate = budget.errors_to_count(_ERRORS), min(1 / 2, _SLOPE_FACTOR * target)
    ebn0_db = forecast.measured_db(experiment, code, budget.part_way(1 / 3, until))
    lower_db = in_snr_range(ebn0_db - math.log(high_rate / target) / forecast.slope(code.K))
    high = fresh_point(experiment, code, lower_db, high_rate, errors, budget.part_way(1 / 5, until))
    return [high, fresh_point(experiment, code, ebn0_db, target, errors, until)] if high.bler else []


def _needed(task: Task, code: Code, points: list[AnyPoint]) -> Needed:
    """The code's row in the record: where the line through its two points meets the target, if they show that."""
    target, level, interval = task.target_bler, None, None
    is_usable = points and all(point.bler and getattr(point, "reliable", True) for point in points)
    if is_usable and points[0].bler > points[1].bler and abs(math.log(points[1].bler / target)) < math.log(_FARTHEST):
        interval = crossing_interval(points[0], points[1], target)
        # Two rates that may be equal show no slope, so the line through them gives no level either.
        level = crossing(points[0], points[1], target) if interval else None
    return Needed(
        N=code.N,
        K=code.K,
        E=code.E,
        scheme=code.scheme,
        profile=code.profile,
        decoder=str(task.decoder),
        target_bler=target,
        ebn0_db=level,
        level_ci95=interval and list(interval),
        points=[without_timing(point) for point in points],
    )


def _name(row: Needed) -> str:
    return f"{row['scheme']} {row['profile']}"


def _gain(name: str, is_start: bool, pairs: list[tuple[Needed, Needed]]) -> Gain:
    """The mean gain over pairs of our row and a baseline's. Two rows of one code add nothing to the interval."""
    levels = np.array([[row["ebn0_db"] for row in pair] for pair in pairs], float)
    widths = np.array([[np.ptp(row["level_ci95"] or 0) for row in pair] for pair in pairs])
    gains = levels[:, 1] - levels[:, 0]
    mean, half_width = float(gains.mean()), math.sqrt((widths[gains != 0] ** 2).sum()) / 2 / len(pairs)
    interval = [mean - half_width, mean + half_width]
    return Gain(
        over=name, is_start=is_start, sizes=len(pairs), mean_db=mean, ci95=interval, least_db=float(gains.min())
    )
