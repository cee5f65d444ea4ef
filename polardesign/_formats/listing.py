"""What a file holds before any convention is applied, and what its names and columns tell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_N, code_length, is_code_length, whole_number
from polardesign._base.types import Array, Ints, Json
from polardesign._code.code import index_array
from polardesign._formats.json_text import whole_if_it_is

_SCALARS = ("n", "k", "pac", "crc", "one_based", "bit_reversed")
_USUAL_NAMES = ("i", "q", "mask", "profile", "sequence", "indices")


@dataclass(frozen=True, eq=False)
class Listing:
    """None stands for what the file does not say."""

    numbers: Ints
    kind: str | None = None  # one of conventions.READ_AS
    frozen: bool | None = None
    one_based: bool | None = None
    bit_reversed: bool | None = None
    usually_frozen: bool = False
    N: int | None = None
    K: int | None = None
    pac: Any = None
    crc: Any = None
    name: str | None = None
    design: Json | None = None
    order: "Listing | None" = None  # a reliability sequence that the file holds beside a code


def says_frozen(name: str) -> bool | None:
    """Whether a variable's or column's name says frozen (True) or information (False)."""
    lowered = re.sub(r"(un|non|not)[\W_]?frozen", "info", name.lower())
    frozen, info = "frozen" in lowered, "info" in lowered
    return frozen if frozen != info else None


def is_counter(numbers: Sequence[int] | Ints) -> bool:
    """Whether the numbers run 0, 1, 2, … or 1, 2, 3, …"""
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def lists_every_index(numbers: Ints) -> bool:
    """Whether the numbers are a permutation of 0..N−1 or 1..N for some code length N."""
    return is_code_length(len(numbers)) and is_counter(np.sort(numbers))


def listing_of_array(array: Array) -> Listing:
    """A vector, or a table of two columns of which one only counts the rows."""
    if array.dtype.kind not in "biufO":
        raise InputError(f"it holds {array.dtype.name} values; give whole numbers")
    if array.size > 2 * MAX_N:
        raise InputError(f"it holds over {MAX_N} numbers, the largest N; give one list of indices")
    values = array.squeeze() if array.size > 1 else array.ravel()
    if values.dtype == bool and values.ndim == 1:
        return Listing(values.astype(np.int64), kind="mask")
    if values.ndim == 1:
        return Listing(index_array(values.tolist()))
    if values.ndim == 2 and values.shape[1] == 2:
        first, second = (index_array(column.tolist()) for column in values.T)
        if is_counter(first) or is_counter(second):
            return Listing(second if is_counter(first) else first)
    shape = " × ".join(map(str, array.shape))
    raise InputError(f"it holds a {shape} matrix; give a list of indices, a mask or a rank;index table")


def listing_of_fields(fields: Mapping[str, Any]) -> Listing:
    """Choose among named values, as JSON, MATLAB scripts and .mat files hold them. Lists are arrays here."""
    lists = {name: value for name, value in fields.items() if isinstance(value, np.ndarray) and name not in _SCALARS}
    name = _chosen_name(lists)
    listing = replace(listing_of_array(lists[name]), frozen=says_frozen(name))
    length, size, pac, crc, one_based, bit_reversed = (_scalar(fields.get(key)) for key in _SCALARS)
    others = [value.ravel() for key, value in lists.items() if says_frozen(key) and value.size > 1]
    if listing.frozen is False and len(others) == 1 and listing.numbers.max(initial=0) > 1:
        both = np.sort(np.concatenate([listing.numbers, index_array(others[0].tolist())]))
        if not is_counter(both) or length not in (None, len(both)):
            raise InputError("its information and frozen sets are not each other's complement; keep the right one")
        length, one_based = len(both), bool(both[0])
    return replace(
        listing,
        N=None if length is None else code_length(length),
        K=None if size is None else whole_number(size, "K", 1, MAX_N),
        pac=pac,
        crc=crc,
        one_based=None if one_based is None else bool(one_based),
        bit_reversed=None if bit_reversed is None else bool(bit_reversed),
    )


def _chosen_name(lists: Mapping[str, Array]) -> str:
    long = [name for name, value in lists.items() if value.size != 1] or list(lists)
    for names in (
        [name for name in lists if name == "info"],
        [name for name in long if says_frozen(name) is False],
        [name for name in lists if name == "frozen"],
        [name for name in long if says_frozen(name)],
        [name for name in long if name in _USUAL_NAMES and "" not in long],
        long,
    ):
        if len(names) == 1:
            return names[0]
        if names:
            raise InputError(f"it holds several lists, {quoted(names)}; keep one, or name it info or frozen")
    raise InputError('it holds no list of indices; give one, as in {"N": 8, "info": [3, 5, 6, 7]}')


def _scalar(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else value.ravel().tolist() or None
    return whole_if_it_is(value)
