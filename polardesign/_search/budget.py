"""What a search may spend: seconds, frames, candidates, or several of them."""

import math
import time
from dataclasses import dataclass, field

from polardesign._results.searches import SearchRecord

_LOADING_SECONDS = 2.0
_WINDING_UP = 0.01  # of the time, for the tasks under way and the report


@dataclass
class Budget:
    """A phase runs until a share of the whole is spent. Only ``seconds`` makes a search unrepeatable."""

    seconds: float | None
    frames: int | None
    candidates: int | None
    frames_used: int = 0
    candidates_used: int = 0
    started: float = field(default_factory=time.monotonic)

    @property
    def limits_simulation(self) -> bool:
        """A budget in candidates alone does not, so each measurement needs a cap of its own."""
        return bool(self.seconds or self.frames)

    def restart(self) -> None:
        """Charge for loading the kernels, but not for compiling them, which happens once."""
        self.started = max(self.started, time.monotonic() - min(_LOADING_SECONDS, (self.seconds or 0) / 4))

    def time_share(self) -> float:
        return (time.monotonic() - self.started) / self.seconds + _WINDING_UP if self.seconds else 0.0

    def seconds_left(self) -> float:
        return self.seconds * (1 - self.time_share()) if self.seconds else math.inf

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
