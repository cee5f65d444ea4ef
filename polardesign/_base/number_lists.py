"""Lists of numbers as people type them or pass them: indices, lengths and SNR points.

Text may use commas, spaces or brackets between items, and ranges such as ``26-31`` or MATLAB's ``1:2:9``. The functions
here parse such text, check the result, and write indices back as ranges.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby, islice
from numbers import Real
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, naming, quoted, warn
from polardesign._base.limits import MAX_N, MAX_SNR_POINTS, SNR_RANGE_DB, real_number
from polardesign._base.types import Ints

Indices = Iterable[int] | str
Snr = str | float | Iterable[float]

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_RANGE = re.compile(r"([0-9]{1,30})(?:[-–]|\.\.|:(?:(-?[0-9]{1,30}):)?)([0-9]{1,30})")
# True and false, as spreadsheets write them in several languages
TRUTH = dict.fromkeys(["true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "prawda", "истина"], 1)
TRUTH |= dict.fromkeys(["false", "falsch", "faux", "falso", "onwaar", "fałsz", "ложь"], 0)


def split_items(text: str) -> list[str]:
    """Split text into the items of a list. A range stays one item, even if it has spaces in it."""
    joined = re.sub(r"(?<=[0-9]) (?:([-–:]) |(:))(?=[0-9])|(?<=[0-9])([-–:]) (?=[0-9])", r"\1\2\3", text)
    return re.findall(r"""[^\s,;|\[\](){}"']+""", joined)


def is_real(item: str) -> bool:
    """Whether an item is one real number."""
    return bool(_NUMBER.fullmatch(item))


def is_numeric(item: str) -> bool:
    """Whether an item is a number, a range, or a word for true or false."""
    return bool(_NUMBER.fullmatch(item) or _RANGE.fullmatch(item)) or item.lower() in TRUTH


def expand_items(items: Iterable[str]) -> list[int]:
    """Whole numbers from items such as ``23``, ``2.3e+01``, ``26-31`` and MATLAB's ``1:2:9``."""
    numbers: list[int] = []
    for item in items:
        if item.isascii() and item.isdigit() and len(item) < 10:
            numbers.append(int(item))
        elif match := _RANGE.fullmatch(item):
            numbers.extend(_range(match))
        else:
            numbers.append(_single(item))
        if len(numbers) > MAX_N:
            raise InputError(f"the list holds over {MAX_N} numbers, the largest N; shorten it")
    return numbers


def _range(match: re.Match[str]) -> range:
    first, step, last = int(match[1]), int(match[2] or 1), int(match[3])
    if max(first, last) > MAX_N:
        raise InputError(f"the range {quoted(match[0])} passes {MAX_N}, the largest N; keep indices below N")
    if step == 0 or (last - first) * step < 0:
        raise InputError(f"the range {quoted(match[0])} is empty; write its lower end first, as in 26-31")
    return range(first, last + (1 if step > 0 else -1), step)


def _single(item: str) -> int:
    if item.lower() in TRUTH:
        return TRUTH[item.lower()]
    # A plus sign would be arithmetic, as in MATLAB's [3 5]+1.
    if not _NUMBER.fullmatch(item) or item.startswith("+") or not float(item).is_integer():
        raise InputError(f"{quoted(item)} is not a whole number or a range; write a list such as 15,23,26-31")
    if abs(float(item)) > MAX_N:
        raise InputError(f"{quoted(item)} passes {MAX_N}, the largest N; keep indices below N")
    return int(float(item))


def parse_numbers(text: str) -> list[int]:
    """The whole numbers that a text lists.

    >>> parse_numbers("15,23,26-28")
    [15, 23, 26, 27, 28]
    """
    return expand_items(split_items(text))


def listed_numbers(given: Any, option: str) -> list[Any]:
    """One number or several, given as text or as numbers, as a list. The caller checks each."""
    if not isinstance(given, str):
        return [*given] if isinstance(given, Iterable) else [given]
    with naming(option):
        return parse_numbers(given)


def listed_lengths(given: Any) -> list[Any]:
    """The values of E as a list. A lone number is not held to the range of indices: the caller checks it."""
    is_one = isinstance(given, str) and re.fullmatch(r"[+-]?[0-9]{1,30}", given.strip())
    lengths = [int(given)] if is_one else listed_numbers(given, "`E`")
    if not lengths:
        raise InputError("`E` is empty; give the bits sent, as in `E=108`")
    return lengths


