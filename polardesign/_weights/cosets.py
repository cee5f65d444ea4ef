"""The words as light as the lightest row, coset by coset, for any code whose words keep their weights when sent."""

import numpy as np

from polardesign._algebra.monomials import decreasing_core, lambda_sizes
from polardesign._base.types import Ints, Mask
from polardesign._code.code import Code
from polardesign._weights.threads import Effort, run_search


def lightest_words(code: Code, effort: Effort) -> dict[int, int]:
    """For each lightest row, the number of words of its weight that it leads."""
    leaders = code.structure.lightest_rows
    ones = int(leaders[0]).bit_count()
    shares = {}
    if not code.structure.is_precoded:
        # Eq. 1's term holds for any row f whose every g ⪯ f is in the code.
        closed = decreasing_core(code.mask)[leaders]
        exponents = code.m - ones + lambda_sizes(leaders[closed], code.m)
        shares = {row: 1 << bits for row, bits in zip(leaders[closed].tolist(), exponents.tolist(), strict=True)}
        leaders = leaders[~closed]
    if len(leaders):
        shares |= _search(code, leaders, 1 << ones, effort)
    return dict(sorted(shares.items()))


def _search(code: Code, leaders: Ints, weight: int, effort: Effort) -> dict[int, int]:
    from polardesign._code.precoder_kernel import precoder_of
    from polardesign._weights import cosets_kernel as cosets

    free = code.structure.leading
    last_rows, spare_bits = _endings(free, leaders, code.m, effort)
    split = effort.split_bits(len(leaders), code.N)
    found = np.zeros(len(leaders) << split, np.int64)
    problem = cosets.Cosets(code.m, precoder_of(code.structure, cosets.CHUNK, "u"), leaders, last_rows, split, found)
    depth = min(code.K, weight * code.m)
    run_search(
        cosets.count_lightest,
        problem,
        lambda: cosets.new_scratch(code.m, weight, depth),
        len(found),
        effort,
        f"counting weight {weight}",
    )
    counts = found.reshape(len(leaders), -1).sum(axis=1)
    return {
        row: count << bits
        for row, count, bits in zip(leaders.tolist(), counts.tolist(), spare_bits.tolist(), strict=True)
    }


def _endings(free: Mask, leaders: Ints, m: int, effort: Effort) -> tuple[Ints, Ints]:
    """For each coset, the last row that can kill a word, and the number of free choices after it."""
    last_rows, spare_bits = leaders.copy(), np.zeros(len(leaders), np.int64)
    fixed_rows, free_rows = np.flatnonzero(~free), np.flatnonzero(free)
    step = max(1, (1 << 20) >> m)
    for first in range(0, len(leaders), step):
        effort.check()
        part = slice(first, first + step)
        zeros = ~leaders[part, None]
        killers = np.where(np.bitwise_count(zeros & fixed_rows) > 1, fixed_rows, 0)
        last_rows[part] = np.maximum(leaders[part], killers.max(axis=1, initial=0))
        steerable = np.bitwise_count(zeros & free_rows) == 1
        spare_bits[part] = np.count_nonzero(steerable & (free_rows > last_rows[part, None]), axis=1)
    return last_rows, spare_bits
