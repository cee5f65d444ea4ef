"""The exact mean of the weight distribution over random precoders, for a profile and a rate-matching pattern.

Under a random unit upper-triangular precoder, a word that starts at row i is uniform over row i plus any sum of later
rows (Li et al., *On the Weight Spectrum of Pre-Transformed Polar Codes*). Let S_i(z) enumerate that coset, and let f_i
be the number of later rows that are frozen and not shortened. Each of those halves the share of the coset that is in
the code, so

    mean A(z) = Σ over the information rows i of 2^(−f_i) S_i(z).

The rows that carry a CRC count as frozen. ``_algebra/enumerators.py`` has the recursion for the S_i.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polardesign._algebra.enumerators import check_node, variable_node
from polardesign._algebra.polynomials import Polynomial
from polardesign._algebra.transform import any_above, coset_distances
from polardesign._base.errors import InputError
from polardesign._base.types import Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._weights.threads import Effort

_Pair = list[Polynomial]

# Of one polynomial, packed. Python takes about ten seconds to multiply two such, and Ctrl-C cannot stop that.
_MOST_BITS = 1 << 25


def mean_counts(code: Code, limit: int, effort: Effort) -> dict[int, Fraction]:
    """The mean number of words of each weight up to ``limit``, without the zero payload's. Zeros are left out.

    Each block of the code has a precoder of its own.
    """
    if limit * min(code.N, limit * code.m) > _MOST_BITS:
        most = max(_MOST_BITS // code.N, math.isqrt(_MOST_BITS // code.m))
        raise InputError(f"`average` up to weight {limit} would take days; give a `max_weight` of at most {most}")
    enumerator, denominator = Polynomial({0: 1}, limit), 1
    for block in code.blocks:
        own, shift = _scaled_mean(block.structure, limit, effort)
        enumerator, denominator = enumerator * (own + Polynomial({0: 1 << shift}, limit)), denominator << shift
    numerators = Counter(enumerator.terms) - Counter({0: denominator})
    return {weight: Fraction(numerators[weight], denominator) for weight in sorted(numerators)}


def _scaled_mean(code: Structure, limit: int, effort: Effort) -> tuple[Polynomial, int]:
    """The mean enumerator of one block times 2^shift, which makes it whole, and that shift."""
    shortened = ~any_above((code.copies > 0) | code.support)
    strengths = np.where(shortened, np.inf, code.copies)
    wanted = code.leading & (coset_distances(strengths) <= limit)
    frozen_after = np.cumsum((~code.leading & ~shortened)[::-1])[::-1]
    shift, rows = int(frozen_after[wanted].max(initial=0)), np.count_nonzero(wanted)
    total: Counter[int] = Counter()
    for done, (row, coset) in enumerate(exact_coset_enumerators(strengths, wanted, limit)):
        total.update({weight: count << shift - int(frozen_after[row]) for weight, count in coset.terms.items()})
        effort.check()
        effort.progress("averaging over precoders", done / rows)
    return Polynomial(total, limit), shift


def exact_coset_enumerators(strengths: Floats, wanted: Mask, limit: int) -> Iterator[tuple[int, Polynomial]]:
    """Yield each ``wanted`` row with its S_i, cut at ``limit``, if position j is sent ``strengths[j]`` times."""

    def below(pairs: list[_Pair], kinds: Ints, first: int) -> Iterator[tuple[int, Polynomial]]:
        """The leaves of the node that starts at row ``first``, and has the pair ``pairs[kinds[j]]`` at its place j."""
        half = len(kinds) // 2
        distinct, places = np.unique(kinds[:half] * len(pairs) + kinds[half:], return_inverse=True)
        inputs = [(pairs[each // len(pairs)], pairs[each % len(pairs)]) for each in distinct.tolist()]
        for rule, start in (check_node, first), (variable_node, first + half):
            if half == 1 and wanted[start]:
                yield start, rule(*inputs[0], 1)
            elif wanted[start : start + half].any():
                yield from below([[rule(a, b, 0), rule(a, b, 1)] for a, b in inputs], places, start)

    copies, kinds = np.unique(strengths, return_inverse=True)
    ones = [{int(each): 1} if each <= limit else {} for each in copies]
    return below([[Polynomial({0: 1}, limit), Polynomial(one, limit)] for one in ones], kinds, 0)