def index_ranges(indices: Sequence[int]) -> str:
    """Ascending indices as text, with each run written as a range.

    >>> index_ranges([15, 23, 26, 27, 28])
    '15,23,26-28'
    """
    runs = [[index for _, index in run] for _, run in groupby(enumerate(indices), lambda pair: pair[1] - pair[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def parse_snr(snr: Snr) -> list[float]:
    """Eb/N0 points in dB, from numbers, a list in text, or ``start:step:stop`` with stop included.

    >>> parse_snr("1:0.5:2,4")
    [1.0, 1.5, 2.0, 4.0]
    """
    return parse_points(snr, "`snr`", SNR_RANGE_DB, "1,2,3 or 1:0.5:3")


def parse_points(given: Snr, option: str, span: tuple[float, float], example: str) -> list[float]:
    """The distinct points of a sweep, in the order given, each within ``span``. ``example`` is for messages."""
    values: Iterable[object]
    if isinstance(given, str):
        items = re.findall(r"[^\s,;\[\]]+", given)
        values = (value for item in items for value in _points_of(item, option, example))
    else:
        values = given if isinstance(given, Iterable) and not isinstance(given, Real) else [given]
    points: list[float] = []
    for value in values:
        # Rounding makes 0.1 + 0.2 equal to 0.3, so that saved runs find their points again.
        points.append(round(real_number(value, option, *span), 9) + 0.0)
        if len(points) > MAX_SNR_POINTS:
            raise InputError(f"{option} has over {MAX_SNR_POINTS} points, the limit; use fewer, or a larger step")
    if not points:
        raise InputError(f"no point is given; add {option} with a list or a range, such as {example}")
    if len(set(points)) < len(points):
        warn(f"{option} names a point twice, and it is used once")
    return list(dict.fromkeys(points))


def _points_of(item: str, option: str, example: str) -> Iterable[float]:
    """The points of one item, which is a number or ``start:step:stop``."""
    parts = item.split(":")
    if len(parts) > 3 or not all(_NUMBER.fullmatch(part) for part in parts):
        raise InputError(f"{option} {quoted(item)} is not a number or start:step:stop; write {example}")
    if len(parts) == 1:
        return [float(item)]
    if len(parts) == 2:
        raise InputError(f"{option} {quoted(item)} has no step; write start:step:stop, as in {parts[0]}:1:{parts[1]}")
    start, step, stop = map(float, parts)
    steps = (stop - start) / step if step and math.isfinite(step) else math.nan
    if not steps >= 0:
        raise InputError(f"{option} {quoted(item)} never reaches its stop; use a step toward it, as in {example}")
    if 0 < steps < 1 - 1e-9:
        warn(
            f"{option} {item} is the one point {parts[0]}, since a range is start:step:stop; "
            f"perhaps you mean {parts[0]}:{parts[2]}:{parts[1]}"
        )
    return (start + step * place for place in range(int(min(steps, MAX_SNR_POINTS) + 1e-9) + 1))


def index_array(indices: Indices) -> Ints:
    """Indices, from text or any iterable, as an array in the order given. They are not yet checked against N."""
    if isinstance(indices, str):
        indices = parse_numbers(indices)
    if isinstance(indices, np.ndarray) and indices.dtype == np.int64 and indices.ndim == 1:
        return indices
    try:
        items = list(islice(indices, MAX_N + 1))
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
    """Check that ``indices``, which count from ``first``, are distinct and in range for N = ``length``.

    They are returned ascending and counted from 0. ``lines`` holds the line of a file that each came from, for
    messages.
    """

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
    """The indices of an information set, which is given by its indices or by a mask of N entries."""
    if isinstance(info, np.ndarray | list | tuple) and len(info) == length:
        flags = np.asarray(info, None if isinstance(info, np.ndarray) else object)
        # Above N = 2, zeros and ones would be repeated indices.
        is_mask = isinstance(info[0], bool | np.bool_) or length > 2
        if is_mask and flags.ndim == 1 and ((flags == 0) | (flags == 1)).all():
            return np.flatnonzero(flags)
    return index_array(info)
