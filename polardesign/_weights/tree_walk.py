"""The tree walk: count the codewords of every weight up to a limit, for any code.

Suppose that the zero word is sent without noise, and give each position an LLR equal to the number of times that it is
sent: 0 if punctured, and more than the limit if shortened. A word's weight is then the sum of the LLRs at its ones.
Under min-sum SC decoding, the path metric of a prefix of u is the least such sum over all ways to continue it. So the
metric never falls along a path, and at the end it is the codeword's weight.

A depth-first search over the prefixes can therefore drop any whose metric is above the limit, and misses no codeword.
It is like a list decoder that prunes by a threshold instead of a list size. Frozen bits, dynamic frozen bits and the
last bit of each CRC check follow from the prefix, so only the other bits branch.

``tree_walk_kernel.py`` has the search, and ``tree_tail_kernel.py`` a shortcut for its last levels.
"""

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
    """The counts from one walk, and the steps that it took on all threads together."""

    counts: dict[int, int]  # A_w by weight, without zeros
    shares: dict[int, int]  # the words of exactly the limit's weight, by leading row
    steps: int


class Visited(NamedTuple):
    """The codewords that one walk kept, and the steps that it took."""

    chunks: Array  # [codeword, chunk]: the polar transform of each 16 bits of its u
    complete: bool  # False if the steps or the room ran out
    steps: int


def walk(code: Code, limit: int, effort: Effort) -> WalkResult:
    """Count the codewords of each weight up to ``limit``. Raise ``OutOfTime`` if the effort runs out first."""
    from polardesign._weights import tree_walk_kernel
    from polardesign._weights.tree_tail_kernel import tail_columns

    structure = code.structure
    leaders = np.flatnonzero(structure.leading & (structure.row_weights <= limit))
    problem = _problem(structure, leaders, limit, effort.split_bits(len(leaders), code.N), tail_columns(structure))
    scratches = run_search(
        tree_walk_kernel.count_up_to,
        problem,
        lambda: tree_walk_kernel.new_scratch(structure.strengths, limit, code.K, 0),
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
    """Collect the codewords up to weight ``limit`` that start at each of ``leaders`` in turn.

    The walk stops after ``steps`` steps, or once it has more than ``room`` words. It runs on one thread, so it always
    stops at the same place.
    """
    from polardesign._weights import tree_walk_kernel

    problem = _problem(code, leaders[code.row_weights[leaders] <= limit], limit, 0, np.zeros(0, np.int64))
    # With room for one more word, a list that just fits can be told from one that overflows.
    scratch = tree_walk_kernel.new_scratch(code.strengths, limit, code.K, room + 1)
    effort, finished = Effort(step_limit=steps), False
    with suppress(OutOfTime):
        run_search(tree_walk_kernel.count_up_to, problem, lambda: scratch, len(problem.at_limit), effort, "")
        finished = True
    kept = int(scratch.kept_count[0])
    return Visited(scratch.kept[:kept], finished and kept <= room, int(scratch.steps_taken[0]))


def words_led_by(code: Structure, leader: int, limit: int, most: int, effort: Effort) -> Array:
    """The ``Visited.chunks`` of all the codewords up to weight ``limit`` that start at this row.

    There must be at most ``most``. They are sorted, so that their order does not depend on the threads.
    """
    from polardesign._weights import tree_walk_kernel

    problem = _problem(code, np.array([leader]), limit, effort.split_bits(1, code.N), np.zeros(0, np.int64))
    scratches = run_search(
        tree_walk_kernel.count_up_to,
        problem,
        lambda: tree_walk_kernel.new_scratch(code.strengths, limit, code.K, most + 1),
        len(problem.at_limit),
        effort,
        "",
    )
    chunks = np.concatenate([scratch.kept[: scratch.kept_count[0]] for scratch in scratches])
    return np.asarray(chunks[np.lexsort(chunks.T[::-1])])


def _problem(code: Structure, leaders: Ints, limit: int, split: int, tails: Array) -> "Walk":
    from polardesign._code.precoder_kernel import precoder_of
    from polardesign._weights.tree_walk_kernel import CHUNK, Walk

    checks_due = np.cumsum(code.checks * code.closing) if code.check_bits else np.zeros(0, np.int64)
    at_limit = np.zeros(len(leaders) << split, np.int64)
    return Walk(code.m, precoder_of(code, CHUNK, "words"), checks_due, tails, leaders, limit, split, at_limit)


def next_possible_weight(code: Structure, weight: int) -> int:
    """The least weight above ``weight`` that theory allows a codeword to have. Each weight skipped saves a walk."""
    if not code.keeps_weights:
        step = int(np.gcd.reduce(code.copies))
        return weight + step - weight % step
    if code.support[0]:  # row 0 is the only row of odd weight
        return weight + 1
    r = code.m - int(np.bitwise_count(np.flatnonzero(code.support)).min())
    if r == 0:  # the repetition code
        return max(weight + 1, code.N)
    # The code lies within RM(r, m), of distance d. McEliece's theorem gives a divisor of all its weights, and by
    # Kasami and Tokura's those below 2d have the form 2d − 2^k.
    divisor, twice_d = 1 << ((code.m - 1) // r), 2 * code.N >> r
    weight += divisor - weight % divisor
    while weight < twice_d and (twice_d - weight).bit_count() > 1:
        weight += divisor
    return weight
