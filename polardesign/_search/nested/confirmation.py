"""Measure the Eb/N0 that the order and its baselines need, on fresh noise and at sizes that the fit never saw."""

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

_ERRORS, _ERRORS_WITHOUT_LIMIT = 1000, 100  # at the target, if the budget lasts
_SLOPE_FACTOR, _HIGHEST_RATE = 8, 0.4  # the slope comes from a cheap point at this many times the target
_SLOPE_SHARE, _AIMING_SHARE = 1 / 5, 1 / 8  # of a code's time, for that point and for each rough one
_AIMING_ERRORS, _MOST_AIMS = 15, 6
_NEAR_ENOUGH = 1.7  # a factor in BLER
_FARTHEST = 3  # and the most by which the line through two points is followed past them


def confirm(
    experiment: Experiment, forecast: Forecast, order: Ints, sizes: list[int]
) -> tuple[list[Needed], list[Gain]]:
    task, budget = forecast.task, experiment.budget
    contests = [[*_baselines(task, size), task.code(order, size)] for size in sizes]
    codes = list(dict.fromkeys(code for contest in contests for code in reversed(contest)))
    points = {
        code: _points_near_the_target(experiment, forecast, code, budget.part_way(1 / (len(codes) - place)))
        for place, code in enumerate(codes)
    }
    rows = [[_needed(task, code, points[code]) for code in contest] for contest in contests]
    start = _name(_needed(task, task.code_by(RELIABILITY, task.start, sizes[0]), []))
    pairs: dict[str, list[tuple[Needed, Needed]]] = {}
    for *baselines, own in rows:
        for baseline in baselines:
            if own["level_ci95"] and baseline["level_ci95"]:
                pairs.setdefault(_name(baseline), []).append((own, baseline))
    return [row for own in rows for row in own], [_gain(name, name == start, each) for name, each in pairs.items()]


def _baselines(task: Task, size: int) -> list[Code]:
    """CRC-polar, then with the task's precoder: the usual order, Algorithm 2 on it, and the start."""
    usual = named_ranking(default_sequence(task.N), task.N, size / task.N)
    with_crc = [Recipe(RELIABILITY).build(usual, size, crc=task.crc)] if task.crc else standard_codes(usual, size)[1:]
    others = [(RELIABILITY, usual), (WD, usual), (RELIABILITY, task.start)]
    codes = [*with_crc, *(task.code_by(method, ranking, size) for method, ranking in others)]
    return list({str(code): code for code in codes}.values())


def _points_near_the_target(experiment: Experiment, forecast: Forecast, code: Code, until: float) -> list[AnyPoint]:
    """A point well above the target, and one at it. Fewer if the budget runs out."""
    budget, target = experiment.budget, forecast.task.target_bler
    errors = _ERRORS if budget.limits_simulation else _ERRORS_WITHOUT_LIMIT
    high_rate, slope = min(_HIGHEST_RATE, _SLOPE_FACTOR * target), forecast.nepers_a_db(code.K)

    def measured(ebn0_db: float, rate: float, errors: int, part: float) -> AnyPoint:
        return fresh_point(experiment, code, in_snr_range(ebn0_db), rate, errors, budget.part_way(part, until))

    def aimed(ebn0_db: float, rate: float) -> float:
        """A code far from the forecast has another slope, and so takes several steps."""
        for _ in range(_MOST_AIMS):
            rough = measured(ebn0_db, rate, _AIMING_ERRORS, _AIMING_SHARE)
            excess = math.log(rough.bler / rate) if rough.bler else 0
            ebn0_db += excess / slope
            if abs(excess) < math.log(_NEAR_ENOUGH):
                break
        return ebn0_db

    guess_db = forecast.ebn0_db(code.K) - math.log(high_rate / target) / slope
    high = measured(aimed(guess_db, high_rate), high_rate, errors, _SLOPE_SHARE)
    if not high.bler:
        return []
    return [high, measured(aimed(high.level + math.log(high.bler / target) / slope, target), target, errors, 1)]


def _needed(task: Task, code: Code, points: list[AnyPoint]) -> Needed:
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
    """Two rows of one code share their measurement, and so add nothing to the interval."""
    levels = np.array([[row["ebn0_db"] for row in pair] for pair in pairs], float)
    widths = np.array([[np.ptp(row["level_ci95"] or 0) for row in pair] for pair in pairs])
    gains = levels[:, 1] - levels[:, 0]
    mean, half_width = float(gains.mean()), math.sqrt((widths[gains != 0] ** 2).sum()) / 2 / len(pairs)
    interval = [mean - half_width, mean + half_width]
    return Gain(
        over=name, is_start=is_start, sizes=len(pairs), mean_db=mean, ci95=interval, least_db=float(gains.min())
    )
