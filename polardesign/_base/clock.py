"""A clock that stands still while kernels are compiled, so that a budget in seconds buys the same on a first run."""

import threading
import time


class _WorkClock:
    """Compilations nest, and any thread may start one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._seconds_paused = 0.0

    def now(self) -> float:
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


work_clock = _WorkClock()
