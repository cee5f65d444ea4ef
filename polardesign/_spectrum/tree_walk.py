"""Every count up to a weight, for any code."""

from typing import NamedTuple

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Mask
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._spectrum.threads import Effort, run_search


class WalkResult(NamedTuple):
    counts: dict[int, int]
    shares: dict[int, int]  # the words of exactly the limit's weight, by leading row
    steps: int
    words: Array  # the u of each word kept


def walk(code: Code, limit: int, effort: Effort) -> WalkResult:
    return walk_from(code.structure, code.structure.leading, limit, effort)


def walk_from(code: Structure, rows: Mask, limit: int, effort: Effort, keep: int = 0) -> WalkResult:
    """Count the words up to ``limit`` that start at one of ``rows``. A thread stops once it has kept ``keep``."""
    from polardesign._kernels import walk as kernels
    from polardesign._kernels.precoder import precoder_of
    from polardesign._kernels.tail import tail_columns

    leaders = np.flatnonzero(rows & (code.row_weights <= limit))
    split = effort.split_bits(len(leaders), code.N)
    at_limit = np.zeros(len(leaders) << split, np.int64)
    due = np.cumsum(code.checks * code.closing) if code.check_bits else np.zeros(0, np.int64)
    tails = np.zeros(0, np.int64) if keep else tail_columns(code)
    problem = kernels.Walk(code.m, precoder_of(code, 16, "words"), due, tails, leaders, limit, split, at_limit)
    root = np.minimum(code.strengths, limit + 1)
    scratches = run_search(
        kernels.count_up_to,
        problem,
        lambda: kernels.new_scratch(root, limit, code.K, keep),
        len(at_limit),
        effort,
        f"counting up to weight {limit}",
    )
    *counts, steps, _ = np.sum([scratch.counts for scratch in scratches], axis=0).tolist()
    shares = at_limit.reshape(len(leaders), -1).sum(axis=1).tolist()
    width = min(16, code.N)
    kept = np.concatenate([scratch.kept[: scratch.counts[-1] * code.N // width] for scratch in scratches])
    words = np.unpackbits(kept.view(np.uint8), bitorder="little").reshape(-1, 16)[:, :width]
    return WalkResult(
        {weight: count for weight, count in enumerate(counts) if count},
        dict(zip(leaders.tolist(), shares, strict=True)),
        steps,
        polar_transform(words).reshape(-1, code.N),
    )


def next_possible_weight(code: Code, weight: int) -> int:
    return next_open_weight(code.structure, weight)


def next_open_weight(code: Structure, weight: int) -> int:
    """The least weight above ``weight`` that theory leaves open."""
    if not code.keeps_weights:
        step = int(np.gcd.reduce(code.copies))
        return weight + step - weight % step
    if code.support[0]:
        return weight + 1
    r = code.m - int(np.bitwise_count(np.flatnonzero(code.support)).min())
    if r == 0:
        return max(weight + 1, code.N)
    # The code lies within RM(r, m). McEliece's theorem gives a divisor of its weights, and Kasami and
    # Tokura's leaves only 2d − 2^k below 2d.
    divisor, twice_d = 1 << ((code.m - 1) // r), 2 * code.N >> r
    weight += divisor - weight % divisor
    while weight < twice_d and (twice_d - weight).bit_count() > 1:
        weight += divisor
    return weight
