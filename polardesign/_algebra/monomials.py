"""Rows of the polar transform as monomials, and the two orders on them.

Index i is the monomial whose variables are the zero bits of i.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_M, whole_number
from polardesign._base.types import Array, Ints, Mask


@dataclass(frozen=True)
class Monomial:
    """The monomial of row ``index`` in a code of length 2^m.

    >>> f = Monomial.from_variables([0, 3, 5], m=7)
    >>> f.index, str(f), f.partition, f.lambda_size()
    (86, 'x0x3x5', (3, 2, 0), 5)
    """

    index: int
    m: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "m", whole_number(self.m, "`m`", 1, MAX_M))
        object.__setattr__(self, "index", whole_number(self.index, "the index", 0, (1 << self.m) - 1))

    @classmethod
    def from_variables(cls, variables: Iterable[int], m: int) -> Self:
        index = (1 << whole_number(m, "`m`", 1, MAX_M)) - 1
        for variable in variables:
            index &= ~(1 << whole_number(variable, "a variable", 0, m - 1))
        return cls(index, m)

    @property
    def variables(self) -> tuple[int, ...]:
        return tuple(bit for bit in range(self.m) if not self.index >> bit & 1)

    @property
    def degree(self) -> int:
        return self.m - self.index.bit_count()

    @property
    def partition(self) -> tuple[int, ...]:
        """λ_f, largest part first."""
        return tuple(reversed([variable - place for place, variable in enumerate(self.variables)]))

    def lambda_size(self, of: "Monomial | None" = None) -> int:
        """|λ_f(g)|, Eq. 3, with g = ``of``; |λ_f| by default."""
        return sum((self.index & ((1 << variable) - 1)).bit_count() for variable in (of or self).variables)

    @property
    def contribution(self) -> int:
        """What this monomial adds to A_wmin of a decreasing code in which its degree is the highest."""
        return 1 << (self.degree + self.lambda_size())

    def complement(self) -> "Monomial":
        return Monomial(self.index ^ ((1 << self.m) - 1), self.m)

    def precedes(self, other: "Monomial") -> bool:
        """f ⪯ g: on every channel, f is at least as reliable as g."""
        highest_first = zip(reversed(self.variables), reversed(other.variables), strict=False)
        return self.degree <= other.degree and all(mine <= theirs for mine, theirs in highest_first)

    def contributes_no_more(self, other: "Monomial") -> bool:
        """f ≤_wmin g, for monomials of one degree."""
        if self.degree != other.degree:
            raise InputError(f"{self} and {other} differ in degree; compare monomials of one degree")
        return self.lambda_size() <= other.lambda_size()

    def __str__(self) -> str:
        return monomial_name(self.index, self.m)


def monomial_name(index: int, m: int) -> str:
    return "".join([f"x{bit}" for bit in range(m) if not index >> bit & 1]) or "1"


def genz(m: int) -> list[list[list[int]]]:
    """Algorithm 1: ``genz(m)[s][d]`` lists the indices of degree s with |λ| = d, ascending.

    >>> genz(4)[2]
    [[12], [10], [6, 9], [5], [3]]
    """
    m = whole_number(m, "`m`", 1, MAX_M)
    indices = np.arange(1 << m)
    degree, size = degrees(indices, m), lambda_sizes(indices, m)
    groups = []
    for s in range(m + 1):
        members = indices[degree == s]
        groups.append([members[size[members] == d].tolist() for d in range(s * (m - s) + 1)])
    return groups


def degrees(indices: Array, m: int) -> Ints:
    return m - np.bitwise_count(indices).astype(np.int64)


def lambda_sizes(indices: Array, m: int) -> Ints:
    degree = degrees(indices, m)
    total = -(degree * (degree - 1) // 2)
    for bit in range(1, m):
        total += bit * (~indices >> bit & 1)
    return total


def bit_reversal(indices: Array, m: int) -> Ints:
    reversed_indices = np.zeros(len(indices), np.int64)
    for bit in range(m):
        reversed_indices |= (indices >> bit & 1) << (m - 1 - bit)
    return reversed_indices


def _steps(values: Array) -> Iterator[tuple[Array, Array]]:
    """Views of ``values`` at (g, f) for the steps f ≺ g that generate the order: drop x0, or lower a variable."""
    yield values[0::2], values[1::2]
    for bit in range(len(values).bit_length() - 2):
        quarters = values.reshape(-1, 4, 1 << bit)
        yield quarters[:, 1], quarters[:, 2]


def order_violations(quality: Array) -> int:
    """How many steps f ≺ g rate g above f. ``quality`` is an information mask, or each row's rank."""
    return sum(int(np.count_nonzero(worse > better)) for worse, better in _steps(quality))


def raised_to_order(quality: Array) -> Array:
    """Each index's quality, or that of an index that is worse on every channel, if that is higher."""
    raised = quality.copy()
    while order_violations(raised):
        for worse, better in _steps(raised):
            np.maximum(better, worse, out=better)
    return raised


def decreasing_core(mask: Mask) -> Mask:
    """The largest decreasing subset: the members f for which every g ⪯ f is a member too."""
    core = mask.copy()
    while order_violations(core):
        for worse, better in _steps(core):
            worse &= better
    return core
