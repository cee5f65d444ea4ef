"""A table, before it is given a format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._base.errors import printable
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._results.spectrum import Spectrum


class Shown(NamedTuple):
    """A cell that people read as ``text`` and CSV holds as ``value``. ``latex`` is its form as mathematics."""

    text: str
    value: float | str | None
    latex: str | None = None


Cell = int | str | Shown | None


class Column(NamedTuple):
    """Without a ``key`` a column is left out of CSV; without a ``heading`` it is in CSV alone."""

    key: str | None
    heading: str | None
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    """``formula`` is LaTeX that follows the table in that format, and ``formula_text`` is for the others."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    formula: str | None = None
    formula_text: str | None = None

    @property
    def plain_notes(self) -> list[str]:
        return [*filter(None, [self.formula_text]), *self.notes]

    def for_people(self) -> tuple[list[Column], list[list[str]]]:
        places = [place for place, column in enumerate(self.columns) if column.heading is not None]
        return [self.columns[place] for place in places], [[_text(row[place]) for place in places] for row in self.rows]


def _text(cell: Cell) -> str:
    return "" if cell is None else printable(cell.text if isinstance(cell, Shown) else str(cell))


def number(value: float | None, pattern: str) -> Shown:
    return Shown("-" if value is None else format(value, pattern), value)


def probability(value: float | None) -> Shown:
    """Nothing here is truly 0; it has only passed what a float can hold."""
    return Shown("<1e-300", value) if value is not None and value < 1e-300 else number(value, ".2e")


DISTANCE_COLUMNS = (Column("d_min", "d_min"), Column("A_dmin", "A_dmin"), Column("d_min_at_least", None))


def proven_range(least: int, most: int | None) -> str:
    return f"≥ {least}" if most is None else str(least) if least == most else f"{least}..{most}"


def distance_cells(spectrum: Spectrum) -> list[Cell]:
    """For DISTANCE_COLUMNS."""
    if spectrum.d_min is None:
        return [
            Shown(proven_range(spectrum.d_min_at_least, spectrum.d_min_at_most), None),
            Shown("unknown", None),
            spectrum.d_min_at_least,
        ]
    return [spectrum.d_min, spectrum.A_dmin, spectrum.d_min]


# Measured values in tables, with their 95% intervals.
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
