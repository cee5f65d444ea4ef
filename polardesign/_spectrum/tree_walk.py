"""Every count up to a weight, for any code."""

from typing import NamedTuple

import numpy as np

from polardesign._code.code import Code, payload_rows
from polardesign._codec.encoder import pack_bits
from polardesign._spectrum.threads import Effort, run_search


class WalkResult(NamedTuple):
    counts: dict[int, int]
    shares: dict[int, int]  # the words of exactly the limit's weight, by leading row
    steps: int


def walk(code: Code, limit: int, effort: Effort) -> WalkResult:
    from polardesign._kernels import walk as kernels
    from polardesign._kernels.bits import precoder_of

    rows = payload_rows(code)
    leaders = rows[np.bitwise_count(rows) < limit.bit_length()]
    split = effort.split_bits(len(leaders), code.N)
    at_limit = np.zeros(len(leaders) << split, np.int64)
    problem = kernels.Walk(code.m, pack_bits(code.mask, 16), *precoder_of(code), leaders, limit, split, at_limit)
    scratches = run_search(
        kernels.count_up_to,
        problem,
        lambda: kernels.new_scratch(code.m, limit, len(code.info)),
        len(at_limit),
        effort,
        f"counting up to weight {limit}",
    )
    *counts, steps = np.sum([scratch.counts for scratch in scratches], axis=0).tolist()
    shares = at_limit.reshape(len(leaders), -1).sum(axis=1).tolist()
    return WalkResult(
        {weight: count for weight, count in enumerate(counts) if count},
        dict(zip(leaders.tolist(), shares, strict=True)),
        steps,
    )


def next_possible_weight(code: Code, weight: int) -> int:
    """The least weight above ``weight`` that theory leaves open."""
    if code.mask[0]:
        return weight + 1
    r = code.m - int(np.bitwise_count(np.flatnonzero(code.mask)).min())
    if code.pac:
        return weight + 2 - weight % 2
    if r == 0:
        return max(weight + 1, code.N)
    # The code lies within RM(r, m). McEliece's theorem gives a divisor of its weights, and Kasami and
    # Tokura's leaves only 2d − 2^k below 2d.
    divisor, twice_d = 1 << ((code.m - 1) // r), 2 * code.N >> r
    weight += divisor - weight % divisor
    while weight < twice_d and (twice_d - weight).bit_count() > 1:
        weight += divisor
    return weight
