"""A table, before it is given a format."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._base.errors import printable
from polardesign._code.code import Code
from polardesign._results.values import Point, Spectrum


class Shown(NamedTuple):
    """A cell that people read as ``text`` and CSV holds as ``value``."""

    text: str
    value: float | str | None


Cell = int | str | Shown | None


class Column(NamedTuple):
    """Without a ``key`` a column is left out of CSV; without a ``heading`` it is in CSV alone."""

    key: str | None
    heading: str | None
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    """``formula`` is LaTeX that follows the table in that format."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    formula: str | None = None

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


def bler_cells(point: Point) -> list[Cell]:
    """For BLER_COLUMNS. Without an error there is only an upper limit."""
    low, high = point.ci95
    bler = number(point.bler, ".2e") if point.block_errors else Shown(f"<{high:.2e}", None)
    interval = f"{low:.1e}..{high:.1e}" if point.block_errors else "no error seen"
    return [point.frames, point.block_errors, bler, interval, number(low, "g"), number(high, "g")]


BLER_COLUMNS = (
    Column("frames", "frames"),
    Column("block_errors", "errors"),
    Column("bler", "BLER"),
    Column(None, "95% interval"),
    Column("ci95_low", None),
    Column("ci95_high", None),
)
DISTANCE_COLUMNS = (Column("d_min", "d_min"), Column("A_dmin", "A_dmin"), Column("d_min_at_least", None))


def distance_cells(spectrum: Spectrum) -> list[Cell]:
    """For DISTANCE_COLUMNS."""
    if spectrum.d_min is None:
        return [Shown(f"≥ {spectrum.d_min_at_least}", None), Shown("unknown", None), spectrum.d_min_at_least]
    return [spectrum.d_min, spectrum.A_dmin, spectrum.d_min]


def precoder_text(pac: str | None, crc: str | None) -> str:
    return ", ".join(f"{name} {value}" for name, value in (("taps", pac), ("CRC", crc)) if value)


def title_of(code: Code) -> str:
    return ", ".join(filter(None, [code_labels([code])[0], precoder_text(code.pac, code.crc)]))


def code_labels(codes: Sequence[Code]) -> list[str]:
    """A label for each code, longer only where that is needed to tell two codes apart."""
    labels = [f"{code.name}: {code}" if code.name else str(code) for code in codes]
    precoders = [f", {precoder_text(code.pac, code.crc)}" if code.pac or code.crc else "" for code in codes]
    for details in (precoders, [f" #{codes.index(code) + 1}" for code in codes]):
        versions = Counter(label for label, _ in set(zip(labels, details, strict=True)))
        labels = [label + detail * (versions[label] > 1) for label, detail in zip(labels, details, strict=True)]
    return [printable(label) for label in labels]


def index_ranges(indices: Sequence[int]) -> str:
    """
    >>> index_ranges([15, 23, 26, 27, 28])
    '15,23,26-28'
    """
    members = set(indices)
    starts, ends = ([index for index in indices if index + step not in members] for step in (-1, 1))
    return ",".join(str(start) if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True))
