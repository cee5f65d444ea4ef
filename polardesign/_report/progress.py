"""Progress bars."""

import time
from contextlib import ExitStack
from typing import Any

from polardesign._base.errors import printable

_QUIET_SECONDS = 0.3
"""Shorter work shows no progress bar, which would only flicker."""


class TerminalBar:
    """A progress bar that appears only once the work has lasted a moment. Closing ``stack`` ends it for good."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._started = time.monotonic()
        self._share = 0.0
        self._bar: Any = None
        self._has_ended = False
        stack.callback(setattr, self, "_has_ended", True)

    def __call__(self, activity: str, share: float) -> None:
        if self._has_ended:
            return
        if self._bar is None:
            if time.monotonic() < self._started + _QUIET_SECONDS:
                return
            self._bar = self._stack.enter_context(_new_bar())
            self._bar.add_task(printable(activity), total=1)
        (task,) = self._bar.task_ids
        if share < self._share:  # a new activity has begun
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
