"""The weights of all 2^K words of a code, at a cost that does not grow with its length.

Message x gives weight (N − Σ (−1)^(x·g)) / 2, summed over the generator's columns g: a Walsh-Hadamard
transform of the columns' histogram. The transform covers a message's low bits, and each lane takes
one value of the high bits.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, lane_numbers, load, store
from polardesign._jit.memory import own_zeros
from polardesign._weights.threads_kernel import next_task


class Span(NamedTuple):
    """Task t covers the high parts from ``t · per_task`` on."""

    length: int
    columns: Array  # the distinct columns
    repeats: Array
    low_bits: int
    tasks: int
    per_task: int  # a multiple of 16


class Scratch(NamedTuple):
    sums: Array  # [low part][lane]
    counts: Array  # [weight][lane % 4]: separate counters need not wait for one another


def new_scratch(length: int, low_bits: int) -> Scratch:
    return Scratch(own_zeros(LANES << low_bits, np.int32), own_zeros(4 * (length + 1), np.int64))


@kernel
def count_all(problem: Span, scratch: Scratch, control: Array) -> None:
    while True:
        task = next_task(control, problem.tasks, 0)
        if task < 0:
            break
        for high in range(task * problem.per_task, (task + 1) * problem.per_task, LANES):
            _transform(problem, scratch.sums, high)
            for row in range(0, len(scratch.sums), 4):
                for lane in range(4):
                    scratch.counts[np.uint64(2 * (problem.length - scratch.sums[np.uint64(row + lane)]) + lane)] += 1


@inlined
def _transform(problem: Span, sums: Array, high: int) -> None:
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
