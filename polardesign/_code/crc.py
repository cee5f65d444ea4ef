"""The cyclic redundancy check (CRC): its polynomial in the notations that people use, and its parity checks.

A ``Code`` keeps the polynomial as hex text, with its leading term.
"""

import re
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.limits import check_degree
from polardesign._base.types import Ints

Crc = str | int | Sequence[int] | None

# 3GPP TS 38.212, section 5.1
NAMED_CRCS = {
    "crc6": 0x61,
    "crc11": 0xE21,
    "crc16": 0x11021,
    "crc24a": 0x1864CFB,
    "crc24b": 0x1800063,
    "crc24c": 0x1B2B117,
}
_USUAL_DEGREES = (4, 6, 8, 11, 12, 16, 24, 32)  # as an integer, these were probably meant as the CRC's length


def parse_crc(value: object) -> str | None:
    """A CRC polynomial, from any notation, as hex with its leading term; None for no CRC.

    >>> parse_crc("x^8+x^7+x^5+x^2+1"), parse_crc("crc11")
    ('0x1A5', '0xE21')
    >>> parse_crc("z^6+z^5+1"), parse_crc("[1 0 0 1 1]"), parse_crc("[4 1 0]")
    ('0x61', '0x13', '0x13')
    """
    text = "" if isinstance(value, Integral) else re.sub(r"\s", "", str(value)).lower()
    if text == "none":
        return None
    if isinstance(value, Integral):
        polynomial = int(value)
        if polynomial in _USUAL_DEGREES:
            warn(
                f"crc={polynomial} is the polynomial {polynomial:#x}, of degree {polynomial.bit_length() - 1}; "
                f"for {polynomial} CRC bits give a polynomial of that degree, as in crc='crc11' or crc='0x1A5'"
            )
    elif text.replace("-", "") in NAMED_CRCS:
        polynomial = NAMED_CRCS[text.replace("-", "")]
    elif re.fullmatch(r"0x[0-9a-f]+|0o[0-7]+|0b[01]+", text):
        polynomial = int(text, 0)
    elif re.fullmatch(r"\[.*\]|\(.*,.*\)", text):
        polynomial = _of_vector(value)
    else:
        polynomial = _sum_of_powers(text, value)
    if polynomial < 2:
        raise InputError(f"`crc` {quoted(value)} has no term in x; include the leading term, as in 0x1A5")
    check_degree("`crc`", polynomial.bit_length() - 1)
    return f"0x{polynomial:X}"


def _of_vector(value: object) -> int:
    """A polynomial from either of MATLAB's vectors: all coefficients, or the powers present, highest first."""
    items = re.findall(r"[^\s,;]+", str(value).strip()[1:-1])
    matches = [re.fullmatch(r"(0|[1-9][0-9]{0,8})(?:\.0*)?", item) for item in items]
    numbers = [int(match[1]) for match in matches if match]
    # [1 0] would be x in the one form and x + 1 in the other.
    if len(numbers) == len(items) > 1 and numbers != [1, 0]:
        if numbers[0] == max(numbers) == 1:
            return int("".join(map(str, numbers)), 2)
        if numbers == sorted(set(numbers), reverse=True) and numbers[-1] == 0:
            check_degree("`crc`", numbers[0])
            return sum(1 << power for power in numbers)
    raise InputError(
        f"`crc` {quoted(value)} is not a polynomial; "
        "list its coefficients from the leading 1 down, as in [1 0 0 1 1], or its powers down to 0, as in [4 1 0]"
    )


def _sum_of_powers(text: str, value: object) -> int:
    """A polynomial from text such as ``x^6+x^5+1``. ``value`` is what the user gave, for messages."""
    polynomial, terms = 0, text.split("+")
    # One letter is the variable throughout. A lone term such as "a" or "x13" is more likely mistyped hex.
    letter = re.search("[a-z]", text) if len(terms) > 1 else None
    variable = letter[0] if letter and letter[0] not in "xd" else "[xd]"
    for term in terms:
        match = re.fullmatch(rf"1|{variable}(?:(?:\^|\*\*){'?' if letter else ''}([0-9]{{1,99}}))?", term)
        if not match:
            raise InputError(
                f"`crc` {quoted(value)} is not a polynomial; "
                f"write 0x1A5, x^8+x^7+x^5+x^2+1, [1 1 0 1 0 0 1 0 1] or one of {', '.join(NAMED_CRCS)}"
            )
        power = 0 if term == "1" else int(match[1] or 1)
        check_degree("`crc`", power)
        if polynomial >> power & 1:
            raise InputError(f"`crc` {quoted(value)} repeats the term {term}; write each term once")
        polynomial |= 1 << power
    return polynomial


def crc_degree(crc: str | None) -> int:
    """The number of CRC bits, or 0 for no CRC."""
    return int(crc, 16).bit_length() - 1 if crc else 0


def crc_columns(crc: str | None, payload: int, padding: int = 0) -> Ints:
    """The columns of the CRC's parity-check matrix, as integers: the payload's, and then the CRC bits'.

    The column of a bit that is followed by j others is x^j modulo the polynomial. ``padding`` zeros stand between the
    payload and the CRC, and have no column.
    """
    if not crc:
        return np.zeros(payload, np.int64)
    polynomial, degree, remainder, columns = int(crc, 16), crc_degree(crc), 1, []
    for _ in range(degree + padding + payload):
        columns.append(remainder)
        remainder <<= 1
        if remainder >> degree:
            remainder ^= polynomial
    del columns[degree : degree + padding]
    return np.array(columns[::-1], np.int64)
