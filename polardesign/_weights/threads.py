"""Run a search kernel on several threads, within a deadline."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from polardesign._base.types import Progress, no_progress

Scratch = TypeVar("Scratch", bound=tuple[Any, ...])

_POLL_SECONDS = 0.1
_STEPS_UNWATCHED = 10_000_000  # so few end before Ctrl-C is missed, and a thread would cost more than many such
_SCRATCH_BYTES = 500 << 20


class OutOfTime(Exception):
    """The deadline or the step limit ended a search."""


@dataclass(frozen=True)
class Effort:
    """What a search may use. A limit in steps, unlike a deadline, ends at the same place every time."""

    jobs: int = 1
    deadline: float = math.inf
    step_limit: int = 1 << 62
    progress: Progress = no_progress

    def check(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def split_bits(self, cosets: int, length: int) -> int:
        """Cut each coset into 2^bits parts: enough to share out evenly and to show progress."""
        if self.jobs == 1 and self.progress is no_progress:
            return 0
        return (min(256 * self.jobs, (1 << 20) // length) // cosets).bit_length()


def run_search(
    search: Callable[[Any, Scratch, Any], None],
    problem: object,
    new_scratch: Callable[[], Scratch],
    tasks: int,
    effort: Effort,
    activity: str,
) -> list[Scratch]:
    """Finish every task and return each thread's scratch, or raise ``OutOfTime``."""
    from polardesign._weights.threads_kernel import CONTROL_SIZE, NEXT_TASK, STEP_LIMIT, STOP

    effort.check()
    scratches = [new_scratch()]
    size = sum(getattr(part, "nbytes", 0) for part in scratches[0])
    scratches += [new_scratch() for _ in range(1, min(effort.jobs, tasks, _SCRATCH_BYTES // size))]
    control = np.zeros(CONTROL_SIZE, np.int64)
    control[STEP_LIMIT] = effort.step_limit
    control[STOP] = 1
    search(problem, scratches[0], control)  # load or compile here, where Ctrl-C is heard
    control[[NEXT_TASK, STOP]] = 0
    if len(scratches) == 1 and effort.step_limit <= _STEPS_UNWATCHED and effort.deadline == math.inf:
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
