"""Measured values in tables, with their 95% intervals."""

from collections.abc import Sequence

from polardesign._report.table import Cell, Column, Shown, number
from polardesign._results.points import AnyPoint, RarePoint

_MOST_EXTRA_DIGITS = 4


def with_interval(value: float, interval: Sequence[float], pattern: str) -> tuple[str, str]:
    """Both as text, in a pattern such as ".2e", with more digits if they are needed to tell the ends from the value.

    >>> with_interval(1.084e-7, (1.078e-7, 1.11e-7), ".2e")
    ('1.084e-07', '1.078e-07..1.110e-07')
    """
    (sign, digits), kind, (low, high) = pattern[:-1].split("."), pattern[-1], interval
    for extra in range(_MOST_EXTRA_DIGITS + 1):
        style = f"{sign}.{int(digits) + extra}{kind}"
        if all(end == value or float(format(end, style)) != float(format(value, style)) for end in interval):
            break
    return format(value, style), f"{low:{style}}..{high:{style}}"


def rate_cells(rate: float, interval: Sequence[float], is_estimate: bool = False) -> list[Cell]:
    """An error rate and its interval."""
    text, ends = with_interval(rate, interval, ".2e")
    return [Shown("~" * is_estimate + text, rate), ends]


def bler_cells(point: AnyPoint) -> list[Cell]:
    """For BLER_COLUMNS. Without an error there is only an upper limit."""
    low, high = point.ci95
    ends = number(low, "g"), number(high, "g")
    if isinstance(point, RarePoint):
        return [None, None, *rate_cells(point.bler, point.ci95, is_estimate=True), *ends]
    if not point.block_errors:
        return [point.frames, 0, Shown(f"<{high:.2e}", None), "no error seen", *ends]
    return [point.frames, point.block_errors, *rate_cells(point.bler, point.ci95), *ends]


BLER_COLUMNS = (
    Column("frames", "frames"),
    Column("block_errors", "errors"),
    Column("bler", "BLER"),
    Column(None, "95% interval"),
    Column("ci95_low", None),
    Column("ci95_high", None),
)
