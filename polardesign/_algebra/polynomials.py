"""PAC taps and CRC polynomials, from the ways people write them to one spelling."""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_DEGREE

Taps = str | int | Sequence[int] | None
Crc = str | int | None

DEFAULT_TAPS = "1011011"
# 3GPP TS 38.212, section 5.1
NAMED_CRCS = {
    "crc6": 0x61,
    "crc11": 0xE21,
    "crc16": 0x11021,
    "crc24a": 0x1864CFB,
    "crc24b": 0x1800063,
    "crc24c": 0x1B2B117,
}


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
        raise InputError(f"--pac {quoted(value)} is not a list of taps; write 1011011, 1,0,1,1,0,1,1 or 0o133")
    if text[0] == "0":
        raise InputError(f"--pac {quoted(value)} starts with 0; write c0 first, and c0 must be 1, as in 1011011")
    text = text.rstrip("0")
    _check_degree("--pac", len(text) - 1)
    return None if text == "1" else text


def _taps_text(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, Integral):
        _check_degree("--pac", int(value).bit_length() - 1)
        if int(value) > 1 and set(str(value)) <= {"0", "1"}:
            raise InputError(f"pac = {value} could be taps or a number; give it as a string, such as '1011011'")
        return f"{int(value):b}"
    if isinstance(value, list | tuple | np.ndarray):
        return "".join("1" if tap == 1 else "0" if tap == 0 else "?" for tap in value)
    text = str(value).strip("[] \t\r\n").lower()
    return re.sub(r"[,\s]", "", text) if re.fullmatch(r"[01]([,\s]+[01])*", text) else text


def parse_crc(value: object) -> str | None:
    """A CRC polynomial in hex with its leading term; None for no CRC.

    >>> parse_crc("x^8+x^7+x^5+x^2+1"), parse_crc("crc11")
    ('0x1A5', '0xE21')
    """
    text = "" if isinstance(value, Integral) else re.sub(r"\s", "", str(value)).lower()
    if text == "none":
        return None
    if isinstance(value, Integral):
        polynomial = int(value)
    elif text.replace("-", "") in NAMED_CRCS:
        polynomial = NAMED_CRCS[text.replace("-", "")]
    elif re.fullmatch(r"0x[0-9a-f]+|0o[0-7]+|0b[01]+", text):
        polynomial = int(text, 0)
    else:
        polynomial = _sum_of_powers(text, value)
    if polynomial < 2:
        raise InputError(f"--crc {quoted(value)} has no term in x; include the leading term, as in 0x1A5")
    _check_degree("--crc", polynomial.bit_length() - 1)
    return f"0x{polynomial:X}"


def _sum_of_powers(text: str, value: object) -> int:
    polynomial = 0
    for term in text.split("+"):
        match = re.fullmatch(r"1|[xd](?:(?:\^|\*\*)([0-9]{1,99}))?", term)
        if not match:
            raise InputError(
                f"--crc {quoted(value)} is not a polynomial; "
                f"write 0x1A5, x^8+x^7+x^5+x^2+1 or one of {', '.join(NAMED_CRCS)}"
            )
        power = 0 if term == "1" else int(match[1] or 1)
        _check_degree("--crc", power)
        if polynomial >> power & 1:
            raise InputError(f"--crc {quoted(value)} repeats the term {term}; write each term once")
        polynomial |= 1 << power
    return polynomial


def _check_degree(option: str, degree: int) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"{option} has degree {quoted(degree)}, above the limit; use degree {MAX_DEGREE} or less")


def crc_degree(crc: str | None) -> int:
    return int(crc, 16).bit_length() - 1 if crc else 0


def taps_word(pac: str | None) -> int:
    """The taps as an integer whose bit j is c_j."""
    return int((pac or "1")[::-1], 2)
