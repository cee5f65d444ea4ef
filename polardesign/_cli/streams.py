"""What a command shows: its progress on standard error, and its result, even a partial one, on standard output."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

from polardesign._base.errors import Interrupted, PolarDesignError, log
from polardesign._base.types import Progress, no_progress
from polardesign._cli.signals import sigterm_held
from polardesign._files.files import is_closed_pipe, write_failure
from polardesign._report.progress import EachTenth, TerminalBar

Result = TypeVar("Result")

_LONG_COUNT_SECONDS = 3.0
"""After a count of weights has run this long, a note says how to end it."""


def print_bytes(content: bytes) -> None:
    """Write all of ``content`` to standard output, even if the stream takes only a part at a time."""
    try:
        sys.stdout.flush()
        remaining = memoryview(content)
        while remaining:
            remaining = remaining[sys.stdout.buffer.write(remaining) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError from None
        raise write_failure("standard output", error) from None


def print_if_read(content: bytes) -> None:
    """Print ``content`` unless the reader has gone, which must not cost the files that are still to be written."""
    with suppress(BrokenPipeError):
        print_bytes(content)


def run_and_report(
    work: Callable[[Progress], Result], report: Callable[[Result], None], *, log_tenths: bool = False
) -> Result:
    """Do the ``work`` while showing its progress, and then ``report`` its result.

    If Ctrl-C or an error ends the work and leaves a partial result, that is reported before the exception is passed on.
    """
    report = sigterm_held()(report)
    try:
        with showing_progress(log_tenths=log_tenths) as progress:
            result = work(progress)
    except Interrupted as stop:
        report(stop.partial)  # type: ignore[arg-type]
        raise KeyboardInterrupt from None
    except PolarDesignError as error:
        if error.partial is not None:
            log.info("the work was cut short by the error below, so the result is partial")
            with suppress(PolarDesignError):  # a full disk may refuse the picture too, and the first cause matters
                report(error.partial)  # type: ignore[arg-type]
        raise
    report(result)
    return result


@contextmanager
def showing_progress(*, log_tenths: bool = False) -> Iterator[Progress]:
    """Give a ``Progress`` that draws a bar with the time left, if standard error is a terminal.

    Elsewhere it shows nothing or, with ``log_tenths``, a note at each tenth of the work.
    """
    if sys.stderr is not None and sys.stderr.isatty():
        with ExitStack() as stack:
            yield _LongCountNote(TerminalBar(stack))
    else:
        yield _LongCountNote(EachTenth(lambda line: log.info("%s", line)) if log_tenths else no_progress)


class _LongCountNote:
    """Passes progress on to ``shown``, and notes once that a count of weights is taking long."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown
        self._last = time.monotonic()
        self._seconds = 0.0

    def __call__(self, activity: str, share: float) -> None:
        elapsed, self._last = time.monotonic() - self._last, time.monotonic()
        if activity.startswith(("counting", "listing")):
            self._seconds += min(elapsed, 1.0)  # a longer gap was spent compiling
            if self._seconds > _LONG_COUNT_SECONDS:
                self._seconds = -math.inf
                remedy = "--timeout SECONDS or Ctrl-C ends with what is proven"
                log.info("still %s, which may take long; %s", activity, remedy)
        self._shown(activity, share)
