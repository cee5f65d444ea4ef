"""Numbers in several rows: one wrapped list, a numbered table, or a matrix."""

from dataclasses import replace

import numpy as np

from polardesign._base.errors import InputError, log
from polardesign._base.limits import MAX_M, MAX_N, is_code_length
from polardesign._base.types import Array, Ints
from polardesign._files.listing import Listing, is_counter, lists_every_index, small_if_whole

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
