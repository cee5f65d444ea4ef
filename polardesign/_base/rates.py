"""Code rates as people type them or pass them. They are kept as fractions, so that K / rate is rounded exactly."""

import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from numbers import Real

from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.limits import MAX_E
from polardesign._base.number_lists import is_real, split_items

Rates = str | float | Fraction | Iterable[str | float | Fraction]


def listed_rates(given: Rates) -> list[Fraction]:
    """The distinct rates, in the order given.

    >>> [str(rate) for rate in listed_rates("1/6,0.1") + listed_rates(1 / 3)]
    ['1/6', '1/10', '1/3']
    """
    items = split_items(given) if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    rates = [*map(_rate, items)]
    if not rates:
        raise InputError("`rate` is empty; give one or several, as in `rate=1/3,1/2`")
    if len(set(rates)) < len(rates):
        warn("`rate` names a rate twice, and it is used once")
    return [*dict.fromkeys(rates)]


def _rate(given: object) -> Fraction:
    """The nearest K / E that a code can have. That undoes the rounding of a float such as 1 / 3."""
    value = math.nan
    if isinstance(given, str):
        above, slash, below = (part.strip() for part in given.partition("/"))
        if is_real(above) and (not slash or (is_real(below) and float(below))):
            value = float(above) / float(below or 1)
    elif isinstance(given, Real) and not isinstance(given, bool):
        with suppress(OverflowError):
            value = float(given)
    if not 1 / MAX_E <= value <= 1:
        raise InputError(
            f"`rate` {quoted(given)} is not a code rate; give K/E, above 0 and at most 1, as in 1/3 or 0.5"
        )
    return Fraction(value).limit_denominator(MAX_E)
