"""What a file holds, before any convention is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.limits import MAX_M, MAX_MATRIX_ENTRIES, MAX_N, is_code_length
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


_AS_MATRIX = "`read_as='generator'` or `read_as='parity-check'`"
_LONGEST_HEADER = 8  # a header holds a few numbers, such as N, K and the design SNR


def as_matrix(listing: Listing) -> Array:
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
    """The one list that the rows make, unless they could as well be something else."""
    if listing.layout == "lines" and listing.kind is None and listing.frozen is None and not listing.is_binary:
        listing = _without_header(listing, length)
    rows, count = listing.rows, len(listing.numbers)
    if len(rows) > 1 and max(rows) > 1:
        if listing.is_binary:
            ragged_end = rows[-1] < rows[0] and len(set(rows[:-1])) == 1 and is_code_length(count)
            settled = read_as in ("mask", "msb-first") or count == length or ragged_end
            if listing.layout == "matrix" or (listing.layout == "lines" and not settled):
                wrapped = (
                    f", or `N={count}` if they are one mask"
                    if listing.layout == "lines" and is_code_length(count)
                    else ""
                )
                may_be_indices = listing.in_words and len(set(rows)) == 1 and rows[0] <= MAX_M
                indices = ", or `read_as='indices'` if each is an index in binary" * may_be_indices
                raise InputError(
                    f"it holds several rows of zeros and ones, {len(rows)} in all; "
                    f"keep one mask, or add {_AS_MATRIX} if they are a matrix{wrapped}{indices}"
                )
        elif (places := _numbered_entries(listing)) is not None:
            lines = None if listing.lines is None else listing.lines[places]
            return replace(listing, numbers=small_if_whole(listing.numbers[places]), lines=lines, rows=())
        elif listing.layout == "matrix":
            raise InputError(
                f"it holds several rows, a {len(rows)} × {max(rows)} matrix; give a list, a mask or a rank;index table"
            )
    if count > MAX_N:
        raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
    return replace(listing, rows=())


def _without_header(listing: Listing, length: int | None) -> Listing:
    """Bare numbers above a sequence are skipped, since a permutation checks itself. Above a set they are refused."""
    numbers, rows = listing.numbers, listing.rows
    if len(numbers) < 4 or lists_every_index(numbers):
        return listing
    size = 1 << (len(numbers) - 1).bit_length() - 1
    head, rest = numbers[:-size], numbers[-size:]
    if len(head) <= min(_LONGEST_HEADER, size // 2) and lists_every_index(rest):
        is_no_set = not listing.is_whole or len(np.unique(numbers)) < len(numbers)
        ends_a_line = len(head) in np.cumsum(rows[:_LONGEST_HEADER])
        may_trail = lists_every_index(numbers[:size])  # then the numbers too many may be the last ones
        if (is_no_set and ends_a_line and not may_trail) or (head[0] == size and (length or 0) <= size):
            log.info("skipped %s before its sequence, as a header", ", ".join(f"{each:g}" for each in head))
            lines = None if listing.lines is None else listing.lines[-size:]
            return replace(listing, numbers=small_if_whole(rest), lines=lines, rows=())
    first, is_set_apart = numbers[0], len(rows) > 1 and rows[0] <= 2 < max(rows)
    may_be_length = first == int(first) and is_code_length(int(first)) and length in (None, first)
    if may_be_length and first > numbers[1:].max() and (is_set_apart or numbers[1] == len(numbers) - 2):
        raise InputError(
            f"{listing.at(0)}its first number looks like the code's length, and not like an index; "
            f"write N = {first:g} in place of the numbers above the list"
        )
    return listing


def _numbered_entries(listing: Listing) -> Ints | None:
    """Where the entries are, in order, if every other column only numbers them, as in 3GPP's side-by-side table."""
    numbers, rows = listing.numbers, listing.rows
    if any(count % 2 for count in rows):
        return None
    column = np.concatenate([np.arange(count // 2) for count in rows])
    for own in (1, 0):
        for pairs in (np.argsort(column, kind="stable"), np.arange(len(column))):
            entries = 2 * pairs + own
            if not is_counter(numbers[entries ^ 1]) or (max(rows) > 2 and not lists_every_index(numbers[entries])):
                continue
            if listing.layout == "matrix" or not listing.is_whole or len(np.unique(numbers)) < len(numbers):
                return np.asarray(entries)
            if len(rows) > 2:
                raise InputError(
                    "its first column may be row numbers or indices; add a header such as rank;index, or drop it"
                )
    return None
