"""Run a counting kernel on several threads, within a limit on time or steps.

The work is divided into numbered tasks, which the threads take from a shared counter; see ``threads_kernel.py``. Each
thread counts into its own scratch memory. The calling thread reports progress, and watches the deadline and Ctrl-C.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from polardesign._base.types import Progress, no_progress

Scratch = TypeVar("Scratch", bound=tuple[Any, ...])

_POLL_SECONDS = 0.1  # between looks at the deadline and reports of progress
_STEPS_WITHOUT_THREAD = 10_000_000  # so short a search hardly delays Ctrl-C, and starting a thread could cost more
_SCRATCH_BYTES = 500 << 20  # for all threads together; fewer threads run if they would need more
_TASKS_A_JOB = 256  # tasks differ widely in length, so it takes many to share the work evenly
_POSITIONS_IN_TASKS = 1 << 20  # starting a task costs about N, so a long code gets fewer


class OutOfTime(Exception):
    """The deadline or the step limit ended a search."""


@dataclass(frozen=True)
class Effort:
    """The threads, time and steps that a count may use, and where it reports progress.

    A step is one turn of a search kernel's loop. A limit in steps, unlike a deadline, does not depend on the machine's
    speed.
    """

    jobs: int = 1
    deadline: float = math.inf  # on the clock of ``time.monotonic``
    step_limit: int = 1 << 62  # for each thread
    progress: Progress = no_progress

    @property
    def has_deadline(self) -> bool:
        return self.deadline < math.inf

    def check(self) -> None:
        """Raise ``OutOfTime`` if the deadline has passed."""
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def split_bits(self, cosets: int, length: int) -> int:
        """The b for which 2^b tasks for each coset are enough to share the work evenly and to show progress."""
        if self.jobs == 1 and self.progress is no_progress:
            return 0
        return (min(_TASKS_A_JOB * self.jobs, _POSITIONS_IN_TASKS // length) // cosets).bit_length()


def run_search(
    search: Callable[[Any, Scratch, Any], None],
    problem: object,
    new_scratch: Callable[[], Scratch],
    tasks: int,
    effort: Effort,
    activity: str,
) -> list[Scratch]:
    """Run ``search(problem, scratch, control)`` on each thread until all ``tasks`` are done, and return the scratches.

    Raise ``OutOfTime`` if the effort runs out first. ``activity`` names the work in reports of progress.
    """
    from polardesign._weights.threads_kernel import CONTROL_SIZE, NEXT_TASK, STEP_LIMIT, STOP

    effort.check()
    scratches = [new_scratch()]
    size = sum(getattr(part, "nbytes", 0) for part in scratches[0])
    scratches += [new_scratch() for _ in range(1, min(effort.jobs, tasks, _SCRATCH_BYTES // size))]
    control = np.zeros(CONTROL_SIZE, np.int64)
    control[STEP_LIMIT] = effort.step_limit
    # A call that stops at once loads or compiles the kernel in this thread, where Ctrl-C can interrupt it.
    control[STOP] = 1
    search(problem, scratches[0], control)
    control[[NEXT_TASK, STOP]] = 0
    if len(scratches) == 1 and effort.step_limit <= _STEPS_WITHOUT_THREAD and not effort.has_deadline:
        search(problem, scratches[0], control)
        if control[STOP]:
            raise OutOfTime
        return scratches
    with ThreadPoolExecutor(len(scratches)) as threads:
        try:
            running = [threads.submit(search, problem, scratch, control) for scratch in scratches]
            while wait(running, max(0.0, min(_POLL_SECONDS, effort.deadline - time.monotonic()))).not_done:
                effort.check()
                effort.progress(activity, max(0, int(control[NEXT_TASK]) - len(running)) / tasks)
            for thread in running:
                thread.result()
            if control[STOP]:
                raise OutOfTime
        finally:
            control[STOP] = 1
    return scratches
