"""The cheapest columns for one row of a parity-check matrix, for many partial solutions at once.

A word survives if the columns of its rows sum to 0. So each word that starts at the row rules out one column for it:
the sum of its other rows' columns. Sixteen partial solutions are handled at once, one in each SIMD lane.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.bits import lowest_bit
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, load, splat, store


class Beam(NamedTuple):
    """Partial solutions. The row in question, and all before it, still have the column 0."""

    columns: Array  # [row's place][solution], flat, and padded to whole vectors
    row_starts: Array  # [row]: where its place begins in ``columns``
    tie_breakers: Array  # [solution]: a random integer, which orders columns of equal cost


class Choices(NamedTuple):
    """The results, [solution, choice], cheapest first. A choice that does not exist costs infinity."""

    columns: Array
    costs: Array


class Scratch(NamedTuple):
    costs: Array  # [lane, column]
    sums: Array  # [lane]


def new_scratch(checks: int) -> Scratch:
    """Working memory for a row with that many equations after it, and so that many bits in its column."""
    return Scratch(np.zeros((LANES, 1 << checks)), np.zeros(LANES, np.int32))


@kernel
def cheapest_columns(words: Array, word_costs: Array, beam: Beam, choices: Choices, scratch: Scratch) -> None:
    """Fill ``choices``. A column costs the sum over the ``words`` that it lets survive, which are [word, 64 rows]."""
    for first in range(0, len(beam.tie_breakers), LANES):
        lanes = min(LANES, len(beam.tie_breakers) - first)
        for lane in range(lanes):
            for column in range(scratch.costs.shape[1]):
                scratch.costs[lane, column] = 0
        for word in range(len(words)):
            sums = splat(np.int32(0))
            for part in range(words.shape[1]):
                rows = words[word, part]
                while rows:
                    sums ^= load(beam.columns, beam.row_starts[np.uint64(64 * part + lowest_bit(rows))] + first)
                    rows &= rows - 1
            store(scratch.sums, 0, sums)
            for lane in range(lanes):
                scratch.costs[lane, np.uint32(scratch.sums[lane])] += word_costs[word]
        for lane in range(lanes):
            _keep_cheapest(scratch.costs, lane, beam, first + lane, choices)


@inlined
def _keep_cheapest(costs: Array, lane: int, beam: Beam, solution: int, choices: Choices) -> None:
    """Insert one solution's cheapest columns into its choices.

    To break ties at random, it starts at a random column and takes steps of a random odd length, which visit each once.
    """
    last, count, offset = choices.costs.shape[1] - 1, costs.shape[1], beam.tie_breakers[solution]
    for choice in range(last + 1):
        choices.costs[solution, choice] = np.inf
    for step in range(count):
        column = offset + step * (offset >> 32 | 1) & count - 1
        cost, choice = costs[lane, np.uint64(column)], last
        if cost < choices.costs[solution, last]:
            while choice and choices.costs[solution, choice - 1] > cost:
                choices.costs[solution, choice] = choices.costs[solution, choice - 1]
                choices.columns[solution, choice] = choices.columns[solution, choice - 1]
                choice -= 1
            choices.costs[solution, choice], choices.columns[solution, choice] = cost, column
            if choices.costs[solution, last] == 0:
                return
