"""From independent repeats to an estimate and its confidence interval.

Repeats are added until the interval is narrow enough. If they disagree too widely to be trusted, they are discarded and
run again with more *effort*: a larger population and a finer ladder. Repeats are taken in order, so the result depends
on the seed alone.
"""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._results.points import FEWEST_REPEATS, RarePoint, interval_factor, relative_deviation
from polardesign._simulation.rare.floor import ListedWords
from polardesign._simulation.rare.frames import LOST_PATH
from polardesign._simulation.rare.population import Plan, Reading, run_repeat
from polardesign._simulation.workers import Waiting, Workers

_MOST_SPREAD = 1.0  # the repeats' deviation over their mean; beyond it, the mean is carried by a few
_MOST_EFFORT = 2  # each unit makes a repeat four times as costly


def blank_estimate(ebn0_db: float, size: int, esn0_db: float | None = None) -> RarePoint:
    """An estimate with no repeats yet, for ``size`` payload bits."""
    return RarePoint(ebn0_db, size, 0.0, (0.0, 1.0), False, {}, 0.0, (), esn0_db=esn0_db)


def is_finished(point: RarePoint, precision: float) -> bool:
    """Whether the estimate is precise enough, or is unreliable and beyond the help of more effort."""
    if len(point.repeats) < FEWEST_REPEATS:
        return False
    return point.precision <= precision if point.reliable else point.effort == _MOST_EFFORT or point.bler == 0


def share_done(point: RarePoint, precision: float) -> float:
    """How much of the estimate's work is done, from 0 to 1."""
    by_width = (precision / point.precision) ** 2 if point.precision else 1.0
    return 1.0 if is_finished(point, precision) else min(len(point.repeats) / FEWEST_REPEATS, by_width, 1.0)


def refine(
    plans: tuple[Plan, ...], points: list[RarePoint], precision: float, workers: Workers, while_waiting: Waiting
) -> Iterator[RarePoint]:
    """Add repeats to these estimates until each is finished, and yield a point each time it gains one."""
    listed = [ListedWords(plan.space, plan.words) for plan in plans]
    state = {
        point.ebn0_db: replace(point, proven_floor=max(each.proven_floor(point.ebn0_db) for each in listed))
        for point in sorted(points, key=lambda point: point.ebn0_db)
    }
    number = 0  # of the next repeat to hand out

    def waiting(effort: int) -> list[RarePoint]:
        return [each for each in state.values() if _next_effort(each) == effort and not is_finished(each, precision)]

    def tasks(effort: int) -> Iterator[partial[list[Reading]]]:
        nonlocal number
        while points := waiting(effort):
            targets = tuple(point.ebn0_db for point in points if _repeats_at(point, effort) <= number)
            number += 1
            yield partial(run_repeat, plans, effort, number - 1, targets)

    def ahead() -> int:
        """The first few repeats are sure to be needed. Later ones may be wasted, so each worker gets only one."""
        return workers.count() + (number < FEWEST_REPEATS)

    for effort in range(_MOST_EFFORT + 1):
        number = min((_repeats_at(point, effort) for point in waiting(effort)), default=0)
        last = time.perf_counter()
        for task, result in workers.in_order(tasks(effort), ahead, while_waiting):
            readings = dict(zip(task.args[-1], result, strict=True))
            served = [point for point in waiting(effort) if point.ebn0_db in readings]
            seconds, last = time.perf_counter() - last, time.perf_counter()
            for point in served:
                state[point.ebn0_db] = _with_reading(point, readings[point.ebn0_db], effort, seconds / len(served))
                yield state[point.ebn0_db]
            if not waiting(effort):
                break


def _next_effort(point: RarePoint) -> int:
    """The effort of the point's next repeat, which rises if enough repeats have left it unreliable."""
    return point.effort + (len(point.repeats) >= FEWEST_REPEATS and not point.reliable)


def _repeats_at(point: RarePoint, effort: int) -> int:
    return len(point.repeats) if point.effort == effort else 0


def _with_reading(point: RarePoint, reading: Reading, effort: int, seconds: float) -> RarePoint:
    """The estimate with one more repeat. Earlier repeats of a lower effort are dropped.

    It is reliable if there are enough repeats, they agree, few have collapsed, and their mean is not far below the
    proven floor.
    """
    earlier = point.repeats if point.effort == effort else ()
    repeats = (*earlier, float(sum(reading.causes.values())))
    causes = Counter({name: share * sum(earlier) for name, share in point.causes.items()})
    causes.update(
        {"lost path" if cause == LOST_PATH else f"weight {cause}": rate for cause, rate in reading.causes.items()}
    )
    collapsed = (point.collapsed if earlier else 0) + reading.collapsed
    mean, count = float(np.mean(repeats)), len(repeats)
    spread = relative_deviation(repeats)
    factor = interval_factor(spread, count)
    floor, high = point.proven_floor, mean * factor if mean else 1.0
    do_agree = count >= FEWEST_REPEATS and spread <= _MOST_SPREAD and 4 * collapsed <= count
    return replace(
        point,
        bler=min(1.0, max(mean, floor)),
        ci95=(min(1.0, max(mean / factor, floor)), min(1.0, max(high, floor * factor if mean else 1.0))),
        reliable=do_agree and high * factor >= floor,
        causes={name: min(1.0, rate / sum(repeats)) for name, rate in causes.most_common() if rate},
        repeats=repeats,
        effort=effort,
        collapsed=collapsed,
        seconds=round(point.seconds + seconds, 6),
    )
