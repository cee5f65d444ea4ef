"""Measure the winner and the baselines again, on noise that the search never saw, and decide."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from polardesign._code.code import Code
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._results.searches import Contender, Floor, contender
from polardesign._search.measuring.experiment import Experiment
from polardesign._search.measuring.operating_point import approximate_snr
from polardesign._search.measuring.rates import (
    ERRORS_A_REPEAT,
    FRAMES_A_REPEAT,
    CountedRates,
    EstimatedRates,
    can_afford_estimates,
    counting_limit,
    estimates_in_time,
)
from polardesign._simulation.rare.estimating import blank_estimate, refine
from polardesign._simulation.rare.frames import LOST_PATH
from polardesign._simulation.rare.population import make_plans
from polardesign._weights.threads import OutOfTime

_ERRORS = 2000  # ±4.5%, if the budget lasts
_ERRORS_WITHOUT_LIMIT = 300  # under a budget in candidates alone
_ROUGH_ERRORS, _ROUGH_SHARE = 30, 1 / 8  # a first count, and its share of what is left
_ROUGH_PRECISION = 0.25
_COUNTABLE_BELOW = 10  # a factor below the rate at which counting is cheapest, where it still sees some errors


class Verdict(NamedTuple):
    chosen: Code
    improved: bool
    winner: Contender
    baselines: list[Contender]


def confirm(
    experiment: Experiment, ebn0_db: float, winner: Code, baselines: dict[Code, bool], guess: Callable[[Code], float]
) -> Verdict:
    """``baselines`` says which are allowed. To win, an interval must lie wholly below that of each allowed one.

    If none is allowed, the winner stands in any case, and has ``improved`` only if it beats them all.
    """
    points = _measured(experiment, list(dict.fromkeys([winner, *baselines])), ebn0_db, guess)
    rivals, own = [code for code, allowed in baselines.items() if allowed], points[winner]
    unbeaten = [code for code in rivals or baselines if own.ci95[1] >= points[code].ci95[0]]
    entries = [contender(code, points[code]) for code in baselines]
    for entry, (code, allowed) in zip(entries, baselines.items(), strict=True):
        entry.update({"allowed": allowed, "gain": _gain(own, points[code])})
    chosen = min(unbeaten, key=lambda code: points[code].ci95[1]) if rivals and unbeaten else winner
    return Verdict(chosen, not unbeaten, contender(winner, own), entries)


def fresh_point(
    experiment: Experiment, code: Code, ebn0_db: float, guess: float, errors: int, until: float
) -> AnyPoint:
    """A rate that may be reported, as precise as that many errors, or as the budget's share ``until`` allows."""
    if can_afford_estimates(experiment, code) and guess < counting_limit(code.N):
        return _refined(experiment, code, blank_estimate(ebn0_db, code.K), 2 / math.sqrt(errors), until)
    counts = CountedRates(experiment, ebn0_db, "confirmation")
    counts.measure([code], errors, until)
    return counts.point(code)


def _measured(
    experiment: Experiment, codes: list[Code], ebn0_db: float, guess: Callable[[Code], float]
) -> dict[Code, AnyPoint]:
    """By counting or by estimating, whichever is cheaper for each code. A short count stands in if time runs out."""
    budget, counts = experiment.budget, CountedRates(experiment, ebn0_db, "confirmation")
    errors = _ERRORS if budget.limits_simulation else _ERRORS_WITHOUT_LIMIT
    deep = _worth_estimating(experiment, codes, guess)
    counted = [code for code in codes if code not in deep]
    if deep:
        most_frames = _ROUGH_ERRORS / counting_limit(codes[0].N)
        counts.measure(codes, _ROUGH_ERRORS, budget.part_way(_ROUGH_SHARE), most_frames)
    # Every code gets an interval before any gets a narrow one.
    estimates = {code: _refined(experiment, code, blank_estimate(ebn0_db, code.K), _ROUGH_PRECISION) for code in deep}
    counts.measure(counted, _ROUGH_ERRORS, 1.0)
    counts.measure(counted, errors, budget.part_way(1 / 2) if deep else 1.0)
    estimates = {code: _refined(experiment, code, point, 2 / math.sqrt(errors)) for code, point in estimates.items()}
    return {
        code: estimates[code] if code in deep and estimates[code].reliable else counts.point(code) for code in codes
    }


def _worth_estimating(experiment: Experiment, codes: list[Code], guess: Callable[[Code], float]) -> list[Code]:
    """The deepest first. An unfinished estimate says nothing, so where time is short, a count is made if it can be."""
    if not can_afford_estimates(experiment, codes[0]):
        return []
    limit, in_time = counting_limit(codes[0].N), max(1, estimates_in_time(experiment, codes[0]))
    return [
        code
        for place, code in enumerate(sorted(codes, key=guess), 1)
        if guess(code) < (limit if place <= in_time else limit / _COUNTABLE_BELOW)
    ]


def _refined(experiment: Experiment, code: Code, point: RarePoint, precision: float, until: float = 1.0) -> RarePoint:
    """As far as the budget goes."""
    workers, budget = experiment.workers, experiment.budget

    def check() -> None:
        experiment.show_progress()
        if budget.spent(until):
            raise OutOfTime

    with suppress(OutOfTime):
        check()
        planning = partial(make_plans, code, experiment.decoder, experiment.seed, point.ebn0_db, "confirmation")
        for grown in refine(workers.run(planning, check), [point], precision, workers, check):
            point = grown
            budget.frames_used += FRAMES_A_REPEAT
            check()
    return point


def _gain(winner: AnyPoint, baseline: AnyPoint) -> float | None:
    return baseline.bler / winner.bler if winner.bler and baseline.bler else None


# Where a code's error floor begins: the Eb/N0 from which its lightest words make most errors.
_DEEPEST_RATE = 1e-13  # no link is specified below this
_GAP_DB = 1  # about what a good code needs beyond the normal approximation
_MOST_SPAN_DB, _STEP_DB = 5, 0.25
_LEAST_ESTIMATES = 1.25  # in the time left; a repeat cannot be stopped, and the confirmation matters more


def floor_of(experiment: Experiment, code: Code, d_min: int | None, ebn0_db: float, until: float) -> Floor | None:
    """By two repeats of the estimator, from ``ebn0_db`` up.

    None if time is short, or the decoder heeds the LLRs' scale: each Eb/N0 would then need an estimate of its own.
    """
    is_short = estimates_in_time(experiment, code) < _LEAST_ESTIMATES or not can_afford_estimates(experiment, code)
    if is_short or not experiment.decoder.is_min_sum_list:
        return None
    span = approximate_snr(code.E, code.K, _DEEPEST_RATE) + _GAP_DB - ebn0_db
    levels = (ebn0_db + np.arange(0, min(_MOST_SPAN_DB, max(span, 0)) + _STEP_DB / 2, _STEP_DB)).round(2).tolist()
    estimates = EstimatedRates(experiment, levels, "floor")
    estimates.measure([code], 2 * ERRORS_A_REPEAT, until)
    if not estimates.measured:
        return None
    causes = {cause for repeat in estimates.readings[code] for reading in repeat for cause in reading.causes}
    weight = d_min or min(causes - {LOST_PATH}, default=-1)
    for level, snr in enumerate(levels):
        if 2 * estimates.rate(code, level, weight) > estimates.rate(code, level):
            return Floor(ebn0_db=snr, bler=estimates.rate(code, level), weight=weight, at_or_below=level == 0)
    return Floor(ebn0_db=None, looked_to_db=levels[-1], bler=estimates.rate(code, len(levels) - 1))
