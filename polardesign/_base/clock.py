"""The clock that time limits are measured on.

It stands still while numba compiles a kernel, so that a limit in seconds allows as much work on a first run as on later
ones, which find the kernels in the cache. It also stands still while a cluster has no worker.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _WorkClock:
    """A monotonic clock that can be paused. Pauses are counted, since they nest and any thread may start one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._seconds_paused = 0.0

    def now(self) -> float:
        """The time in seconds, from an arbitrary origin, without the time spent in pauses."""
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._seconds_paused

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._seconds_paused += time.monotonic() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


work_clock = _WorkClock()
