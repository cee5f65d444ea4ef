"""Standard output, and progress on standard error."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from polardesign._base.errors import log, printable
from polardesign._base.types import Progress, no_progress
from polardesign._files.files import write_failure

_QUIET_SECONDS = 0.3
_LONG_COUNT_SECONDS = 3.0


def print_bytes(content: bytes) -> None:
    try:
        sys.stdout.flush()
        remaining = memoryview(content)
        while remaining:
            remaining = remaining[sys.stdout.buffer.write(remaining) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure("standard output", error) from None


@contextmanager
def showing_progress(*, log_tenths: bool = False) -> Iterator[Progress]:
    """A bar with the time left on a terminal. Elsewhere nothing, or a note at each tenth of the work."""
    if sys.stderr is not None and sys.stderr.isatty():
        with ExitStack() as stack:
            yield _LongCounts(_Bar(stack))
    else:
        yield _LongCounts(_Tenths() if log_tenths else no_progress)


class _LongCounts:
    """Says once, also where no bar is shown, that a count is taking long."""

    def __init__(self, shown: Progress) -> None:
        self._shown, self._last, self._seconds = shown, time.monotonic(), 0.0

    def __call__(self, activity: str, share: float) -> None:
        elapsed, self._last = time.monotonic() - self._last, time.monotonic()
        if activity.startswith(("counting", "listing")):
            self._seconds += min(elapsed, 1.0)  # not the time that compiling took
            if self._seconds > _LONG_COUNT_SECONDS:
                self._seconds = -math.inf
                log.info(
                    "still %s, which may take long; --timeout SECONDS or Ctrl-C ends with what is proven", activity
                )
        self._shown(activity, share)


class _Tenths:
    def __init__(self) -> None:
        self._tenths = 0

    def __call__(self, activity: str, share: float) -> None:
        if int(10 * share) > self._tenths:
            self._tenths = int(10 * share)
            log.info("%d%%: %s", 10 * self._tenths, activity)


class _Bar:
    """Appears only once the work has lasted a moment."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._started, self._share = stack, time.monotonic(), 0.0
        self._bar: Any = None

    def __call__(self, activity: str, share: float) -> None:
        if self._bar is None:
            if time.monotonic() < self._started + _QUIET_SECONDS:
                return
            self._bar = self._stack.enter_context(_new_bar())
            self._bar.add_task(printable(activity), total=1)
        (task,) = self._bar.task_ids
        if share < self._share:
            self._bar.reset(task)
        self._share = share
        self._bar.update(task, description=printable(activity), completed=share)


def _new_bar() -> Any:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=4)),
        progress.BarColumn(None, table_column=Column(ratio=1)),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        expand=True,
        redirect_stdout=False,
    )
