"""Polynomials with non-negative integer coefficients of any size, cut at a degree.

Two are multiplied by Kronecker's substitution: each is packed into one long integer, with a field for each coefficient,
and one product of integers then holds all the coefficients of theirs.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, eq=False)
class Polynomial:
    """``terms`` maps each power up to ``cut`` to its coefficient, and has no zeros.

    >>> (Polynomial({0: 1, 2: 3}, cut=3) * Polynomial({1: 5, 3: 1}, cut=3)).terms
    {1: 5, 3: 16}
    """

    terms: dict[int, int]
    cut: int

    def __add__(self, other: "Polynomial") -> "Polynomial":
        terms = Counter(self.terms)
        terms.update(other.terms)
        return Polynomial(terms, self.cut)

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return _product(*sorted((self, other), key=id))


@lru_cache(maxsize=4)  # a check node and a variable node need the same few products
def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    if not a.terms or not b.terms or (lowest := min(a.terms) + min(b.terms)) > a.cut:
        return Polynomial({}, a.cut)
    left, right = (_from_lowest(each.terms, a.cut - lowest) for each in (a, b))
    step = math.gcd(*left, *right) or 1  # weights are often all even, or multiples of 4
    width = (max(left.values()) * sum(right.values())).bit_length() // 8 + 1  # of a field, in bytes
    packed = _packed(left, step, width)
    product = packed * (packed if a is b else _packed(right, step, width))  # Python squares more quickly
    fields = product.to_bytes(product.bit_length() // 8 + 1, "little")
    powers = range(lowest, min(a.cut, max(a.terms) + max(b.terms)) + 1, step)
    values = (int.from_bytes(fields[place * width : (place + 1) * width], "little") for place in range(len(powers)))
    return Polynomial({power: value for power, value in zip(powers, values, strict=True) if value}, a.cut)


def _from_lowest(terms: dict[int, int], cut: int) -> dict[int, int]:
    """The terms, divided by the lowest power and then cut."""
    lowest = min(terms)
    return {power - lowest: value for power, value in terms.items() if power - lowest <= cut}


def _packed(terms: dict[int, int], step: int, width: int) -> int:
    fields = (terms.get(power, 0).to_bytes(width, "little") for power in range(0, max(terms) + 1, step))
    return int.from_bytes(b"".join(fields), "little")
