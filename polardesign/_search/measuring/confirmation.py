"""Measure the winner and the baselines again, on noise that the search never saw, and decide."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from polardesign._code.code import Code
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._results.searches import Contender, contender
from polardesign._search.measuring.counts import CountedRates
from polardesign._search.measuring.estimates import (
    FRAMES_A_REPEAT,
    can_afford_estimates,
    counting_limit,
    estimates_in_time,
)
from polardesign._search.measuring.experiment import Experiment
from polardesign._simulation.rare.estimating import blank_estimate, refine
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
