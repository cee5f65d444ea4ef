"""Every count below 2 w_min of a decreasing code without a precoder.

Kasami and Tokura showed that such a word weighs (2 − 2^(1−μ)) w_min and is a product h·Q, where h
is the indicator of a flat and Q is a quadratic form of rank 2μ (type II) or, for μ ≥ 3, the sum of
two transversal flats of codimension μ (type I). Ye et al. (arXiv:2308.10024) and Drăgoi and Rowshan
(arXiv:2504.19544) count them in decreasing codes. The lower-triangular affine group takes h to a
monomial, whose orbit has 2^(deg h + |λ_h|) members; docs/counting.md derives the sums used here.
"""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from polardesign._algebra.monomials import Monomial, decreasing_core, degrees, lambda_sizes
from polardesign._base.errors import InputError
from polardesign._base.types import Ints
from polardesign._code.code import Code, checked_code, lightest_row_weight
from polardesign._weights.threads import Effort


def counts_above_minimum(code: Code, limit: int, effort: Effort) -> dict[int, int]:
    """The counts above w_min, up to ``limit`` and below 2 w_min."""
    w_min = lightest_row_weight(code)
    r = code.m + 1 - w_min.bit_length()
    weights = {mu: 2 * w_min - (2 * w_min >> mu) for mu in range(2, w_min.bit_length())}
    weights = {mu: weight for mu, weight in weights.items() if weight <= limit}
    if r < 2 or not weights:
        return {}
    by_mu = _quadratic_forms(code, r, effort)
    if r >= 3 and 3 in weights:
        ordered_pairs = _flat_pairs_inside(code, r, effort) + _flat_pairs_outside(code, r, effort)
        by_mu.update({mu: pairs // 2 for mu, pairs in ordered_pairs.items() if mu >= 3})
    return {weight: by_mu[mu] for mu, weight in weights.items() if by_mu[mu]}


def _layer(m: int, degree: int) -> Ints:
    return np.flatnonzero(degrees(np.arange(1 << m), m) == degree)


def _quadratic_forms(code: Code, r: int, effort: Effort) -> Counter[int]:
    """Type II; μ = 2 is Eq. 2. The products x_a x_b that h admits form a threshold graph."""
    m, h = code.m, _layer(code.m, r - 2)
    valence = np.zeros((len(h), m), np.int8)
    for a in range(m):
        for b in range(a):
            pair = 1 << a | 1 << b
            edge = (h & pair == pair) & code.mask[h & ~pair]
            valence[:, a] += edge
            valence[:, b] += edge
    used = valence.any(axis=1)
    orbits: Counter[bytes] = Counter()
    for graph, size in zip(np.sort(valence[used], axis=1), lambda_sizes(h[used], m).tolist(), strict=True):
        orbits[graph.tobytes()] += 1 << (r - 2 + size)
    counts: Counter[int] = Counter()
    for valences, flats in orbits.items():
        effort.check()
        for mu, forms in enumerate(_alternating_ranks(list(valences))):
            counts[mu] += flats * forms << 2 * mu
    return counts


def _alternating_ranks(valences: list[int]) -> list[int]:
    """The alternating matrices on a threshold graph, by half their rank. ``valences`` ascends."""
    if len(valences) <= 1:
        return [1]
    if valences[0] == 0:
        return _alternating_ranks(valences[1:])
    # The last vertex meets all the others. Its row raises the rank by 2 unless it is in their row space.
    others = len(valences) - 1
    smaller = _alternating_ranks([valence - 1 for valence in valences[:-1]])
    ranks = [0] * (len(smaller) + 1)
    for mu, count in enumerate(smaller):
        ranks[mu] += count << 2 * mu
        ranks[mu + 1] += count * ((1 << others) - (1 << 2 * mu))
    return ranks


def _flat_pairs_inside(code: Code, r: int, effort: Effort) -> Counter[int]:
    """Ordered type I pairs whose leading monomials hf and hg are both in the code, by μ.

    The sum runs over the variables from x0 up. A state holds what is still allowed of hf and of hg,
    and how many variables each of them and h has so far.
    """
    states = {(0, 0, 0, 0, 0): 1}
    for variable, children in enumerate(_decision_diagram(code, r)):
        following: defaultdict[tuple[int, int, int, int, int], int] = defaultdict(int)
        for (left, right, h, f, g), ways in states.items():
            effort.check()
            (left_without, left_with), (right_without, right_with) = children[left], children[right]
            lower = variable - h
            f_row, g_row = 2 << (lower - f), 2 << (lower - g)
            moves = (
                (left_without, right_without, h, f, g, 1),
                (left_with, right_with, h + 1, f, g, 2 << lower),
                (left_with, right_without, h, f + 1, g, f_row),
                (left_without, right_with, h, f, g + 1, g_row),
                # A variable in both: g's linear form must be independent of the earlier ones modulo f's.
                (left_with, right_with, h, f + 1, g + 1, f_row * ((1 << (lower - f)) - (1 << g)) << (f + 1) >> g),
            )
            for move in moves:
                if move[0] >= 0 and move[1] >= 0 and move[5] > 0:
                    following[move[:5]] += ways * move[5]
        states = following
    counts: Counter[int] = Counter()
    for (_, _, h, _, _), ways in states.items():
        counts[r - h] += ways
    return counts


def _decision_diagram(code: Code, r: int) -> list[list[tuple[int, int]]]:
    """The code's monomials of degree r: for each variable, node → (node without it, node with it), or −1."""
    nodes = np.where(code.mask & (degrees(np.arange(code.N), code.m) == r), 0, -1)
    diagram = []
    for _ in range(code.m):
        with_variable, without = nodes.reshape(2, -1)
        alive = (with_variable >= 0) | (without >= 0)
        pairs, numbers = np.unique(np.stack([without, with_variable], axis=1)[alive], axis=0, return_inverse=True)
        nodes = np.full(len(alive), -1)
        nodes[alive] = numbers.ravel()
        diagram.append([(first, second) for first, second in pairs.tolist()])
    return diagram[::-1]


def _flat_pairs_outside(code: Code, r: int, effort: Effort) -> Counter[int]:
    """Ordered type I pairs that share a leading monomial outside the code, which cancels in their sum."""
    m = code.m
    tops = _layer(m, r)
    tops = tops[~code.mask[tops]]
    # room[:, a]: the lower variables that can stand in for x_a and bring the monomial into the code
    room = np.zeros((len(tops), m), np.int8)
    for a in range(m):
        for b in range(a):
            room[:, a] += (tops & (1 << a | 1 << b) == 1 << b) & code.mask[tops ^ (1 << a | 1 << b)]
    useful = (np.count_nonzero(room, axis=1) >= 3) & (room.max(axis=1, initial=0) >= 3)
    counts: Counter[int] = Counter()
    tops, room = tops[useful], room[useful]
    for top, rooms, size in zip(tops.tolist(), room.tolist(), lambda_sizes(tops, m).tolist(), strict=True):
        effort.check()
        ways = [1 << (r + size)]  # by the number of variables given to f rather than h
        for variable in range(m):
            if not top >> variable & 1:
                to_f = [count * 2 * max(0, (1 << rooms[variable]) - (1 << mu)) for mu, count in enumerate(ways)]
                to_h = [count << mu for mu, count in enumerate(ways)]
                ways = [sum(pair) for pair in zip([*to_h, 0], [0, *to_f], strict=True)]
        counts.update(dict(enumerate(ways)))
    return counts


# Whether the paper's Eqs. 1 and 2 hold for a code, and ``formula``, which gives the first.
def formula(code: Code) -> Any:
    """A_wmin by Eq. 1, as an unevaluated sympy sum with a term for each lightest row. ``doit()`` gives the count.

    >>> formula(Code(8, [3, 5, 6, 7])).doit()
    14
    """
    from polardesign._algebra.formulas import equation_1

    if reason := why_no_closed_form(checked_code(code)):
        raise InputError(f"Eq. 1 does not hold, because {reason}; count with weights()")
    return equation_1(top_monomials(code))


def top_monomials(code: Code) -> list[Monomial]:
    return [Monomial(row, code.m) for row in code.structure.lightest_rows.tolist()]


def has_closed_forms(code: Code) -> bool:
    return (
        len(code.blocks) == 1 and not code.structure.is_precoded and code.structure.keeps_weights and code.is_decreasing
    )


def why_no_closed_form(code: Code) -> str | None:
    if has_closed_forms(code):
        return None
    if len(code.blocks) > 1 or not code.structure.keeps_weights:
        return "puncturing or repetition changes the weights of the words as sent"
    if code.structure.is_precoded:
        return (
            f"a {code.scheme} code is not spanned by monomials: its precoder removes some light words and makes others"
        )
    member = Monomial(int(np.flatnonzero(code.mask & ~decreasing_core(code.mask))[-1]), code.m)
    missing = next(f for f in (Monomial(row, code.m) for row in reversed(code.frozen)) if f.precedes(member))
    held, lacked = (f"{each} (row {each.index})" for each in (member, missing))
    return f"the set is not decreasing: it holds {held} but not {lacked}, which precedes it"
