"""The convolution of a PAC code, u_i = Σ c_j v_(i−j): its taps in the notations that people use, and its action.

A ``Code`` keeps the taps as a bit string, c₀ first. A ``Structure`` keeps them as an integer whose bit j is c_j.
"""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.limits import check_degree
from polardesign._base.types import Array

Taps = str | int | Sequence[int] | None
DEFAULT_TAPS = "1011011"


def parse_taps(value: object) -> str | None:
    """Taps as a bit string, c₀ first and without trailing zeros; None for no convolution.

    >>> parse_taps("0o133"), parse_taps("1,0,1,1,0,1,1"), parse_taps("none")
    ('1011011', '1011011', None)
    """
    text = _taps_text(value)
    if text == "none":
        return None
    if re.fullmatch(r"0o[0-7]+|0x[0-9a-f]+|0b[01]+", text):
        text = f"{int(text, 0):b}"
    if not re.fullmatch(r"[01]+", text):
        raise InputError(f"`pac` {quoted(value)} is not a list of taps; write 1011011, 1,0,1,1,0,1,1 or 0o133")
    if text[0] == "0":
        raise InputError(f"`pac` {quoted(value)} starts with 0; write c0 first, and c0 must be 1, as in 1011011")
    text = text.rstrip("0")
    check_degree("`pac`", len(text) - 1)
    return None if text == "1" else text


def _taps_text(value: object) -> str:
    """The taps as text, whatever type they came in. An integer that may be a mistake draws a warning."""
    if value is None:
        return "none"
    if isinstance(value, Integral):
        check_degree("`pac`", int(value).bit_length() - 1)
        if int(value) > 1 and set(str(value)) <= {"0", "1"}:
            raise InputError(f"pac = {value} could be taps or a number; give it as a string, such as '1011011'")
        if isinstance(value, bool):
            warn(f"pac={value} is read as no convolution; give the taps, as in pac='{DEFAULT_TAPS}'")
            return "none"
        if set(str(value)) <= set("01234567") and int(value) > 99:
            warn(f"pac={value} is read in decimal, as {int(value):b}; if it is octal, write '0o{value}'")
        return f"{int(value):b}"
    if isinstance(value, list | tuple | np.ndarray):
        taps = np.array(value, object).ravel()  # a ragged list makes no array of numbers
        return "".join("1" if tap == 1 else "0" if tap == 0 else "?" for tap in taps)
    text = str(value).strip("[] \t\r\n").lower()
    return re.sub(r"[,\s]", "", text) if re.fullmatch(r"[01]([,\s]+[01])*", text) else text


def taps_word(pac: str | None) -> int:
    """The taps as an integer whose bit j is c_j."""
    return int((pac or "1")[::-1], 2)


def memory_of(pac: str | None) -> int:
    """The degree of the taps, which is 0 without any."""
    return len(pac) - 1 if pac else 0


def convolved(v: Array, taps: int) -> Array:
    """The convolution u of v with the taps, along the first axis."""
    u = v.copy()
    for delay in tap_delays(taps, len(v)):
        u[delay:] ^= v[:-delay]
    return u


def deconvolved(u: Array, taps: int) -> Array:
    """The inverse of ``convolved``, for a one-dimensional u."""
    v, delays = u.tolist(), tap_delays(taps, len(u))
    for place in range(len(v) if delays else 0):
        for delay in delays:
            if delay <= place:
                v[place] ^= v[place - delay]
    return np.array(v, u.dtype)


def tap_delays(taps: int, length: int) -> list[int]:
    """The delays j, from 1 to ``length`` − 1, at which c_j is 1."""
    return [delay for delay in range(1, min(length, taps.bit_length())) if taps >> delay & 1]
