"""The kernel of the full listing: the weights of all 2^K codewords, at a cost that does not grow with the length.

Message x gives the weight (N − Σ (−1)^(x·g)) / 2, summed over the generator's columns g. For all x at once, that sum is
the Walsh-Hadamard transform of the histogram of the columns. To stay in the cache, one transform covers only a
message's low bits. Each vector lane takes one value of the high bits, which only changes the columns' signs.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, aligned_zeros, lane_numbers, load, store
from polardesign._weights.threads_kernel import next_task


class Span(NamedTuple):
    """The code whose words are listed. Task t covers ``per_task`` values of the high bits, from ``t · per_task`` on."""

    length: int
    columns: Array  # the generator's distinct columns, as integers
    repeats: Array  # how often each occurs
    low_bits: int  # the message bits that one transform covers
    tasks: int
    per_task: int  # a multiple of ``LANES``


class Scratch(NamedTuple):
    """One thread's memory, and its counts."""

    sums: Array  # [low part][lane]
    counts: Array  # [weight][lane % 4]: separate counters need not wait for one another


def new_scratch(length: int, low_bits: int) -> Scratch:
    return Scratch(aligned_zeros(LANES << low_bits, np.int32), aligned_zeros(4 * (length + 1), np.int64))


@kernel
def count_all(problem: Span, scratch: Scratch, control: Array) -> None:
    """Take tasks until none is left, and add their words to ``scratch.counts``."""
    while True:
        task = next_task(control, problem.tasks, 0)
        if task < 0:
            break
        for high in range(task * problem.per_task, (task + 1) * problem.per_task, LANES):
            _transform(problem, scratch.sums, high)
            for row in range(0, len(scratch.sums), 4):
                for lane in range(4):
                    # The sum is N − 2·weight, so this index is 4·weight + lane.
                    scratch.counts[np.uint64(2 * (problem.length - scratch.sums[np.uint64(row + lane)]) + lane)] += 1


@inlined
def _transform(problem: Span, sums: Array, high: int) -> None:
    """Fill ``sums`` with Σ (−1)^(x·g) for each message x whose high bits are ``high`` plus a lane's number."""
    for row in range(0, len(sums), LANES):
        store(sums, row, 0)
    for place in range(len(problem.columns)):
        column, repeats = problem.columns[place], problem.repeats[place]
        parity = (lane_numbers() + high) & column >> problem.low_bits
        for shift in (16, 8, 4, 2, 1):
            parity ^= parity >> shift
        row = (column & (1 << problem.low_bits) - 1) * LANES
        store(sums, row, load(sums, row) + repeats - (parity & 1) * (2 * repeats))
    for stage in range(problem.low_bits):
        span = LANES << stage
        for block in range(0, len(sums), 2 * span):
            for row in range(block, block + span, LANES):
                a, b = load(sums, row), load(sums, row + span)
                store(sums, row, a + b)
                store(sums, row + span, a - b)
