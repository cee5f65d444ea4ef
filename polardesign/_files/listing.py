"""What a file holds, before any convention is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_MATRIX_ENTRIES, MAX_N, is_code_length
from polardesign._base.types import Array, Ints, Json

MATRICES = ("generator", "parity-check")
MASKS = ("mask", "hex", "msb-first")
SETS = ("info", "frozen")
"""These say which set a list or a mask holds, whatever the file calls it, and leave its form to be found."""


class Source(NamedTuple):
    """A file for the readers. ``text`` has no comments, and keeps its line numbers."""

    content: bytes
    text: str
    read_as: str | None
    N: int | None
    ending: str = ""

    def lines(self) -> list[tuple[int, str]]:
        """Those that are not blank, with their numbers."""
        return [(number, line) for number, line in enumerate(self.text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]


@dataclass(frozen=True, eq=False)
class Listing:
    """None stands for what the file does not say."""

    numbers: Array  # flat; floats if they are not all small whole numbers
    kind: str | None = None  # one of conventions.READ_AS
    frozen: bool | None = None
    one_based: bool | None = None
    bit_reversed: bool | None = None
    usually_frozen: bool = False
    written_backwards: bool = False  # a literal of bits, which was read with position 0 last
    in_words: bool = False  # its bits were written together, as binary or hex numbers
    rows: Sequence[int] = ()  # how many numbers each row holds
    layout: Literal["list", "lines", "matrix"] = "list"  # whether the rows are only wrapped, might be, or are not
    lines: Ints | None = None  # each number's line
    N: int | None = None
    K: int | None = None
    E: int | None = None
    precoder: Json = field(default_factory=dict)  # further arguments for Code
    derived: dict[str, Array] = field(default_factory=dict)  # lists that follow from the code, and are checked by it
    name: str | None = None
    design: Json | None = None
    order: "Listing | None" = None  # a reliability sequence that the file holds beside a code

    @classmethod
    def of(cls, values: Any) -> "Listing":
        """From an array, or from nested lists."""
        array = values if isinstance(values, np.ndarray) else _array_of(values)
        if array.dtype.kind not in "biuf":
            raise InputError(f"it holds {array.dtype.name} values; give whole numbers")
        if array.size > MAX_MATRIX_ENTRIES:
            raise InputError(f"it holds over {MAX_MATRIX_ENTRIES} numbers, the limit; check that it is the right file")
        array = array.squeeze() if array.size > 1 else array.ravel()
        if array.ndim > 2:
            raise InputError(f"it holds an array of {array.ndim} dimensions; give a list or a matrix")
        if array.ndim == 2:
            return cls(small_if_whole(array.ravel()), rows=[array.shape[1]] * len(array), layout="matrix")
        return cls(small_if_whole(array), "mask" if array.dtype == bool else None)

    def at(self, place: int) -> str:
        """The start of a complaint about one number."""
        return "" if self.lines is None else f"line {self.lines[place]}: "

    @property
    def is_whole(self) -> bool:
        return self.numbers.dtype.kind != "f"

    @property
    def is_binary(self) -> bool:
        return self.is_whole and not (self.numbers >> 1).any()


def _array_of(values: Any) -> Array:
    try:
        items = list(values)
    except TypeError:
        raise InputError(f"{quoted(values)} is not a list of numbers; give one such as [3, 5, 6, 7]") from None
    nested = bool(items) and all(isinstance(row, list) for row in items)
    if nested and (short := [place for place, row in enumerate(items, 1) if len(row) != len(items[0])]):
        raise InputError(f"row {short[0]} has another length than the first; complete the matrix")
    flat = [item for row in items for item in row] if nested else items
    if not (flat and all(isinstance(item, bool | np.bool_) for item in flat)):
        for item in flat:
            if (
                isinstance(item, bool)
                or not isinstance(item, int | float | np.integer | np.floating)
                or not -1e300 < item < 1e300
            ):
                raise InputError(f"{quoted(item)} is not an index; give whole numbers below N")
        return np.array(items, float)
    return np.array(items)


def small_if_whole(numbers: Array) -> Array:
    reals = numbers.astype(float)
    if not np.isfinite(reals).all():
        raise InputError("it holds a value that is not a finite number; remove it")
    return reals.astype(np.int64) if (np.abs(reals) <= MAX_N).all() and (reals % 1 == 0).all() else reals


def is_counter(numbers: Sequence[int] | Array) -> bool:
    """Whether the numbers run 0, 1, 2, … or 1, 2, 3, …"""
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def lists_every_index(numbers: Array) -> bool:
    """Whether the numbers are a permutation of 0..N−1 or 1..N for some code length N."""
    return is_code_length(len(numbers)) and is_counter(np.sort(numbers))
