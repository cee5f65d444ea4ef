"""Lists and ranges of numbers as people type them: indices, and SNR points."""

import math
import re
from collections.abc import Iterable
from numbers import Real

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_N, MAX_SNR_POINTS, SNR_RANGE_DB, real_number

Snr = str | float | Iterable[float]

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_RANGE = re.compile(r"([0-9]{1,30})(?:[-–]|\.\.|:(?:(-?[0-9]{1,30}):)?)([0-9]{1,30})")
_TRUTH = {"true": 1, "false": 0}


def split_items(text: str) -> list[str]:
    """The items of a list, with each range kept whole even if it has spaces in it."""
    joined = re.sub(r"(?<=[0-9]) (?:([-–:]) |(:))(?=[0-9])|(?<=[0-9])([-–:]) (?=[0-9])", r"\1\2\3", text)
    return re.findall(r"""[^\s,;|\[\](){}"']+""", joined)


def is_numeric(item: str) -> bool:
    return bool(_NUMBER.fullmatch(item) or _RANGE.fullmatch(item)) or item.lower() in _TRUTH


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
    if item.lower() in _TRUTH:
        return _TRUTH[item.lower()]
    # A plus sign would be arithmetic, as in MATLAB's [3 5]+1.
    if not _NUMBER.fullmatch(item) or item.startswith("+") or not float(item).is_integer():
        raise InputError(f"{quoted(item)} is not a whole number or a range; write a list such as 15,23,26-31")
    if abs(float(item)) > MAX_N:
        raise InputError(f"{quoted(item)} passes {MAX_N}, the largest N; keep indices below N")
    return int(float(item))


def parse_numbers(text: str) -> list[int]:
    """
    >>> parse_numbers("15,23,26-28")
    [15, 23, 26, 27, 28]
    """
    return expand_items(split_items(text))


def parse_snr(snr: Snr) -> list[float]:
    """Eb/N0 points in dB, from numbers, a list in text, or ``start:step:stop`` with stop included.

    >>> parse_snr("1:0.5:2,4")
    [1.0, 1.5, 2.0, 4.0]
    """
    values: Iterable[object]
    if isinstance(snr, str):
        values = (value for item in re.findall(r"[^\s,;\[\]]+", snr) for value in _snr_item(item))
    else:
        values = snr if isinstance(snr, Iterable) and not isinstance(snr, Real) else [snr]
    points: list[float] = []
    for value in values:
        # Rounding gives 0.1 + 0.2 and 0.3 one name, so that saved runs find their points again.
        points.append(round(real_number(value, "--snr", *SNR_RANGE_DB), 9) + 0.0)
        if len(points) > MAX_SNR_POINTS:
            raise InputError(f"--snr has over {MAX_SNR_POINTS} points, the limit; use fewer, or a larger step")
    if not points:
        raise InputError("no Eb/N0 is given; add --snr with a list such as 1,2,3 or a range such as 1:0.5:3")
    return list(dict.fromkeys(points))


def _snr_item(item: str) -> Iterable[float]:
    parts = item.split(":")
    if len(parts) not in (1, 3) or not all(_NUMBER.fullmatch(part) for part in parts):
        raise InputError(f"--snr {quoted(item)} is not a number or start:step:stop; write 1,2,3 or 1:0.5:3")
    if len(parts) == 1:
        return [float(item)]
    start, step, stop = map(float, parts)
    steps = (stop - start) / step if step and math.isfinite(step) else math.nan
    if not steps >= 0:
        raise InputError(f"--snr {quoted(item)} never reaches its stop; use a step toward it, as in 1:0.5:3")
    return (start + step * place for place in range(int(min(steps, MAX_SNR_POINTS) + 1e-9) + 1))
