"""The ways to cut a plain polar code into quarters, and what ``quarters.py`` would spend on each.

Any two bits of a row's index can number the quarters, which only reorders the positions. And the dual is a plain polar
code too, but for the order of its positions. The choice matters greatly: for 5G's (256,128), the two highest bits give
D 59 dimensions, and two low ones 42.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from polardesign._algebra.orbits import preserving_substitutions
from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code

SHORTEST, LONGEST = 8, 1024  # a quarter has two halves; in longer codes the method reaches little beyond a listing
# In decreasing codes of N = 128 and 256, 2^r cosets fell into about 2^(2 + 0.4 r) orbits.
_ORBITS_OFFSET, _ORBITS_SLOPE = 2, 0.4
# Seconds on one core: to count a packed half of a word; to multiply two halves' enumerators, for each position; to take
# one W through Python; to multiply two of Python's integers of 1000 bits; and to find an orbit
_A_WORD, _A_POSITION, _A_COSET, _A_PRODUCT, _AN_ORBIT = 6e-10, 1.5e-9, 2e-6, 1e-6, 2e-4
_KARATSUBA = math.log2(3)  # Python's time for a product grows as this power of the length
# Limits that keep the memory near a gigabyte: on the cosets of A in one R, on each list of words, and on the orbits
_MOST_COSET_BYTES, _MOST_LIST_BITS, _MOST_ORBITS = 1 << 27, 22, 1 << 21
_MOST_DIMENSION = 62  # of A, whose counts the kernel holds in 64 bits


def has_quarters(code: Code) -> bool:
    """Whether the method applies: the code has no precoder, and sends each position once."""
    is_plain = not code.structure.is_precoded and bool((code.structure.copies == 1).all())
    return is_plain and SHORTEST <= code.N <= LONGEST


@dataclass(frozen=True, eq=False)
class Quarters:
    """The rows of A, B, C and D, as masks: [quarter, row]. They are the code's own, or else those of its dual."""

    masks: Mask
    is_dual: bool

    @cached_property
    def nested(self) -> Mask:
        """Each quarter's rows that are in all the later quarters too."""
        return np.asarray(np.logical_and.accumulate(self.masks[::-1])[::-1])

    @cached_property
    def dimensions(self) -> list[int]:
        """Those of the nested codes."""
        return [int(each) for each in self.nested.sum(axis=1)]

    @cached_property
    def K(self) -> int:
        return int(self.masks.sum())

    @property
    def left_out(self) -> int:
        """The number of rows that the nested codes lack."""
        return self.K - sum(self.dimensions)

    @cached_property
    def coset_rows(self) -> Ints:
        """The rows whose sums stand for the cosets of C in D."""
        return np.flatnonzero(self.nested[3] & ~self.nested[2])

    @cached_property
    def substitutions(self) -> Ints:
        return preserving_substitutions(self.masks)

    @cached_property
    def halving_bit(self) -> int:
        """The bit of a position that says in which half of a quarter it lies, chosen to give most ``paired`` rows."""
        bits = (1 << place for place in range(self.masks.shape[1].bit_length() - 1))
        return max(bits, key=lambda bit: np.count_nonzero(self._paired_by(bit)))

    @cached_property
    def paired(self) -> Mask:
        """The rows of A that span its subcode in which the two halves of a word are independent."""
        return self._paired_by(self.halving_bit)

    def _paired_by(self, bit: int) -> Mask:
        in_a = self.nested[0]
        return np.asarray(in_a & in_a[np.arange(len(in_a)) ^ bit])

    @cached_property
    def weight_step(self) -> int:
        """A divisor of the weight of every quarter of a codeword. Row 0 is the only one of odd weight."""
        return 1 if self.masks[:, 0].any() else 2

    @property
    def field_bytes(self) -> int:
        """The room for one coefficient in an integer. The largest is below 2^K times the number of characters."""
        a, b, _, _ = self.dimensions
        return (self.K + b - a) // 8 + 1

    def likely_orbits(self) -> float:
        """A guess at the number of orbits, which takes no search."""
        rows = len(self.coset_rows)
        return float(2 ** max(rows - len(self.substitutions), min(rows, _ORBITS_OFFSET + _ORBITS_SLOPE * rows)))

    @cached_property
    def seconds_an_orbit(self) -> float:
        """About how long one core needs for the terms of one R."""
        (a, b, c, _), length, half = self.dimensions, self.masks.shape[1], int(self.paired.sum()) // 2
        counting = 2.0 ** (a - 2 * half) * (
            2.0 ** (half + 1) * math.ceil(length / 128) * _A_WORD + length * _A_POSITION
        )
        product = _A_PRODUCT * (self._integer_bytes * 8 / 1000) ** _KARATSUBA
        term = 2.0 ** (c - a) * (counting + _A_COSET + product) + 2.0 ** (b - a) * 2**_KARATSUBA * product
        return float(_AN_ORBIT + term * 2.0**self.left_out * self._tables)

    @property
    def seconds(self) -> float:
        return self.seconds_an_orbit * self.likely_orbits()

    @property
    def _integer_bytes(self) -> int:
        return int(self.masks.shape[1] // self.weight_step + 1) * self.field_bytes

    @property
    def _tables(self) -> int:
        """Of W, for one term: one for each quarter, unless all are alike."""
        return 4 if self.left_out else 1

    def fits_memory(self) -> bool:
        (a, _, c, _), half = self.dimensions, int(self.paired.sum()) // 2
        coset_bytes = self._tables * max(self._integer_bytes, 8 * self.masks.shape[1]) << c - a
        are_lists_short = a <= _MOST_DIMENSION and max(half, a - 2 * half) <= _MOST_LIST_BITS
        return are_lists_short and coset_bytes <= _MOST_COSET_BYTES and self.likely_orbits() <= _MOST_ORBITS


def all_quarters(mask: Mask) -> list[Quarters]:
    """The distinct ways to cut a code or its dual into quarters."""
    m, ways = len(mask).bit_length() - 1, {}
    for is_dual, own in (True, ~mask[::-1]), (False, mask):
        for bits in permutations(range(m), 2):
            masks = np.moveaxis(own.reshape([2] * m), bits, (0, 1)).reshape(4, -1)
            ways[masks.tobytes()] = Quarters(masks, is_dual)
    return list(ways.values())


def quickest_quarters(mask: Mask) -> Quarters:
    """The way that is likely to take the least time, among those that fit in memory if any does."""
    return min(all_quarters(mask), key=lambda each: (not each.fits_memory(), each.seconds))
