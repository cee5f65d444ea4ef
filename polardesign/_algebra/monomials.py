"""The rows of the polar transform as monomials, and the two orders on them.

Row i of F^⊗m is the truth table of the monomial whose variables are the zero bits of i. So row N − 1 is the constant 1,
and a row of degree s weighs 2^(m−s).

- The *reliability order* f ⪯ g is the partial order in which f is at least as reliable as g on every channel. A set of
  monomials is *decreasing* if with each g it holds every f ⪯ g.
- The *weight-contribution order* compares monomials of one degree by |λ_f|, and so by the number of minimum-weight
  codewords that each adds to a decreasing code.

``Monomial`` is one row. The functions after it work on arrays of row indices.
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
    """A row of the polar transform, as a monomial in the variables x0 to x(m−1).

    Its variables are the zero bits of the row's index. Equation numbers are those of Rowshan and Drăgoi
    (arXiv:2506.15467).

    Parameters
    ----------
    index : int
        The row, from 0 to 2^m − 1, without bit reversal.
    m : int
        The number of variables. The code's length is 2^m.

    Examples
    --------
    >>> import polardesign as pd
    >>> f = pd.Monomial.from_variables([0, 3, 5], m=7)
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
        """The product of these variables, each a number from 0 to m − 1."""
        index = (1 << whole_number(m, "`m`", 1, MAX_M)) - 1
        for variable in variables:
            index &= ~(1 << whole_number(variable, "a variable", 0, m - 1))
        return cls(index, m)

    @property
    def variables(self) -> tuple[int, ...]:
        """The numbers of its variables, ascending."""
        return tuple(bit for bit in range(self.m) if not self.index >> bit & 1)

    @property
    def degree(self) -> int:
        """The number of its variables. The row weighs 2^(m − degree)."""
        return self.m - self.index.bit_count()

    @property
    def partition(self) -> tuple[int, ...]:
        """The partition λ_f: for each variable, from the highest down, how many lower variables the monomial lacks."""
        return tuple(reversed([variable - place for place, variable in enumerate(self.variables)]))

    def lambda_size(self, of: "Monomial | None" = None) -> int:
        """|λ_f|, the sum of the partition's parts; or, with g = ``of``, |λ_f(g)| of Eq. 3.

        The latter sums, over the variables of g, how many lower variables this monomial lacks.
        """
        return sum((self.index & ((1 << variable) - 1)).bit_count() for variable in (of or self).variables)

    @property
    def contribution(self) -> int:
        """2^(degree + |λ_f|): what it adds to A_wmin of a decreasing code whose highest degree it has (Eq. 1)."""
        return 1 << (self.degree + self.lambda_size())

    def complement(self) -> "Monomial":
        """The product of the variables that this monomial lacks."""
        return Monomial(self.index ^ ((1 << self.m) - 1), self.m)

    def precedes(self, other: "Monomial") -> bool:
        """Whether this monomial is at least as reliable as ``other`` on every channel: f ⪯ g."""
        highest_first = zip(reversed(self.variables), reversed(other.variables), strict=False)
        return self.degree <= other.degree and all(mine <= theirs for mine, theirs in highest_first)

    def contributes_no_more(self, other: "Monomial") -> bool:
        """Whether its ``contribution`` is at most that of ``other``, which must have the same degree: f ≤_wmin g."""
        if self.degree != other.degree:
            raise InputError(f"{self} and {other} differ in degree; compare monomials of one degree")
        return self.lambda_size() <= other.lambda_size()

    def __str__(self) -> str:
        return monomial_name(self.index, self.m)


def monomial_name(index: int, m: int) -> str:
    """A row's monomial as text, such as ``x0x3x5``."""
    return "".join([f"x{bit}" for bit in range(m) if not index >> bit & 1]) or "1"


def degrees(indices: Array, m: int) -> Ints:
    """The degree of each row's monomial."""
    return m - np.bitwise_count(indices).astype(np.int64)


def lambda_sizes(indices: Array, m: int) -> Ints:
    """|λ_f| for each row's monomial: the sum of its variables' numbers, less 0 + 1 + … + (degree − 1)."""
    degree = degrees(indices, m)
    total = -(degree * (degree - 1) // 2)
    for bit in range(1, m):
        total += bit * (~indices >> bit & 1)
    return total


def bit_reversal(indices: Array, m: int) -> Ints:
    """Each index with its m bits in reverse order."""
    reversed_indices = np.zeros(len(indices), np.int64)
    for bit in range(m):
        reversed_indices |= (indices >> bit & 1) << (m - 1 - bit)
    return reversed_indices


def _generating_pairs(values: Array) -> Iterator[tuple[Array, Array]]:
    """Yield views (``values`` at g, ``values`` at f) for the pairs f ≺ g that generate the reliability order.

    In each, f is g without x0, or g with one variable replaced by the next lower.
    """
    yield values[0::2], values[1::2]
    for bit in range(len(values).bit_length() - 2):
        quarters = values.reshape(-1, 4, 1 << bit)
        yield quarters[:, 1], quarters[:, 2]


def order_violations(quality: Array) -> int:
    """The number of generating pairs f ≺ g in which g has the higher ``quality``, against the reliability order.

    ``quality`` is each row's rank, or an information mask. A mask is decreasing exactly when this is 0.
    """
    return sum(int(np.count_nonzero(worse > better)) for worse, better in _generating_pairs(quality))


def raised_to_order(quality: Array) -> Array:
    """Raise each row's quality to the highest among the rows that it precedes, so that the reliability order holds."""
    raised = quality.copy()
    while order_violations(raised):
        for worse, better in _generating_pairs(raised):
            np.maximum(better, worse, out=better)
    return raised


def decreasing_core(mask: Mask) -> Mask:
    """The largest decreasing subset: the members f for which every g ⪯ f is a member too."""
    core = mask.copy()
    while order_violations(core):
        for worse, better in _generating_pairs(core):
            worse &= better
    return core
