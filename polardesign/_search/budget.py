"""What a search may spend: seconds, frames, candidates, or several of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from polardesign._base.clock import work_clock
from polardesign._base.types import Progress
from polardesign._results.searches import SearchRecord
from polardesign._weights.threads import OutOfTime

_MOST_LOADING_SECONDS, _MOST_LOADING_SHARE = 2.0, 1 / 4
_SHOWN_SHARE = 0.004  # progress is reported in steps of this size
_WINDING_UP = 0.01  # of the time, for the tasks under way and the report
# A command ends within a tenth of its time plus two seconds. These allowances leave a part of that for starting Python,
# for the step that is under way, and for the report.
_UNCHARGED_LOADING_SECONDS = 0.5
_GRACE_SHARE, _GRACE_SECONDS = 0.04, 0.2


class TimeIsUp(OutOfTime):
    """The time and its grace have run out in the middle of a step.

    A measurement catches it and keeps what it has, so that a late delay does not undo a confirmation. Anywhere else it
    ends the search.
    """


@dataclass
class Budget:
    """A phase runs until a share of the whole is spent. Only ``seconds`` makes a search unrepeatable."""

    seconds: float | None
    frames: int | None
    candidates: int | None
    is_on_cluster: bool = False
    frames_used: int = 0
    candidates_used: int = 0
    _started: float = field(default_factory=work_clock.now)
    _loading_seconds: float = 0.0

    @property
    def limits_simulation(self) -> bool:
        """A budget in candidates alone does not, so each measurement needs a cap of its own."""
        return bool(self.seconds or self.frames)

    def restart(self) -> None:
        """The phases share the time that is left after the kernels are loaded.

        A short search is excused a little of the loading. A cluster's workers may have been compiling, which the
        clock here cannot tell, so only a limited time is charged for them.
        """
        loading = work_clock.now() - self._started
        charged = min(loading, _MOST_LOADING_SECONDS, _MOST_LOADING_SHARE * (self.seconds or 0))
        if not self.is_on_cluster:
            charged = max(charged, loading - _UNCHARGED_LOADING_SECONDS)
        self._started, self._loading_seconds = work_clock.now(), charged
        if self.seconds and charged >= self.seconds:
            raise TimeIsUp

    def check_time(self) -> None:
        """Phases end themselves between their steps. This ends a search whose step is too long for that."""
        if self.seconds and self.seconds_left() < -(_GRACE_SHARE * self.seconds + _GRACE_SECONDS):
            raise TimeIsUp

    def time_share(self) -> float:
        if not self.seconds:
            return 0.0
        return (work_clock.now() - self._started) / (self.seconds - self._loading_seconds) + _WINDING_UP

    def seconds_left(self, share: float = 1.0) -> float:
        """Until that share of the time is spent."""
        return (self.seconds - self._loading_seconds) * (share - self.time_share()) if self.seconds else math.inf

    def timer(self, part: float, until: float = 1.0) -> Callable[[], bool]:
        """A function that is true until that part of the time that is now left before ``until`` has passed."""
        end = work_clock.now() + part * self.seconds_left(until)
        return lambda: work_clock.now() < end

    def frames_left(self, share: float) -> float:
        return max(0, int(share * self.frames) - self.frames_used) if self.frames else math.inf

    def candidates_left(self, wanted: int) -> int:
        return wanted if self.candidates is None else max(0, min(wanted, self.candidates - self.candidates_used))

    def spent(self, share: float) -> bool:
        return self.time_share() >= share or self.frames_left(share) == 0

    def spent_share(self) -> float:
        """Of the time or the frames."""
        return max(self.time_share(), self.frames_used / self.frames if self.frames else 0.0)

    def part_way(self, part: float, until: float = 1.0) -> float:
        """The share at which that part of what is left before ``until`` will be spent."""
        return (1 - part) * self.spent_share() + part * until

    def share(self) -> float:
        """For the progress bar."""
        candidates = self.candidates_used / self.candidates if self.candidates else 0.0
        return min(1.0, max(self.spent_share(), candidates))

    def record(self) -> SearchRecord:
        return SearchRecord(
            budget={"time": self.seconds, "frames": self.frames, "candidates": self.candidates},
            frames=self.frames_used,
            candidates=self.candidates_used,
        )


class ProgressBar:
    """Reports ``status()`` as the budget is spent. Every wait calls ``show``, so the time limit is enforced here."""

    def __init__(self, budget: Budget, progress: Progress) -> None:
        self.status: Callable[[], str] = lambda: "measuring the baselines"
        self._budget, self._progress, self._shown_at = budget, progress, -1.0

    def show(self) -> None:
        self._budget.check_time()
        share = self._budget.share()
        if share >= self._shown_at + _SHOWN_SHARE:
            self._shown_at = share
            self._progress(self.status(), share)
