"""Plain lines of decimal numbers, read to the very doubles that Python's ``float`` gives. It declines all else."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numba import types

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined, instruction, kernel

DECLINED = -1
_MOST_DIGITS = 19  # fit in 64 bits
_LARGEST_POWER = 200  # so that no product comes near the ends of the doubles' range
_DOUBT = 2.0**-96  # of a product in two doubles, whose error is below 2^-102
_ZERO, _POINT, _PLUS, _MINUS, _COMMA, _SPACE, _TAB, _RETURN, _NEWLINE, _SMALL_E, _CAPITAL_E = b"0.+-, \t\r\neE"


@cache
def powers_of_ten() -> Array:
    """[power + 200]: each as the sum of two doubles."""
    powers = [Fraction(10) ** power for power in range(-_LARGEST_POWER, _LARGEST_POWER + 1)]
    return np.array([(float(each), float(each - Fraction(float(each)))) for each in powers])


@kernel
def read_lines(text: Array, powers: Array, frames: Array) -> int:
    """Fill each row of ``frames`` from a line of ``text``, which ends in a newline. Return ``DECLINED``, or 0.

    Blanks or commas part the numbers. Both are taken only beside a decimal point, since 1,5 2,5 may be two numbers.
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
    """The place after it, its value, and whether it has a point."""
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
        start, is_small = _past_sign(text, place + 1)
        place, exponent, significant = _digits(text, start, np.uint64(0), 0)
        if place == start or significant > 3:
            return DECLINED, 0.0, False
        power += -int(np.int64(exponent)) if is_small else int(np.int64(exponent))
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
    """Add the digits from here on to the end of a number, and count those after its leading zeros."""
    while _ZERO <= text[place] <= _ZERO + 9:
        significant += (significant > 0) | (text[place] != _ZERO)
        number, place = number * np.uint64(10) + np.uint64(text[place] - _ZERO), place + 1
    return place, number, significant


@inlined
def _product(digits: np.uint64, high: float, low: float) -> tuple[float, bool]:
    """digits · (high + low), and whether it is far enough from halfway between two doubles to be rounded rightly."""
    rounded = float(digits)
    rest, head = float(np.int64(digits - np.uint64(rounded))), rounded * high
    tail = _fused(rounded, high, -head) + (rounded * low + rest * high)
    return head + tail, head + (tail + head * _DOUBT) == head + (tail - head * _DOUBT)


@instruction
def _fused(typing: Any, first: Any, second: Any, addend: Any) -> Any:
    """first · second + addend, rounded once."""
    return types.float64(first, second, addend), lambda context, builder, _, args: builder.fma(*args)
