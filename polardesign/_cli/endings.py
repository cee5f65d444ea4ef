"""Work that a timeout or Ctrl-C may cut short."""

from collections.abc import Callable
from typing import TypeVar

from polardesign._base.errors import Interrupted, log
from polardesign._cli.statuses import DONE, TIMED_OUT

Result = TypeVar("Result")


def report_even_if_interrupted(work: Callable[[], Result], report: Callable[[Result], None]) -> Result:
    """On Ctrl-C, show what there is and then end as an interrupted command does."""
    try:
        result = work()
    except Interrupted as stop:
        report(stop.partial)  # type: ignore[arg-type]
        raise KeyboardInterrupt from None
    report(result)
    return result


def status_of(partial: bool) -> int:
    if partial:
        log.info("time ran out, so the result is partial; raise --timeout for more")
    return TIMED_OUT if partial else DONE
