"""Automorphisms of a monomial code: linear changes of the variables that map the code onto itself.

Position j of a codeword is its polynomial's value at the point whose variables are the zero bits of j. So an invertible
change of variables permutes the positions. It preserves the code if it takes each monomial of the code to a sum of
monomials of the code (Geiselhart et al., arXiv:2101.09679).
"""

from collections.abc import Iterable
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Ints, Mask


class Substitution(NamedTuple):
    """A change of variables: x_target becomes x_target + x_source or, in a ``swap``, the two trade places."""

    target: int
    source: int
    swap: bool


def substitutions(info: Mask) -> list[Substitution]:
    """The substitutions that preserve the monomial code with this information set.

    In a decreasing code they include adding any variable to a higher one.
    """
    rows, variables = np.flatnonzero(info), range(len(info).bit_length() - 1)

    def survives(old: int, new: int, swap: bool) -> bool:
        """Whether each monomial with x_old is still in the code with x_new in its place."""
        holders = rows[rows >> old & 1 == 0]
        if swap:  # a monomial with both variables stays as it is
            holders = holders[holders >> new & 1 == 1]
        return bool(info[(holders | 1 << old) & ~(1 << new)].all())

    sums = [Substitution(*pair, False) for pair in permutations(variables, 2) if survives(*pair, False)]
    swaps = [(i, j) for i, j in combinations(variables, 2) if survives(i, j, True) and survives(j, i, True)]
    return sums + [Substitution(*pair, True) for pair in swaps]


def permutation_of(steps: Iterable[Substitution], m: int) -> Ints:
    """The permutation of the positions that these substitutions make, one after the other: where each position goes."""
    forms = [1 << variable for variable in range(m)]  # each new variable, as the set of old ones that it sums
    for target, source, swap in steps:
        if swap:
            forms[target], forms[source] = forms[source], forms[target]
        else:
            forms[target] ^= forms[source]
    last = (1 << m) - 1
    points = last - np.arange(1 << m)
    images = sum((np.bitwise_count(points & form).astype(np.int64) & 1) << place for place, form in enumerate(forms))
    return np.asarray(last - images)
