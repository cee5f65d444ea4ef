"""The measurements that are reported: the winner and the baselines on fresh noise, and the winner's error floor.

A search picks the best of many noisy rates, so the winner's own is biased low. Only noise that the search never saw can
show that the winner is better.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from polardesign._code.code import Code
from polardesign._design.methods.auto import AUTO
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._results.searches import Contender, Floor, contender
from polardesign._search.measuring.experiment import ERRORS_A_REPEAT, FRAMES_A_REPEAT, Experiment, counting_limit
from polardesign._search.measuring.operating_point import GAP_DB, LEVEL_STEP_DB, approximate_ebn0_db
from polardesign._search.measuring.rates import MonteCarloRates, RareEventRates
from polardesign._simulation.rare.estimating import blank_estimate, refine
from polardesign._simulation.rare.frames import LOST_PATH
from polardesign._simulation.rare.population import make_plans
from polardesign._weights.threads import OutOfTime

_ERRORS = 2000  # which give ±4.5%, if the budget lasts
_ROUGH_ERRORS = 64  # which give ±25%
_COUNTABLE_BELOW = 10  # a count still sees some errors this many times below ``counting_limit``
_LOWEST_FLOOR = 1e-13  # no link is specified below this BLER
_FLOOR_RANGE_DB = 5  # the farthest above the operating point that a floor is looked for


class Verdict(NamedTuple):
    """The code to return, the winner as ``best``, whether that beat the baselines, and what was measured of each."""

    chosen: Code
    best: Code
    improved: bool
    winner: Contender
    baselines: list[Contender]
    auto: Contender | None


def confirm(
    experiment: Experiment,
    ebn0_db: float,
    leader: Code,
    auto: Code | None,
    baselines: dict[Code, bool],
    guess: Callable[[Code], float],
) -> Verdict:
    """Compare the search's leader with the ``baselines``, each of which maps to whether it may be returned.

    The winner is the leader, or ``auto`` if that measures lower. Its 95% interval must lie wholly below that of each
    allowed baseline. If none is allowed, it stands in any case, and has ``improved`` only if it beats them all. A
    baseline that measures higher than ``auto`` is never returned. ``guess`` gives a code's rough BLER.
    """
    points = _measured(experiment, list(dict.fromkeys([leader, auto or leader, *baselines])), ebn0_db, guess)

    def or_auto(code: Code) -> Code:
        """A rate of 0 may be that of a count which was cut short, so then the upper limits decide."""
        if auto is None:
            return code
        own, other = points[auto], points[code]
        return auto if (own.bler < other.bler if own.bler and other.bler else own.ci95[1] < other.ci95[1]) else code

    def entry(code: Code) -> Contender:
        gain = points[code].bler / own.bler if own.bler and points[code].bler else None
        return contender(code, points[code]) | Contender(gain=gain)

    winner = or_auto(leader)
    rivals, own = [code for code, allowed in baselines.items() if allowed], points[winner]
    unbeaten = [code for code in rivals or baselines if own.ci95[1] >= points[code].ci95[0]]
    chosen = or_auto(min(unbeaten, key=lambda code: points[code].ci95[1])) if rivals and unbeaten else winner
    entries = [entry(code) | Contender(allowed=allowed) for code, allowed in baselines.items()]
    of_auto = entry(auto) | cast(Contender, {name: auto.design[name] for name in AUTO.settings}) if auto else None
    return Verdict(chosen, winner, not unbeaten, contender(winner, own), entries, of_auto)


def fresh_point(
    experiment: Experiment, code: Code, ebn0_db: float, guess: float, errors: int, until: float
) -> AnyPoint:
    """One code's BLER on fresh noise, as precise as that many errors or as the budget's share ``until`` allows."""
    if experiment.should_estimate(code, guess):
        return _refined(experiment, code, blank_estimate(ebn0_db, code.K), errors, until)
    counts = MonteCarloRates(experiment, ebn0_db, "confirmation")
    counts.measure([code], errors, until)
    return counts.point(code)


def _measured(
    experiment: Experiment, codes: list[Code], ebn0_db: float, guess: Callable[[Code], float]
) -> dict[Code, AnyPoint]:
    """Each code's BLER, counted or estimated, whichever is cheaper. Each gets a wide interval before any a narrow one.

    If any is estimated, every code first gets a short count, to stand in for an estimate that is cut short.
    """
    budget, counts = experiment.budget, MonteCarloRates(experiment, ebn0_db, "confirmation")
    errors, rare = budget.errors_to_count(_ERRORS), _worth_estimating(experiment, codes, guess)
    counted, few_errors = [code for code in codes if code not in rare], _ROUGH_ERRORS // 2
    if rare:
        counts.measure(codes, few_errors, budget.part_way(1 / 8), few_errors / counting_limit(codes[0].N))
    estimates = {code: _refined(experiment, code, blank_estimate(ebn0_db, code.K), _ROUGH_ERRORS) for code in rare}
    counts.measure(counted, few_errors, 1.0)
    counts.measure(counted, errors, budget.part_way(1 / 2) if rare else 1.0)
    estimates = {code: _refined(experiment, code, point, errors) for code, point in estimates.items()}
    reliable = {code: point for code, point in estimates.items() if point.reliable}
    return {code: reliable.get(code, counts.point(code)) for code in codes}


def _worth_estimating(experiment: Experiment, codes: list[Code], guess: Callable[[Code], float]) -> list[Code]:
    """The codes to estimate, lowest BLER first.

    An unfinished estimate says nothing, so where time is short, a code is counted if a count would see any errors.
    """
    in_time = max(1, experiment.estimates_in_time(codes[0]))
    return [
        code
        for place, code in enumerate(sorted(codes, key=guess), 1)
        if experiment.should_estimate(codes[0], guess(code) * (1 if place <= in_time else _COUNTABLE_BELOW))
    ]


def _refined(experiment: Experiment, code: Code, point: RarePoint, errors: int, until: float = 1.0) -> RarePoint:
    """The estimate with more repeats, until it is as precise as that many errors or the share ``until`` is spent."""
    workers, budget = experiment.workers, experiment.budget

    def check() -> None:
        experiment.show_progress()
        if budget.spent(until):
            raise OutOfTime

    with suppress(OutOfTime):
        check()
        planning = partial(make_plans, code, experiment.decoder, experiment.seed, point.ebn0_db, "confirmation")
        for grown in refine(workers.run(planning, check), [point], 2 / math.sqrt(errors), workers, check):
            point = grown
            budget.frames_used += FRAMES_A_REPEAT
            check()
    return point


def error_floor(experiment: Experiment, code: Code, d_min: int | None, ebn0_db: float, until: float) -> Floor | None:
    """Where the error floor begins: the first Eb/N0 from ``ebn0_db`` up at which the lightest words cause most errors.

    Two repeats of the estimator read the whole curve. There is no result if they would leave the confirmation too
    little time, or if the decoder depends on the scale of the LLRs, since each Eb/N0 would need its own estimate.
    """
    has_time = experiment.estimates_in_time(code) >= 5 / 4 and experiment.can_afford_estimates(code)
    if not (has_time and experiment.decoder.is_min_sum_list):
        return None
    # A code's gap to the normal approximation is about twice the usual one so far down.
    span = min(_FLOOR_RANGE_DB, max(0, approximate_ebn0_db(code.E, code.K, _LOWEST_FLOOR) + 2 * GAP_DB - ebn0_db))
    levels = (ebn0_db + np.arange(0, span + LEVEL_STEP_DB / 2, LEVEL_STEP_DB)).round(2).tolist()
    estimates = RareEventRates(experiment, levels, "floor")
    estimates.measure([code], 2 * ERRORS_A_REPEAT, until)
    if not estimates.measured:
        return None
    causes = {cause for repeat in estimates.readings[code] for reading in repeat for cause in reading.causes}
    weight = d_min or min(causes - {LOST_PATH}, default=-1)
    for level, snr in enumerate(levels):
        if 2 * estimates.rate(code, level, weight) > estimates.rate(code, level):
            return Floor(ebn0_db=snr, bler=estimates.rate(code, level), weight=weight, at_or_below=level == 0)
    return Floor(ebn0_db=None, looked_to_db=levels[-1], bler=estimates.rate(code, len(levels) - 1))
