"""Finish a prefix by linear algebra, once the tree walk reaches the last half, quarter, … of the positions.

That subtree's codeword must cancel the prefix's syndrome. Its positions of LLR 0 cost nothing, so they only span a
subspace, and each solution stands for 2^(their number − their rank) words. Modulo that subspace, a few other positions
can be afforded, and they are found by matching syndromes.
"""

from functools import lru_cache

import numpy as np

from polardesign._algebra.transform import transposed_transform
from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.bits import lowest_bit, popcount
from polardesign._jit.decorators import inlined, subroutine
from polardesign._jit.lanes import LANES, below, equal, load, magnitude, splat, store

_LONGEST_CODE, _LONGEST_TAIL = 1 << 15, 1024
_FEWEST_FREE, _MOST_DOUBLINGS = 6, 16
TAIL_WORK = 2 * (_LONGEST_TAIL + 2 * LANES)


@lru_cache(maxsize=8)
def tail_columns(code: Structure) -> Array:
    """What each position adds to the last 63 checks, or nothing if no tail is worth solving.

    First come the left siblings, of sizes N/2, N/4, …, each in its place. The tail of size s then starts at N + s.
    """
    frozen = np.flatnonzero(~code.free)[::-1]
    room = 63 - code.check_bits
    longest = min(code.N // 2, _LONGEST_TAIL, code.N - 1 - frozen[room] if len(frozen) > room else code.N)
    if code.N > _LONGEST_CODE or longest < LANES:
        return np.zeros(0, np.int64)
    on_v = code.checks.copy()
    on_v[frozen[:room]] = 1 << code.check_bits + np.arange(len(frozen[:room]))
    on_u, columns = code.checks_on_u(on_v), np.zeros(code.N + (1 << int(longest).bit_length()), np.int64)
    for size in (1 << stage for stage in range(4, code.m)):
        columns[code.N - 2 * size : code.N - size] = transposed_transform(on_u[-2 * size : code.N - size])
        if size <= longest:
            columns[code.N + size : code.N + 2 * size] = transposed_transform(on_u[-size:])
    return columns


@subroutine
def solve_tail(
    columns: Array, m: int, size: int, llr: Array, sums: Array, slack: int, own: int, work: Array, counts: Array
) -> int:
    """Add the completions to ``counts[their cost]``, and return the work in steps, or 0 if walking is quicker.

    A prefix that is not this task's ``own`` is counted by another, and here only found to be solved.
    """
    free = paid = 0
    for row in range(0, size, LANES):
        free += popcount(below(magnitude(load(llr, row)), 1))
        paid += popcount(below(magnitude(load(llr, row)), slack + 1))
    if free < _FEWEST_FREE:
        return 0
    # ``work``: the free columns, the syndrome, the affordable columns; their costs stand in its second half.
    tail, costs, cheapest, syndrome = (1 << m) + size, len(work) // 2, slack + 1, 0
    zero, end = 0, free + 1
    for row in range(0, size, LANES):
        negative, affordable = below(load(llr, row), 0), below(magnitude(load(llr, row)), slack + 1)
        syndrome ^= _sum_of(columns, tail + row, negative)
        while affordable:
            position = row + lowest_bit(affordable)
            cost = int(abs(llr[np.uint64(position)]))
            slot = np.uint64(end if cost else zero)
            work[slot], work[np.uint64(costs) + slot] = columns[np.uint64(tail + position)], cost
            zero, end, cheapest = zero + (cost == 0), end + (cost > 0), min(cheapest, cost or cheapest)
            affordable &= affordable - 1
    flips, scans = slack // cheapest, 1
    for taken in range(1, min(flips, 4)):
        scans = scans * (paid - free) // (taken + 1)
    effort = scans * (1 + paid // LANES)
    if flips > 3 or effort > 4 << min(free, 30):
        return 0
    for stage in range(lowest_bit(size), m):
        start = (1 << m) - (2 << stage)
        for position in range(start, start + (1 << stage), 16):
            syndrome ^= _sum_of(columns, position, sums[np.uint64(((stage - 4 << m) + position) >> 4)])
    work[free], doublings = syndrome, 0
    for place in range(free):
        column = work[np.uint64(place)]
        doublings += column == 0
        for row in range(place & -LANES, end if column else 0, LANES):
            values = load(work, row)
            store(work, row, values ^ (splat(np.int64(0)) - (values >> lowest_bit(column) & 1)) & column)
    if doublings > _MOST_DOUBLINGS:  # the counts must stay far from overflow
        return 0
    if own:
        _match(work, free, end, cheapest, slack, 1 << doublings, counts)
    return 8 + effort // 8


@inlined
def _sum_of(columns: Array, first: int, chosen: int) -> int:
    total = 0
    while chosen:
        total ^= columns[np.uint64(first + lowest_bit(chosen))]
        chosen &= chosen - 1
    return total


@inlined
def _match(work: Array, start: int, end: int, cheapest: int, slack: int, words: int, counts: Array) -> None:
    """Count the sets of up to three columns after ``work[start]`` that sum to it."""
    syndrome, costs = work[start], len(work) // 2
    counts[0] += words * (syndrome == 0)
    _match_last(work, syndrome, start + 1, end, 0, slack, words, counts)
    for first in range(start + 1, end if 2 * cheapest <= slack else 0):
        one, spent = syndrome ^ work[first], work[costs + first]
        if spent + cheapest <= slack:
            _match_last(work, one, first + 1, end, spent, slack, words, counts)
        for second in range(first + 1, end if spent + 2 * cheapest <= slack else 0):
            _match_last(work, one ^ work[second], second + 1, end, spent + work[costs + second], slack, words, counts)


@inlined
def _match_last(
    work: Array, wanted: int, start: int, end: int, spent: int, slack: int, words: int, counts: Array
) -> None:
    for row in range(start, end, LANES):
        lanes = equal(load(work, row), wanted)
        while lanes:
            place = row + lowest_bit(lanes)
            if place < end and spent + work[len(work) // 2 + place] <= slack:
                counts[spent + work[len(work) // 2 + place]] += words
            lanes &= lanes - 1
