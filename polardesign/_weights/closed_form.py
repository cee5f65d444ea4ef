"""Closed forms for the counts below 2 w_min of a decreasing monomial code without a precoder.

Let r be the code's highest degree, so that w_min = 2^(m−r). A codeword is the truth table of a polynomial, and those of
weight w_min are the indicators of flats (affine subspaces) of codimension r. Eq. 1 counts them; see ``cosets.py``.

Kasami and Tokura showed that any other word below 2 w_min weighs (2 − 2^(1−μ)) w_min for some μ ≥ 2, and is a product
h·Q. Here h is the indicator of a flat, and Q is one of:

- type II: a quadratic form of rank 2μ;
- type I, for μ ≥ 3: the sum of the indicators of two transversal flats of codimension μ.

Ye et al. (arXiv:2308.10024) and Drăgoi and Rowshan (arXiv:2504.19544) count these words in decreasing codes. The
lower-triangular affine group preserves such a code and takes h to a monomial, whose orbit has 2^(deg h + |λ_h|)
members. So it is enough to count, for each monomial h, the Q for which h·Q is in the code. docs/counting.md derives the
sums used here.
"""

from collections import Counter, defaultdict

import numpy as np

from polardesign._algebra.monomials import Monomial, decreasing_core, degrees, lambda_sizes
from polardesign._base.types import Ints
from polardesign._code.code import Code, lightest_row_weight
from polardesign._weights.threads import Effort


def top_monomials(code: Code) -> list[Monomial]:
    """The code's monomials of the highest degree, which are its lightest rows."""
    return [Monomial(row, code.m) for row in code.structure.lightest_rows.tolist()]


def has_closed_forms(code: Code) -> bool:
    """Whether the code, as sent, has the weights of a decreasing monomial code, so that Eqs. 1 and 2 hold."""
    return (
        len(code.blocks) == 1 and not code.structure.is_precoded and code.structure.keeps_weights and code.is_decreasing
    )


def why_no_closed_form(code: Code) -> str | None:
    """The reason that Eqs. 1 and 2 do not hold for this code, as a clause for a message; None if they hold."""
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


def counts_above_minimum(code: Code, limit: int, effort: Effort) -> dict[int, int]:
    """A_w for the weights w that are above w_min, below 2 w_min and at most ``limit``. Zeros are left out."""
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


def _rows_of_degree(m: int, degree: int) -> Ints:
    return np.flatnonzero(degrees(np.arange(1 << m), m) == degree)


def _quadratic_forms(code: Code, r: int, effort: Effort) -> Counter[int]:
    """The number of type II words, by μ. For μ = 2 this is Eq. 2.

    For each monomial h of degree r − 2, draw an edge between a and b if h·x_a·x_b is in the code. The quadratic part of
    Q is an alternating matrix on these edges, and each one of rank 2μ gives 2^(2μ) words of the low weight. In a
    decreasing code the graph is a threshold graph, which its vertex degrees determine, so all h with the same degrees
    share one count.
    """
    m, h = code.m, _rows_of_degree(code.m, r - 2)
    neighbours = np.zeros((len(h), m), np.int8)  # [h, a]: the degree of vertex a in h's graph
    for a in range(m):
        for b in range(a):
            pair = 1 << a | 1 << b
            edge = (h & pair == pair) & code.mask[h & ~pair]
            neighbours[:, a] += edge
            neighbours[:, b] += edge
    used = neighbours.any(axis=1)
    orbits: Counter[bytes] = Counter()
    for graph, size in zip(np.sort(neighbours[used], axis=1), lambda_sizes(h[used], m).tolist(), strict=True):
        orbits[graph.tobytes()] += 1 << (r - 2 + size)
    counts: Counter[int] = Counter()
    for vertex_degrees, flats in orbits.items():
        effort.check()
        for mu, forms in enumerate(_alternating_ranks(list(vertex_degrees))):
            counts[mu] += flats * forms << 2 * mu
    return counts


def _alternating_ranks(vertex_degrees: list[int]) -> list[int]:
    """The number of alternating matrices on a threshold graph's edges, by half their rank.

    The graph is given by its ascending vertex degrees. It always has an isolated vertex or one adjacent to all others,
    and removing that leaves a threshold graph, which gives the recursion.
    """
    if len(vertex_degrees) <= 1:
        return [1]
    if vertex_degrees[0] == 0:
        return _alternating_ranks(vertex_degrees[1:])
    # The last vertex is adjacent to all the others. Its row raises the rank by 2 unless it is in their row space.
    others = len(vertex_degrees) - 1
    smaller = _alternating_ranks([degree - 1 for degree in vertex_degrees[:-1]])
    ranks = [0] * (len(smaller) + 1)
    for mu, count in enumerate(smaller):
        ranks[mu] += count << 2 * mu
        ranks[mu + 1] += count * ((1 << others) - (1 << 2 * mu))
    return ranks


