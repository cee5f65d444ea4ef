"""Lists of positions, checked."""

import itertools
from collections.abc import Iterable

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_N
from polardesign._base.ranges import parse_numbers
from polardesign._base.types import Ints

Indices = Iterable[int] | str


def index_array(indices: Indices) -> Ints:
    """Whole numbers of a sensible size, in the order given."""
    if isinstance(indices, str):
        indices = parse_numbers(indices)
    if isinstance(indices, np.ndarray) and indices.dtype == np.int64 and indices.ndim == 1:
        return indices
    try:
        items = list(itertools.islice(indices, MAX_N + 1))
    except TypeError:
        raise InputError(f"{quoted(indices)} is not a list of indices; give one such as [3, 5, 6, 7]") from None
    for item in items:
        numeric = isinstance(item, int | float | np.integer | np.floating) and not isinstance(item, bool)
        if not (numeric and -MAX_N <= item <= MAX_N and item == int(item)):
            raise InputError(f"{quoted(item)} is not an index; give whole numbers below N")
    return np.array(items, dtype=np.int64)


def checked_indices(
    indices: Ints, length: int, first: int = 0, lines: Ints | None = None, may_be_one_based: bool = True
) -> Ints:
    """``indices``, which count from ``first``, ascending and counted from 0. A complaint names the index's line."""

    def where(index: int) -> str:
        return "" if lines is None else f"line {lines[np.flatnonzero(indices == index)[-1]]}: "

    ordered = np.sort(indices)
    last = length - 1 + first
    if len(ordered) and (ordered[0] < first or ordered[-1] > last):
        stray = ordered[0] if ordered[0] < first else ordered[-1]
        remedy = f"use indices from {first} to {last}"
        if may_be_one_based and ordered[0] > 0 and stray == length:
            remedy += ", or add `one_based` if they count from 1"
        elif stray == 0:
            remedy += ", or drop `one_based`"
        raise InputError(f"{where(stray)}index {stray} is out of range for N = {length}; {remedy}")
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        raise InputError(f"{where(repeated[0])}index {repeated[0]} is repeated; list each index once")
    return ordered - first


def positions_of(info: Indices, length: int) -> Ints:
    """An information set, given by its indices or by a mask of N entries."""
    if isinstance(info, np.ndarray | list | tuple) and len(info) == length:
        flags = np.asarray(info, None if isinstance(info, np.ndarray) else object)
        # Above N = 2, zeros and ones would be repeated indices.
        is_mask = isinstance(info[0], bool | np.bool_) or length > 2
        if is_mask and flags.ndim == 1 and ((flags == 0) | (flags == 1)).all():
            return np.flatnonzero(flags)
    return index_array(info)
