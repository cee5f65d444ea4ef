"""What ``optimize`` and ``sequence`` share: one decoder, a budget, and workers."""

from collections.abc import Callable
from typing import TypeVar

from polardesign._base.errors import keeping_partial, warn_of_idle
from polardesign._base.limits import MAX_FRAMES, MAX_SECONDS, count_of, real_number, whole_number
from polardesign._base.own_functions import with_own_exceptions
from polardesign._base.types import Scheduler
from polardesign._search.budget import Budget
from polardesign._simulation.workers import Workers, open_workers

Result = TypeVar("Result")

DEFAULT_SECONDS = 60.0
ONE_DECODER = "a search designs for one decoder; give one `decoder`, `list`, `fixed` and `llr_step`"


def budget_of(seconds: float | None, frames: int | None, candidates: int | None, scheduler: Scheduler | None) -> Budget:
    """Its time runs from this call."""
    if seconds is None and frames is None and candidates is None:
        seconds = DEFAULT_SECONDS
    return Budget(
        None if seconds is None else real_number(seconds, "`time`", 0, MAX_SECONDS, closed=False),
        None if frames is None else count_of(frames, "`frames`", 1, MAX_FRAMES),
        None if candidates is None else whole_number(candidates, "`candidates`", 1, MAX_FRAMES),
        is_on_cluster=scheduler is not None,
    )


def searched(
    run: Callable[[Workers], None],
    result: Callable[[], Result],
    budget: Budget,
    jobs: int | None,
    scheduler: Scheduler | None,
) -> Result:
    """Run a search. If it is cut short after it has measured anything, the exception carries the best so far."""
    if scheduler is not None:
        warn_of_idle({"jobs": jobs}, "beside `scheduler`, whose workers have their own threads; drop it")
    with keeping_partial(result, lambda: bool(budget.record()["frames"])), open_workers(jobs, scheduler) as workers:
        with_own_exceptions(lambda: run(workers))
    return result()