def _flat_pairs_inside(code: Code, r: int, effort: Effort) -> Counter[int]:
    """The number of ordered pairs of flats, by μ, whose type I word has both leading monomials hf and hg in the code.

    This is dynamic programming over the variables from x0 up. Each goes to none of h, f and g, to h, to f, to g, or to
    both f and g. A state holds the nodes of the decision diagram that hf and hg have reached, and the degrees of h, f
    and g so far. Its value is the number of ways to choose the affine forms that define the flats so far.
    """
    states = {(0, 0, 0, 0, 0): 1}
    for variable, children in enumerate(_decision_diagram(code, r)):
        following: defaultdict[tuple[int, int, int, int, int], int] = defaultdict(int)
        for (left, right, h, f, g), ways in states.items():
            effort.check()
            (left_without, left_with), (right_without, right_with) = children[left], children[right]
            lower = variable - h  # the lower variables outside h
            # The affine forms that lead with this variable, reduced by the flat's earlier forms.
            f_forms, g_forms = 2 << (lower - f), 2 << (lower - g)
            # If both flats take the variable, g's form must be independent of its earlier ones modulo f's.
            both_forms = f_forms * ((1 << (lower - f)) - (1 << g)) << (f + 1) >> g
            moves = (
                ((left_without, right_without, h, f, g), 1),
                ((left_with, right_with, h + 1, f, g), 2 << lower),
                ((left_with, right_without, h, f + 1, g), f_forms),
                ((left_without, right_with, h, f, g + 1), g_forms),
                ((left_with, right_with, h, f + 1, g + 1), both_forms),
            )
            for state, forms in moves:
                if state[0] >= 0 and state[1] >= 0 and forms > 0:
                    following[state] += ways * forms
        states = following
    counts: Counter[int] = Counter()
    for (_, _, h, _, _), ways in states.items():
        counts[r - h] += ways
    return counts


def _decision_diagram(code: Code, r: int) -> list[list[tuple[int, int]]]:
    """A binary decision diagram of the code's monomials of degree r, with a level for each variable from x0 up.

    ``diagram[variable][node]`` is the next node if the monomial lacks that variable, and the next if it has it. The
    root is node 0, and −1 means that no such monomial is in the code.
    """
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
    """The number of ordered pairs of flats, by μ, whose shared leading monomial hf is outside the code, and cancels.

    The flats are then Π x_i and Π (x_i + d_i) over the variables of f. Their sum times h is in the code if each d_i
    uses only variables that can replace x_i and bring hf into the code. The flats are transversal if the d_i are
    independent.
    """
    m = code.m
    outside = _rows_of_degree(m, r)
    outside = outside[~code.mask[outside]]
    # substitutes[:, a]: how many lower variables can replace x_a and so bring the monomial into the code
    substitutes = np.zeros((len(outside), m), np.int8)
    for a in range(m):
        for b in range(a):
            substitutes[:, a] += (outside & (1 << a | 1 << b) == 1 << b) & code.mask[outside ^ (1 << a | 1 << b)]
    # μ is at least 3, which takes three independent d_i.
    useful = (np.count_nonzero(substitutes, axis=1) >= 3) & (substitutes.max(axis=1, initial=0) >= 3)
    counts: Counter[int] = Counter()
    outside, substitutes = outside[useful], substitutes[useful]
    for row, substitutes_of, size in zip(
        outside.tolist(), substitutes.tolist(), lambda_sizes(outside, m).tolist(), strict=True
    ):
        effort.check()
        ways = [1 << (r + size)]  # by the number of variables given to f rather than h
        for variable in range(m):
            if not row >> variable & 1:
                to_f = [
                    count * 2 * max(0, (1 << substitutes_of[variable]) - (1 << mu)) for mu, count in enumerate(ways)
                ]
                to_h = [count << mu for mu, count in enumerate(ways)]
                ways = [sum(pair) for pair in zip([*to_h, 0], [0, *to_f], strict=True)]
        counts.update(dict(enumerate(ways)))
    return counts
