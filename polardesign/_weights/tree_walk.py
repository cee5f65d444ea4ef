"""Every count up to a weight, for any code."""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polardesign._base.types import Array, Ints
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._weights.threads import Effort, OutOfTime, run_search

if TYPE_CHECKING:
    from polardesign._weights.tree_walk_kernel import Walk


class WalkResult(NamedTuple):
    counts: dict[int, int]
    shares: dict[int, int]  # the words of exactly the limit's weight, by leading row
    steps: int


class Visited(NamedTuple):
    """``blocks`` holds, for each word, the transform of each 16 bits of its u."""

    blocks: Array
    complete: bool
    steps: int


def walk(code: Code, limit: int, effort: Effort) -> WalkResult:
    from polardesign._weights import tree_walk_kernel as kernels
    from polardesign._weights.tree_tail_kernel import tail_columns

    structure = code.structure
    leaders = np.flatnonzero(structure.leading & (structure.row_weights <= limit))
    problem = _problem(structure, leaders, limit, effort.split_bits(len(leaders), code.N), tail_columns(structure))
    scratches = run_search(
        kernels.count_up_to,
        problem,
        lambda: kernels.new_scratch(np.minimum(structure.strengths, limit + 1), limit, code.K, 0),
        len(problem.at_limit),
        effort,
        f"counting up to weight {limit}",
    )
    counts = np.sum([scratch.counts for scratch in scratches], axis=0).tolist()
    steps = sum(int(scratch.steps_taken[0]) for scratch in scratches)
    shares = problem.at_limit.reshape(len(leaders), -1).sum(axis=1).tolist()
    return WalkResult(
        {weight: count for weight, count in enumerate(counts) if count},
        dict(zip(leaders.tolist(), shares, strict=True)),
        steps,
    )


def visit(code: Structure, leaders: Ints, limit: int, steps: int, room: int) -> Visited:
    """The words up to ``limit`` that start at each of ``leaders`` in turn, until the steps or the room run out."""
    from polardesign._weights import tree_walk_kernel as kernels

    problem = _problem(code, leaders[code.row_weights[leaders] <= limit], limit, 0, np.zeros(0, np.int64))
    scratch, finished = kernels.new_scratch(np.minimum(code.strengths, limit + 1), limit, code.K, room + 1), False
    with suppress(OutOfTime):
        run_search(kernels.count_up_to, problem, lambda: scratch, len(problem.at_limit), Effort(step_limit=steps), "")
        finished = True
    kept = int(scratch.kept_count[0])
    return Visited(scratch.kept[:kept], finished and kept <= room, int(scratch.steps_taken[0]))


def _problem(code: Structure, leaders: Ints, limit: int, split: int, tails: Array) -> "Walk":
    from polardesign._code.precoder_kernel import precoder_of
    from polardesign._weights.tree_walk_kernel import Walk

    due = np.cumsum(code.checks * code.closing) if code.check_bits else np.zeros(0, np.int64)
    at_limit = np.zeros(len(leaders) << split, np.int64)
    return Walk(code.m, precoder_of(code, 16, "words"), due, tails, leaders, limit, split, at_limit)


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
