"""A table before it is given a format, and the cells and columns that several tables share.

One table serves two readers. People get rounded numbers under headings, in a terminal, in Markdown or in LaTeX.
Programs get exact values under keys, in CSV. Most tables are made by ``tabulate``, from one ``Column`` a line.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._base.errors import printable
from polardesign._results.gains import Estimate
from polardesign._results.points import AnyPoint, RarePoint
from polardesign._results.spectrum import Spectrum

_MOST_EXTRA_DIGITS = 4  # to tell an interval's ends from its value
INTERVAL_NOTE = "After a value stand its distances to the ends of its 95% interval."


class Shown(NamedTuple):
    """A cell that people read as ``text`` and CSV holds as ``value``. ``latex`` is its form as mathematics."""

    text: str
    value: float | str | None
    latex: str | None = None


Cell = float | str | Shown | None


class Header(NamedTuple):
    """A column's names: its ``key`` in CSV, and its ``heading`` for people. None hides it from that reader.

    A column of text is aligned left and may be wrapped; any other holds numbers.
    """

    key: str | None
    heading: str | None
    is_text: bool = False


class Column(NamedTuple):
    """The fields of a ``Header``, with the column's cells from top to bottom."""

    key: str | None
    heading: str | None
    cells: Sequence[Cell]
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    """A titled table, with notes below it.

    ``formula`` is LaTeX that follows the table in that format, and ``formula_text`` takes its place in the others.
    """

    title: str
    columns: Sequence[Header]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    formula: str | None = None
    formula_text: str | None = None

    @property
    def plain_notes(self) -> list[str]:
        """The lines below the table, in any format but LaTeX."""
        return [*filter(None, [self.formula_text]), *self.notes]

    def for_people(self) -> tuple[list[Header], list[list[str]]]:
        """The columns that have a heading, and their cells as text, row by row."""
        places = [place for place, column in enumerate(self.columns) if column.heading is not None]
        return [self.columns[place] for place in places], [[_text(row[place]) for place in places] for row in self.rows]


def tabulate(title: str, columns: Sequence[Column], notes: Sequence[str] = ()) -> Table:
    """The table that has these columns, which must be of one length."""
    headers = [Header(column.key, column.heading, column.is_text) for column in columns]
    return Table(title, headers, list(zip(*(column.cells for column in columns), strict=True)), notes)


def _text(cell: Cell) -> str:
    return "" if cell is None else printable(cell.text if isinstance(cell, Shown) else str(cell))


def number(value: float | None, pattern: str) -> Shown:
    """A number that people see in a pattern such as ".2f", or as a dash if it is unknown."""
    return Shown("-" if value is None else format(value, pattern), value)


def numbers(values: Iterable[float | None], pattern: str) -> list[Shown]:
    return [number(value, pattern) for value in values]


def with_interval(value: float, interval: Sequence[float], pattern: str) -> tuple[str, str]:
    """A value and its interval as text, with more digits than ``pattern`` has if the ends would look like the value.

    >>> with_interval(1.084e-7, (1.078e-7, 1.11e-7), ".2e")
    ('1.084e-07', '1.078e-07..1.110e-07')
    """
    sign, digits = pattern[:-1].split(".")
    for extra in range(_MOST_EXTRA_DIGITS + 1):
        style = f"{sign}.{int(digits) + extra}{pattern[-1]}"
        if all(end == value or float(format(end, style)) != float(format(value, style)) for end in interval):
            break
    return format(value, style), "..".join(format(end, style) for end in interval)


def with_errors(estimate: Estimate | None, pattern: str) -> Shown:
    """A value with its distances to the ends of its interval: both in LaTeX, and elsewhere the larger."""
    if estimate is None or estimate.low == estimate.high:
        return number(estimate and estimate.value, pattern)
    value, style = format(estimate.value, pattern), pattern.lstrip("+z").replace("3g", "1g")
    below, above = (format(each, style) for each in (estimate.value - estimate.low, estimate.high - estimate.value))
    latex = None if "e" in value + below + above else f"{value}^{{+{above}}}_{{-{below}}}"
    return Shown(f"{value} ±{max(below, above, key=float)}", estimate.value, latex)


class Rate(NamedTuple):
    """An error rate with its 95% confidence interval. It comes from a count of errors, unless it is an estimate."""

    value: float
    ci95: tuple[float, float]
    is_estimate: bool = False

    def cells(self, if_none_seen: str) -> tuple[Shown, str]:
        """The rate and its interval. A count of no errors gives only an upper limit."""
        if not self.value and not self.is_estimate:
            return Shown(f"<{self.ci95[1]:.2e}", None), if_none_seen
        text, ends = with_interval(self.value, self.ci95, ".2e")
        return Shown(f"~{text}" if self.is_estimate else text, self.value), ends


def rate_columns(key: str, heading: str, rates: Sequence[Rate], if_none_seen: str = "none seen") -> list[Column]:
    """Error rates and their intervals, which are one column for people and two in CSV."""
    cells = [rate.cells(if_none_seen) for rate in rates]
    return [
        Column(key, heading, [value for value, _ in cells]),
        Column(None, "95% interval", [interval for _, interval in cells]),
        Column("ci95_low", None, [rate.ci95[0] for rate in rates]),
        Column("ci95_high", None, [rate.ci95[1] for rate in rates]),
    ]


def bler_columns(points: Sequence[AnyPoint]) -> list[Column]:
    """Each point's frames, block errors and block error rate."""
    rates = [Rate(point.bler, point.ci95, isinstance(point, RarePoint)) for point in points]
    return [
        Column("frames", "frames", [point.frames for point in points]),
        Column("block_errors", "errors", [point.block_errors for point in points]),
        *rate_columns("bler", "BLER", rates, "no error seen"),
    ]


def proven_range(least: int, most: int | None) -> str:
    """What is proven of a minimum distance, as in "8", "8..12" or "≥ 8"."""
    if most is None:
        return f"≥ {least}"
    return str(least) if least == most else f"{least}..{most}"


def distance_columns(spectra: Sequence[Spectrum]) -> list[Column]:
    """Each code's minimum distance and its multiplicity; where the count was cut short, what is proven of them."""
    ranges = [Shown(proven_range(each.d_min_at_least, each.d_min_at_most), None) for each in spectra]
    return [
        Column("d_min", "d_min", [each.d_min or known for each, known in zip(spectra, ranges, strict=True)]),
        Column("A_dmin", "A_dmin", [each.A_dmin if each.d_min else Shown("unknown", None) for each in spectra]),
        Column("d_min_at_least", None, [each.d_min or each.d_min_at_least for each in spectra]),
    ]
