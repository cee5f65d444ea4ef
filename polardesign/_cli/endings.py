"""Work that a timeout, Ctrl-C or a failure may cut short."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from polardesign._base.errors import Interrupted, PolarDesignError, log
from polardesign._cli.exit_status import DONE, TIMED_OUT

Result = TypeVar("Result")


def report_even_if_interrupted(work: Callable[[], Result], report: Callable[[Result], None]) -> Result:
    """On Ctrl-C, or on a failure that left results, show what there is and then end as the command would have."""
    try:
        result = work()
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


def status_of(partial: bool) -> int:
    if partial:
        log.info("time ran out, so the result is partial; raise --timeout for more")
    return TIMED_OUT if partial else DONE
