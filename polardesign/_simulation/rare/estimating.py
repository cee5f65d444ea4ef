"""From independent repeats to estimates: add repeats until the interval is narrow, and enlarge them if they disagree.

Repeats are taken in order, so the result depends on the seed alone.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._results.points import FEWEST_REPEATS, RarePoint, reach_of, spread_of
from polardesign._simulation.rare.floor import ListedWords
from polardesign._simulation.rare.frames import LOST_PATH
from polardesign._simulation.rare.population import Plan, Reading, run_repeat
from polardesign._simulation.workers import Workers

_MOST_SPREAD = 1.0  # the repeats' deviation over their mean; beyond it, the mean is carried by a few
_MOST_EFFORT = 2
_UNKNOWN = 0.0, 1.0


def blank_estimate(ebn0_db: float, size: int, esn0_db: float | None = None) -> RarePoint:
    return RarePoint(ebn0_db, size, 0.0, _UNKNOWN, False, {}, 0.0, (), esn0_db=esn0_db)


def is_finished(point: RarePoint, precision: float) -> bool:
    if len(point.repeats) < FEWEST_REPEATS:
        return False
    return point.precision <= precision if point.reliable else point.effort == _MOST_EFFORT or point.bler == 0


def share_done(point: RarePoint, precision: float) -> float:
    by_width = (precision / point.precision) ** 2 if point.precision else 1.0
    return 1.0 if is_finished(point, precision) else min(len(point.repeats) / FEWEST_REPEATS, by_width, 1.0)


def refine(
    plans: tuple[Plan, ...],
    points: list[RarePoint],
    precision: float,
    workers: Workers,
    while_waiting: Callable[[], None],
) -> Iterator[RarePoint]:
    """Each point anew after each of its repeats."""
    listed = [ListedWords(plan.space, plan.words) for plan in plans]
    state = {
        point.ebn0_db: replace(point, proven_floor=max(each.proven_floor(point.ebn0_db) for each in listed))
        for point in sorted(points, key=lambda point: point.ebn0_db)
    }

    for effort in range(_MOST_EFFORT + 1):
        yield from _refine_at(effort, plans, state, precision, workers, while_waiting)


def _refine_at(
    effort: int,
    plans: tuple[Plan, ...],
    state: dict[float, RarePoint],
    precision: float,
    workers: Workers,
    while_waiting: Callable[[], None],
) -> Iterator[RarePoint]:
    """Add repeats of one effort to the points in ``state``, until none wants more."""

    def waiting() -> list[RarePoint]:
        return [each for each in state.values() if _next_effort(each) == effort and not is_finished(each, precision)]

    number, last = min((_repeats_at(point, effort) for point in waiting()), default=0), time.perf_counter()

    def tasks() -> Iterator[partial[list[Reading]]]:
        nonlocal number
        while waiting():
            targets = tuple(point.ebn0_db for point in waiting() if _repeats_at(point, effort) <= number)
            number += 1
            yield partial(run_repeat, plans, effort, number - 1, targets)

    def ahead() -> int:
        """The first few are sure to be needed. Later ones may be wasted, so each worker gets only one."""
        return workers.count() + (number < FEWEST_REPEATS)

    for task, result in workers.in_order(tasks(), ahead, while_waiting):
        *_, targets = task.args
        readings = dict(zip(targets, result, strict=True))
        served = [point for point in waiting() if point.ebn0_db in readings]
        seconds, last = time.perf_counter() - last, time.perf_counter()
        for point in served:
            state[point.ebn0_db] = _with_reading(point, readings[point.ebn0_db], effort, seconds / len(served))
            yield state[point.ebn0_db]
        if not waiting():
            return


def _next_effort(point: RarePoint) -> int:
    return point.effort + (len(point.repeats) >= FEWEST_REPEATS and not point.reliable)


def _repeats_at(point: RarePoint, effort: int) -> int:
    return len(point.repeats) if point.effort == effort else 0


def _with_reading(point: RarePoint, reading: Reading, effort: int, seconds: float) -> RarePoint:
    earlier = point.repeats if point.effort == effort else ()
    repeats = (*earlier, float(sum(reading.causes.values())))
    causes = Counter({name: share * sum(earlier) for name, share in point.causes.items()})
    causes.update(
        {"lost path" if cause == LOST_PATH else f"weight {cause}": rate for cause, rate in reading.causes.items()}
    )
    collapsed = (point.collapsed if earlier else 0) + reading.collapsed
    mean, count = float(np.mean(repeats)), len(repeats)
    spread = spread_of(repeats)
    reach = reach_of(spread, count)
    floor, high = point.proven_floor, mean * reach if mean else 1.0
    return replace(
        point,
        bler=min(1.0, max(mean, floor)),
        ci95=(min(1.0, max(mean / reach, floor)), min(1.0, max(high, floor * reach if mean else 1.0))),
        reliable=count >= FEWEST_REPEATS
        and spread <= _MOST_SPREAD
        and 4 * collapsed <= count
        and high * reach >= floor,
        causes={name: min(1.0, rate / sum(repeats)) for name, rate in causes.most_common() if rate},
        repeats=repeats,
        effort=effort,
        collapsed=collapsed,
        seconds=round(point.seconds + seconds, 6),
    )
