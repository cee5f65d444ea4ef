"""Progress bars, for a terminal, a notebook and a log."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from polardesign._base.errors import printable
from polardesign._base.types import Progress
from polardesign._report.formats import html_text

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


class _NotebookBar:
    """A bar in a notebook's output, which needs no widgets. Closing ``stack`` removes it."""

    def __init__(self, stack: ExitStack, display: Any) -> None:
        self._display = display
        self._handle: Any = None
        self._next = time.monotonic() + _QUIET_SECONDS
        stack.callback(self._clear)

    def __call__(self, activity: str, share: float) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + _QUIET_SECONDS
            text = f"{share:.0%} {printable(activity)}"
            self._show(text, f'<progress value="{share:.3f}"></progress> {html_text(text)}')

    def _clear(self) -> None:
        if self._handle is not None:
            self._show("", "")

    def _show(self, text: str, markup: str) -> None:
        forms = {"text/plain": text, "text/html": markup}
        if self._handle is None:
            self._handle = self._display(forms, raw=True, display_id=True)
        else:
            self._handle.update(forms, raw=True)


class EachTenth:
    """Progress for a log file: a line, given to ``say``, whenever another tenth of the work is done."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._say, self._tenths = say, 0

    def __call__(self, activity: str, share: float) -> None:
        if int(10 * share) > self._tenths:
            self._tenths = int(10 * share)
            self._say(f"{10 * self._tenths}%: {activity}")


def bar_for_this_place(stack: ExitStack) -> Progress:
    """What ``progress=True`` shows: a bar in a notebook or a terminal, and elsewhere lines on standard error."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return _NotebookBar(stack, import_module("IPython.display").display)
    if sys.stderr is not None and sys.stderr.isatty():
        return TerminalBar(stack)
    return EachTenth(lambda line: print(printable(line), file=sys.stderr))
