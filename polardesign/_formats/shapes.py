"""Numbers in several rows: one wrapped list, a numbered table, or a matrix."""

from dataclasses import replace

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, is_code_length
from polardesign._base.types import Array, Ints
from polardesign._formats.listing import Listing, is_counter, lists_every_index, small_if_whole

_AS_MATRIX = "`read_as='generator'` or `read_as='parity-check'`"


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
                raise InputError(
                    f"it holds several rows of zeros and ones, {len(rows)} in all; "
                    f"keep one mask, or add {_AS_MATRIX} if they are a matrix{wrapped}"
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
