"""What a search may spend, in seconds, frames or candidates, and the base class that keeps a search within it.

A *share* is a fraction of the whole budget, and each phase of a search runs until a given share is spent. A command
must end within a tenth of its time plus two seconds. The allowances below leave a part of that for starting Python, for
the step that is under way, and for the report.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import TypeVar

import numpy as np

from polardesign._base.clock import work_clock
from polardesign._base.types import Progress
from polardesign._results.searches import Limits, SearchRecord
from polardesign._simulation.workers import Workers
from polardesign._weights.threads import OutOfTime

Item = TypeVar("Item")

_EXCUSED_LOADING_SECONDS = 0.5  # of loading the kernels, which a short search could not otherwise afford
_CLUSTER_LOADING_SECONDS = 2.0  # the most that is charged for it on a cluster, whose workers may be compiling
_GRACE_SHARE, _GRACE_SECONDS = 0.05, 0.2  # together, how long a step may run past the end before it is abandoned
_RESERVED_SHARE = 0.01  # of the time, for the tasks under way and the report
_PROGRESS_STEP = 1 / 256  # finer than a progress bar can show


class TimeIsUp(OutOfTime):
    """The time and its grace period have run out in the middle of a step.

    A measurement catches it and keeps what it has, so that a late delay does not undo a confirmation. Anywhere else it
    ends the search.
    """


@dataclass
class Budget:
    """The limits of a search, None where there is none, and what it has used. Only ``seconds`` is unrepeatable."""

    seconds: float | None
    frames: int | None
    candidates: int | None
    is_on_cluster: bool = False
    frames_used: int = 0
    candidates_used: int = 0
    _started: float = field(default_factory=work_clock.now)
    _loading_seconds: float = 0.0

    def errors_to_count(self, wanted: int) -> int:
        """The errors at which a long measurement stops: an eighth as many if neither time nor frames would stop it."""
        return wanted if self.limits_simulation else wanted // 8

    @property
    def limits_simulation(self) -> bool:
        """Whether the budget ends a simulation. A budget in candidates alone does not."""
        return bool(self.seconds or self.frames)

    def restart(self) -> None:
        """Charge for loading the kernels, and let the phases share the time that is left.

        Compiling is never charged, but the clock here cannot tell whether a cluster's workers were compiling. So the
        charge for them is capped, at a quarter of a short budget.
        """
        loading = work_clock.now() - self._started
        charged = min(loading, _CLUSTER_LOADING_SECONDS, (self.seconds or 0) / 4)
        if not self.is_on_cluster:
            charged = max(charged, loading - _EXCUSED_LOADING_SECONDS)
        self._started, self._loading_seconds = work_clock.now(), charged
        if self.seconds and charged >= self.seconds:
            raise TimeIsUp

    def check_time(self) -> None:
        """Raise TimeIsUp after the grace period. Phases stop between their steps; this ends a step that is too long."""
        if self.seconds and self.seconds_left() < -(_GRACE_SHARE * self.seconds + _GRACE_SECONDS):
            raise TimeIsUp

    def time_share(self) -> float:
        """The share of the time that is spent."""
        if not self.seconds:
            return 0.0
        return (work_clock.now() - self._started) / (self.seconds - self._loading_seconds) + _RESERVED_SHARE

    def spent_share(self) -> float:
        """The share of the time or of the frames that is spent, whichever is larger."""
        return max(self.time_share(), self.frames_used / self.frames if self.frames else 0.0)

    def spent(self, share: float) -> bool:
        """Whether that share of the time or of the frames is spent."""
        return self.time_share() >= share or self.frames_left(share) == 0

    def seconds_left(self, until: float = 1.0) -> float:
        return (self.seconds - self._loading_seconds) * (until - self.time_share()) if self.seconds else math.inf

    def frames_left(self, until: float) -> float:
        return max(0, int(until * self.frames) - self.frames_used) if self.frames else math.inf

    def candidates_left(self) -> int:
        return sys.maxsize if self.candidates is None else max(0, self.candidates - self.candidates_used)

    def part_way(self, part: float, until: float = 1.0) -> float:
        """The share that lies ``part`` of the way from the share now spent to ``until``."""
        return (1 - part) * self.spent_share() + part * until

    def in_time(self, items: Iterable[Item], part: float = 1 / 2, until: float = 1.0) -> Iterator[Item]:
        """As many of the items as come within ``part`` of the time that is now left before the share ``until``.

        A step that prepares work usually gets half, which leaves time to do that work.
        """
        end = work_clock.now() + part * self.seconds_left(until)
        return takewhile(lambda _: work_clock.now() < end, items)

    def record(self) -> SearchRecord:
        limits = Limits(time=self.seconds, frames=self.frames, candidates=self.candidates)
        return SearchRecord(budget=limits, frames=self.frames_used, candidates=self.candidates_used)


class BudgetedSearch(ABC):
    """A search that reports its progress, and that has a usable result whenever Ctrl-C or the time limit ends it."""

    def __init__(self, budget: Budget, seed: int, progress: Progress) -> None:
        self._budget, self._seed, self._progress = budget, seed, progress
        self._random = np.random.default_rng(seed)
        self._status: Callable[[], str] = lambda: "measuring the baselines"
        self._shown_share = -1.0

    def run(self, workers: Workers) -> None:
        try:
            self._budget.check_time()  # designing the start of a long code may have taken all of it
            self._run(workers)
        except TimeIsUp:
            self._return_to_start()

    @abstractmethod
    def _run(self, workers: Workers) -> None: ...

    @abstractmethod
    def _return_to_start(self) -> None: ...

    def _show_progress(self) -> None:
        """Report the status. Every wait for a worker calls this, so the time limit is enforced here too."""
        budget = self._budget
        budget.check_time()
        candidates = budget.candidates_used / budget.candidates if budget.candidates else 0.0
        share = min(1.0, max(budget.spent_share(), candidates))
        if share >= self._shown_share + _PROGRESS_STEP:
            self._shown_share = share
            self._progress(self._status(), share)
