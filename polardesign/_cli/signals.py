"""Ctrl-C, and SIGTERM, by which a batch system ends a job. Both raise ``KeyboardInterrupt`` in the main thread."""

import _thread
import signal
import sys
import threading

_RETRY_SECONDS = 0.01  # by then the main thread has left the destructor or the callback

terminated = threading.Event()
"""Set if the signal was SIGTERM."""


def handle_stop_signals() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    sys.unraisablehook = _interrupt_again


def _terminate(number: int, frame: object) -> None:
    """A second SIGTERM, as a job script may pass on, must not cut the writing short."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    terminated.set()
    raise KeyboardInterrupt


def _interrupt_again(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a destructor or in a callback from C, and numba runs many of both."""
    if not issubclass(dropped.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(dropped)
        return
    signal.signal(signal.SIGTERM, _terminate)
    number = signal.SIGTERM if terminated.is_set() else signal.SIGINT
    threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [number]).start()
