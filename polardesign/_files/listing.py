"""What passes into and out of a reader: a ``Source``, and the ``Listing`` of numbers that was found in it.

A listing holds the numbers as the file has them, before any convention is applied. Numbers in several rows may be one
list wrapped over lines, a table with numbered rows, or a matrix; ``as_list`` and ``as_matrix`` settle which.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, quoted, warn
from polardesign._base.limits import MAX_M, MAX_MATRIX_ENTRIES, MAX_N, is_code_length
from polardesign._base.types import Array, Ints, Json

MATRICES = ("generator", "parity-check")
"""The values of ``read_as`` under which a file is a matrix."""
MASKS = ("mask", "hex", "msb-first")
"""The values of ``read_as`` under which a file is a mask, with a bit for each of the N positions."""
SETS = ("info", "frozen")
"""The values of ``read_as`` that say which set a file holds, and leave open whether it is a list or a mask."""
_NAMES_SHOWN = 8
"""A message lists no more names than this, so that it stays one line."""
_LONGEST_HEADER = 8
"""A header of bare numbers holds only a few, such as N, K and the design SNR."""

Line = tuple[int, str]
"""A line's number, counted from 1, and its text or a part of its text."""


class Source(NamedTuple):
    """A file as the readers receive it.

    ``content`` is its bytes, and ``text`` its text without comments, in which every line keeps its number. ``read_as``
    and ``N`` are the user's arguments, and ``ending`` is the suffix of the file's name, in lower case.
    """

    content: bytes
    text: str
    read_as: str | None
    N: int | None
    ending: str = ""

    def lines(self) -> list[Line]:
        """The lines of ``text`` that hold more than blanks and separators, with their numbers."""
        return [(number, line) for number, line in enumerate(self.text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]


@dataclass(frozen=True, eq=False)
class Listing:
    """The main list of numbers in a file, and what the file says about it. None means that it does not say.

    ``layout`` says what the rows mean: in a "list" they are only line breaks, in a "matrix" they are true rows, and
    bare "lines" may be either.
    """

    numbers: Array  # flat; floats if they are not all small whole numbers
    kind: str | None = None  # one of conventions.READ_AS
    frozen: bool | None = None
    one_based: bool | None = None
    bit_reversed: bool | None = None
    usually_frozen: bool = False  # the format is one in which people usually store the frozen set
    written_backwards: bool = False  # it is a literal of bits, and was read with position 0 last
    in_words: bool = False  # its bits were written together, as binary or hex numbers
    rows: Sequence[int] = ()  # how many numbers each row holds
    layout: Literal["list", "lines", "matrix"] = "list"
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
        """The listing of an array, of a list of numbers, or of a list of rows."""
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
        """The prefix "line 7: " for an error about ``numbers[place]``, or nothing if its line is unknown."""
        return "" if self.lines is None else f"line {self.lines[place]}: "

    def selected(self, places: Ints) -> "Listing":
        """The same listing with only the numbers at ``places``, as one row."""
        lines = None if self.lines is None else self.lines[places]
        return replace(self, numbers=small_if_whole(self.numbers[places]), lines=lines, rows=())

    @property
    def is_whole(self) -> bool:
        return self.numbers.dtype.kind != "f"

    @property
    def is_binary(self) -> bool:
        return self.is_whole and not (self.numbers >> 1).any()


def _array_of(values: Any) -> Array:
    """A list, or a list of rows, as an array: of booleans if every item is one, and otherwise of floats."""
    try:
        items = list(values)
    except TypeError:
        raise InputError(f"{quoted(values)} is not a list of numbers; give one such as [3, 5, 6, 7]") from None
    nested = bool(items) and all(isinstance(row, list) for row in items)
    if nested and (uneven := [place for place, row in enumerate(items, 1) if len(row) != len(items[0])]):
        raise InputError(f"row {uneven[0]} has another length than the first; complete the matrix")
    flat = [item for row in items for item in row] if nested else items
    if flat and all(isinstance(item, bool | np.bool_) for item in flat):
        return np.array(items)
    for item in flat:
        is_number = isinstance(item, int | float | np.integer | np.floating) and not isinstance(item, bool)
        if not (is_number and -1e300 < item < 1e300):  # a larger integer may not fit a float
            raise InputError(f"{quoted(item)} is not an index; give whole numbers below N")
    return np.array(items, float)


def quoted_names(names: Sequence[str]) -> str:
    """The first few names of variables, columns or titles, for a message."""
    shown = ", ".join(map(quoted, names[:_NAMES_SHOWN]))
    return f"{shown}, …" if len(names) > _NAMES_SHOWN else shown


def note_unused(names: Sequence[str], kind: str = "") -> None:
    """Log the parts of a file that were skipped and are unlikely to matter. ``kind`` goes before their names."""
    if names:
        log.info("did not use %s%s", kind, quoted_names(names))


def warn_of_unused(names: Sequence[str]) -> None:
    """Warn of the parts of a file that were skipped and may belong to its code."""
    if names:
        them = "it" if len(names) == 1 else "them"
        warn(f"did not use {quoted_names(names)}; check that the code is whole without {them}")


def small_if_whole(numbers: Array) -> Array:
    """The numbers as integers if all are whole and at most the largest N in size, and otherwise as floats."""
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


def as_matrix(listing: Listing) -> Array:
    """The rows of a listing as a binary matrix."""
    rows = listing.rows or [len(listing.numbers)]
    if not listing.is_binary or not len(listing.numbers):
        place = np.flatnonzero(~np.isin(listing.numbers, (0, 1)))[:1]
        where = listing.at(place[0]) if len(place) else ""
        raise InputError(f"{where}a matrix holds 0 and 1; give one, or drop `read_as`")
    for number, count in enumerate(rows):
        if count != rows[0]:
            raise InputError(
                f"{listing.at(sum(rows[:number]))}row {number + 1} of the matrix has {count} entries, "
                f"and the first has {rows[0]}; give every row the same length"
            )
    return listing.numbers.reshape(len(rows), -1).astype(np.uint8)


def as_list(listing: Listing, read_as: str | None, length: int | None) -> Listing:
    """The rows of a listing as one list, without a header or row numbers. Rows that may be a matrix are refused."""
    if listing.layout == "lines" and listing.kind is None and listing.frozen is None and not listing.is_binary:
        listing = _without_header(listing, length)
    rows = listing.rows
    if len(rows) > 1 and max(rows) > 1:
        if listing.is_binary:
            _check_one_mask(listing, read_as, length)
        elif (places := _numbered_entries(listing)) is not None:
            return listing.selected(places)
        elif listing.layout == "matrix":
            raise InputError(
                f"it holds several rows, a {len(rows)} × {max(rows)} matrix; give a list, a mask or a rank;index table"
            )
    if len(listing.numbers) > MAX_N:
        raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
    return replace(listing, rows=())


def _check_one_mask(listing: Listing, read_as: str | None, length: int | None) -> None:
    """Refuse several rows of bits, unless something shows that they are one mask wrapped over lines."""
    rows, count = listing.rows, len(listing.numbers)
    has_short_last_row = rows[-1] < rows[0] and len(set(rows[:-1])) == 1 and is_code_length(count)
    is_wrapped = read_as in ("mask", "msb-first") or count == length or has_short_last_row
    if listing.layout == "list" or (listing.layout == "lines" and is_wrapped):
        return
    remedy = "keep one mask, or add `read_as='generator'` or `read_as='parity-check'` if they are a matrix"
    if listing.layout == "lines" and is_code_length(count):
        remedy += f", or `N={count}` if they are one mask"
    if listing.in_words and len(set(rows)) == 1 and rows[0] <= MAX_M:
        remedy += ", or `read_as='indices'` if each is an index in binary"
    raise InputError(f"it holds several rows of zeros and ones, {len(rows)} in all; {remedy}")


def _without_header(listing: Listing, length: int | None) -> Listing:
    """The listing without a header of bare numbers, such as N and K, above a reliability sequence.

    Skipping them is safe there, since what is left must be a permutation. An index set allows no such check, so one
    that seems to start with the code's length is refused.
    """
    numbers, rows = listing.numbers, listing.rows
    if len(numbers) < 4 or lists_every_index(numbers):
        return listing
    size = 1 << (len(numbers) - 1).bit_length() - 1  # the largest power of two below their count
    head, rest = numbers[:-size], numbers[-size:]
    if len(head) <= min(_LONGEST_HEADER, size // 2) and lists_every_index(rest):
        cannot_be_set = not listing.is_whole or len(np.unique(numbers)) < len(numbers)
        ends_a_line = len(head) in np.cumsum(rows[:_LONGEST_HEADER])
        may_trail = lists_every_index(numbers[:size])  # then the numbers too many may be the last ones
        if (cannot_be_set and ends_a_line and not may_trail) or (head[0] == size and (length or 0) <= size):
            log.info("skipped %s before its sequence, as a header", ", ".join(f"{each:g}" for each in head))
            return listing.selected(np.arange(len(head), len(numbers)))
    first = numbers[0]
    is_set_apart = len(rows) > 1 and rows[0] <= 2 < max(rows)
    may_be_length = first == int(first) and is_code_length(int(first)) and length in (None, first)
    if may_be_length and first > numbers[1:].max() and (is_set_apart or numbers[1] == len(numbers) - 2):
        raise InputError(
            f"{listing.at(0)}its first number looks like the code's length, and not like an index; "
            f"write N = {first:g} in place of the numbers above the list"
        )
    return listing


def _numbered_entries(listing: Listing) -> Ints | None:
    """The places of a table's entries, in order, if every other column only numbers the entries.

    Several such pairs of columns may stand side by side, as in 3GPP's table of the reliability sequence, and be
    numbered downwards or across. The result is None if the rows are no such table.
    """
    numbers, rows = listing.numbers, listing.rows
    if any(count % 2 for count in rows):
        return None
    column = np.concatenate([np.arange(count // 2) for count in rows])
    for entry_column in (1, 0):
        for pairs in (np.argsort(column, kind="stable"), np.arange(len(column))):
            entries = 2 * pairs + entry_column
            if not is_counter(numbers[entries ^ 1]) or (max(rows) > 2 and not lists_every_index(numbers[entries])):
                continue
            if listing.layout == "matrix" or not listing.is_whole or len(np.unique(numbers)) < len(numbers):
                return np.asarray(entries)
            if len(rows) > 2:
                raise InputError(
                    "its first column may be row numbers or indices; add a header such as rank;index, or drop it"
                )
    return None
