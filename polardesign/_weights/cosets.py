"""The coset count: the number of codewords of weight w_min, for any code without puncturing or repetition.

The codewords that start at row i form a coset, and weigh at least w = 2^popcount(i). So those of weight w_min start at
a lightest row, the coset's *leader*, and each coset is counted on its own.

Read a position as a point of {0,1}^m. A word of the coset weighs exactly w when its support is the graph of a function:
the coordinates at the one bits of i take all w values, and the coordinate at each zero bit is a function of those below
it (Rowshan, Dau and Viterbo, arXiv:2111.08843). This divides the rows after i into two kinds:

- A *core* row has a 1 at exactly one of i's zero bits. Its bit of u can be chosen freely, and the weight stays w.
- Any other row's bit of u follows from the earlier choices.

The code has its own rule: an information bit is free, and a frozen or CRC bit follows from the earlier bits. A search
goes down the rows and obeys both rules, which is the tree intersection of Zunker, Geiselhart and ten Brink
(arXiv:2311.17774). It branches at a row that both rules leave free. It backtracks at a row that both fix, if they
disagree. After the last row that both fix, no word can fail, so each further branch only doubles the count.
"""

import numpy as np

from polardesign._algebra.monomials import decreasing_core, lambda_sizes
from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code
from polardesign._weights.threads import Effort, run_search

_PAIRS_AT_ONCE = 1 << 20  # of a leading row and another row; limits the memory that comparing them takes


def lightest_words(code: Code, effort: Effort) -> dict[int, int]:
    """For each lightest row, the number of codewords of that row's weight that start at it."""
    leaders = code.structure.lightest_rows
    ones = int(leaders[0]).bit_count()
    shares = {}
    if not code.structure.is_precoded:
        # No search is needed for a monomial f if every g ⪯ f is in the code: it leads 2^(r + |λ_f|) words (Eq. 1).
        closed = decreasing_core(code.mask)[leaders]
        exponents = code.m - ones + lambda_sizes(leaders[closed], code.m)
        shares = {row: 1 << bits for row, bits in zip(leaders[closed].tolist(), exponents.tolist(), strict=True)}
        leaders = leaders[~closed]
    if len(leaders):
        shares |= _search(code, leaders, 1 << ones, effort)
    return dict(sorted(shares.items()))


def _search(code: Code, leaders: Ints, weight: int, effort: Effort) -> dict[int, int]:
    """Count the words of this weight in each leader's coset, by the kernel's search."""
    from polardesign._code.precoder_kernel import precoder_of
    from polardesign._weights import cosets_kernel

    last_rows, spare_bits = _last_tests(code.structure.leading, leaders, code.m, effort)
    split = effort.split_bits(len(leaders), code.N)
    found = np.zeros(len(leaders) << split, np.int64)
    precoder = precoder_of(code.structure, cosets_kernel.CHUNK, "u")
    problem = cosets_kernel.Cosets(code.m, precoder, leaders, last_rows, split, found)
    depth = min(code.K, weight * code.m)
    run_search(
        cosets_kernel.count_lightest,
        problem,
        lambda: cosets_kernel.new_scratch(code.m, weight, depth),
        len(found),
        effort,
        f"counting weight {weight}",
    )
    counts = found.reshape(len(leaders), -1).sum(axis=1)
    return {
        row: count << bits
        for row, count, bits in zip(leaders.tolist(), counts.tolist(), spare_bits.tolist(), strict=True)
    }


def _last_tests(free: Mask, leaders: Ints, m: int, effort: Effort) -> tuple[Ints, Ints]:
    """For each coset, the last row at which a word can fail, and the number of free choices after it.

    A word can fail only at a row that is neither ``free`` nor a core row. The free choices are the rows that are both.
    """
    last_rows, spare_bits = leaders.copy(), np.zeros(len(leaders), np.int64)
    fixed_rows, free_rows = np.flatnonzero(~free), np.flatnonzero(free)
    step = max(1, _PAIRS_AT_ONCE >> m)
    for first in range(0, len(leaders), step):
        effort.check()
        part = slice(first, first + step)
        zeros = ~leaders[part, None]
        can_fail = np.where(np.bitwise_count(zeros & fixed_rows) > 1, fixed_rows, 0)
        last_rows[part] = np.maximum(leaders[part], can_fail.max(axis=1, initial=0))
        core = np.bitwise_count(zeros & free_rows) == 1
        spare_bits[part] = np.count_nonzero(core & (free_rows > last_rows[part, None]), axis=1)
    return last_rows, spare_bits
