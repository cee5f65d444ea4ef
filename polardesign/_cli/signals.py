"""Ctrl-C, and SIGTERM, by which a batch system ends a job. Both raise ``KeyboardInterrupt`` in the main thread."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from polardesign._cli.exit_status import TERMINATED

_RETRY_SECONDS = 0.01  # by then the main thread has left the destructor or the callback
_HELD_SECONDS = 60.0  # far more than a result takes to write, unless its pipe is never read

terminated = threading.Event()
"""Set if the signal was SIGTERM."""


def handle_stop_signals() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    sys.unraisablehook = _interrupt_again


@contextmanager
def sigterm_held() -> Iterator[None]:
    """Let the block finish writing a result before a SIGTERM takes effect."""
    if signal.getsignal(signal.SIGTERM) is not _terminate:  # one has come already, or the process is not ours
        yield
        return
    signal.signal(signal.SIGTERM, _hold)
    try:
        yield
    finally:
        if not terminated.is_set():
            signal.signal(signal.SIGTERM, _terminate)
    if terminated.is_set():
        raise KeyboardInterrupt


def _hold(number: int, frame: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    terminated.set()
    threading.Timer(_HELD_SECONDS, os._exit, [TERMINATED]).start()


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
