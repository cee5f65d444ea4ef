"""A fast parser of plain lines of decimal numbers, which gives exactly the doubles that Python's ``float`` gives.

A number's digits are collected in a 64-bit integer and multiplied by a power of ten in double-double arithmetic, in
which a value is the sum of two doubles. If the product is too near halfway between two doubles to be rounded with
certainty, or the text is unusual in any way, the kernel declines and ``frames`` parses the text in Python.
"""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numba import types

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined, instruction, kernel

DECLINED = -1
_MOST_DIGITS = 19
"""Any number of this many digits fits in 64 bits."""
_LARGEST_POWER = 200
"""Up to this power of ten, no product comes near overflow or underflow."""
_ERROR_BOUND = 2.0**-96
"""A safe bound on the relative error of the double-double product, which is below 2^-102."""
_ZERO, _POINT, _PLUS, _MINUS, _COMMA, _SPACE, _TAB, _RETURN, _NEWLINE, _SMALL_E, _CAPITAL_E = b"0.+-, \t\r\neE"


@cache
def powers_of_ten() -> Array:
    """The powers of ten as sums of two doubles, [power + ``_LARGEST_POWER``, high or low part]."""
    powers = [Fraction(10) ** power for power in range(-_LARGEST_POWER, _LARGEST_POWER + 1)]
    return np.array([(float(each), float(each - Fraction(float(each)))) for each in powers])


@kernel
def read_lines(text: Array, powers: Array, frames: Array) -> int:
    """Fill each row of ``frames`` from a line of ``text``, which ends in a newline. Return 0, or ``DECLINED``.

    Blanks or commas separate the numbers. A line with both is accepted only if it also has a decimal point, since 1,5
    2,5 may be two numbers with decimal commas.
    """
    place = 0
    for frame in range(len(frames)):
        has_blank = has_comma = has_point = False
        for column in range(frames.shape[1]):
            start = place
            place = _past_blanks(text, place)
            if column and text[place] == _COMMA:
                has_comma, has_blank = True, has_blank or place > start
                start, place = place + 1, _past_blanks(text, place + 1)
            elif column and place == start:
                return DECLINED
            has_blank |= column > 0 and place > start
            place, value, own_point = _number(text, place, powers)
            if place == DECLINED:
                return DECLINED
            frames[frame, column], has_point = value, has_point or own_point
        place = _past_blanks(text, place)
        place += text[place] == _RETURN
        if text[place] != _NEWLINE or (has_blank and has_comma and not has_point):
            return DECLINED
        place += 1
    return 0


@inlined
def _past_blanks(text: Array, place: int) -> int:
    while text[place] == _SPACE or text[place] == _TAB:
        place += 1
    return place


@inlined
def _number(text: Array, place: int, powers: Array) -> tuple[int, float, bool]:
    """Parse the number at ``place``. Return the next place or ``DECLINED``, the value, and whether it has a point."""
    start, is_negative = _past_sign(text, place)
    place, digits, significant = _digits(text, start, np.uint64(0), 0)
    has_point, power = text[place] == _POINT, 0
    if has_point:
        point = place
        place, digits, significant = _digits(text, point + 1, digits, significant)
        power = point + 1 - place
    if place == start + has_point or significant > _MOST_DIGITS:
        return DECLINED, 0.0, False
    if text[place] == _SMALL_E or text[place] == _CAPITAL_E:
        start, is_negative_power = _past_sign(text, place + 1)
        place, exponent, significant = _digits(text, start, np.uint64(0), 0)
        if place == start or significant > 3:
            return DECLINED, 0.0, False
        power += -int(np.int64(exponent)) if is_negative_power else int(np.int64(exponent))
    if abs(power) > _LARGEST_POWER:
        return DECLINED, 0.0, False
    value, is_sure = _product(digits, powers[power + _LARGEST_POWER, 0], powers[power + _LARGEST_POWER, 1])
    return place if is_sure else DECLINED, -value if is_negative else value, has_point


@inlined
def _past_sign(text: Array, place: int) -> tuple[int, bool]:
    is_negative = text[place] == _MINUS
    return place + (is_negative | (text[place] == _PLUS)), is_negative


@inlined
def _digits(text: Array, place: int, number: np.uint64, significant: int) -> tuple[int, np.uint64, int]:
    """Append the digits at ``place`` to ``number``. Return the next place, the number, and its significant digits."""
    while _ZERO <= text[place] <= _ZERO + 9:
        significant += (significant > 0) | (text[place] != _ZERO)
        number, place = number * np.uint64(10) + np.uint64(text[place] - _ZERO), place + 1
    return place, number, significant


@inlined
def _product(digits: np.uint64, high: float, low: float) -> tuple[float, bool]:
    """digits · (high + low), and whether it is far enough from halfway between two doubles to be rounded correctly."""
    rounded = float(digits)
    rest, head = float(np.int64(digits - np.uint64(rounded))), rounded * high
    tail = _fused(rounded, high, -head) + (rounded * low + rest * high)
    return head + tail, head + (tail + head * _ERROR_BOUND) == head + (tail - head * _ERROR_BOUND)


@instruction
def _fused(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """The fused multiply-add: first · second + addend, rounded once."""
    return types.float64(first, second, addend), lambda context, builder, _, args: builder.fma(*args)
