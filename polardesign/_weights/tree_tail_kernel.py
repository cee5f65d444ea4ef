"""A shortcut for the tree walk: count all completions of a prefix by linear algebra.

A *tail* is a subtree that reaches the end of u: its last half, quarter, …. There the remaining frozen bits and CRC bits
are parity checks H·x = s on the tail's codeword x, where s depends on the prefix. The hard decision on the tail's LLRs
adds no weight, and flipping position j adds |LLR_j|. So this is syndrome decoding with erasures:

- A position of LLR 0 is *erased*: it can be flipped at no cost. The columns of H at these positions span a subspace,
  and Gaussian elimination reduces the syndrome and all other columns modulo that subspace.
- The other positions can be flipped only while their costs fit in the *slack*, the weight limit less the prefix's
  weight. The sets of up to three of them whose columns sum to the syndrome are found by search.

Each such set stands for 2^nullity codewords, where the nullity is the number of erased positions less their rank.
"""

from functools import lru_cache

import numpy as np

from polardesign._algebra.transform import transposed_transform
from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.bits import lowest_bit, popcount
from polardesign._jit.decorators import inlined, subroutine
from polardesign._jit.lanes import LANES, below, equal, load, magnitude, splat, store

_LONGEST_CODE = 1 << 15  # limits the time and memory that the table of columns takes
_LONGEST_TAIL = 1024  # limits the work array
_SYNDROME_BITS = 63  # a syndrome is one int64
_FEWEST_ERASED = 6  # with fewer, a tail has so few completions that walking is quicker
_MOST_FLIPS = 3  # ``_match`` has a loop for each
_MOST_NULLITY = 16  # keeps the 64-bit counts far from overflow
TAIL_WORK = 2 * (_LONGEST_TAIL + 2 * LANES)  # columns, then their costs; each padded for whole vectors


@lru_cache(maxsize=8)
def tail_columns(code: Structure) -> Array:
    """The columns of the last 63 parity checks, on the codewords of subtrees; empty if no tail is worth solving.

    The first N entries are for the tails' left siblings, of sizes N/2, N/4, …, each under the positions that it covers.
    The columns of the tail of size s start at N + s. A tail with more checks than fit is left out.
    """
    frozen = np.flatnonzero(~code.free)[::-1]
    room = _SYNDROME_BITS - code.check_bits
    longest = min(code.N // 2, _LONGEST_TAIL, code.N - 1 - frozen[room] if len(frozen) > room else code.N)
    if code.N > _LONGEST_CODE or longest < LANES:
        return np.zeros(0, np.int64)
    on_v = code.checks.copy()
    on_v[frozen[:room]] = 1 << code.check_bits + np.arange(len(frozen[:room]))
    on_u = code.checks_on_u(on_v)
    columns = np.zeros(code.N + (1 << int(longest).bit_length()), np.int64)
    for size in (1 << stage for stage in range(4, code.m)):
        columns[code.N - 2 * size : code.N - size] = transposed_transform(on_u[-2 * size : code.N - size])
        if size <= longest:
            columns[code.N + size : code.N + 2 * size] = transposed_transform(on_u[-size:])
    return columns


@subroutine
def solve_tail(
    columns: Array, m: int, size: int, llr: Array, sums: Array, slack: int, own: int, work: Array, counts: Array
) -> int:
    """Add each completion of a prefix to ``counts[the weight that it adds]``.

    Return the work done, in steps of the walk, or 0 if the tail is left to the walk. ``llr`` holds the ``size`` LLRs of
    the tail, and ``sums`` the walk's partial sums. If ``own`` is 0, another task counts this prefix, so nothing is
    added.
    """
    erased = cheap = 0
    for row in range(0, size, LANES):
        erased += popcount(below(magnitude(load(llr, row)), 1))
        cheap += popcount(below(magnitude(load(llr, row)), slack + 1))
    if erased < _FEWEST_ERASED:
        return 0
    # Fill ``work`` with the erased positions' columns, a gap for the syndrome, then the other affordable columns.
    # The cost of column k, which is its |LLR|, goes to ``work[costs + k]``.
    tail, costs = (1 << m) + size, len(work) // 2
    next_erased, end = 0, erased + 1
    cheapest, syndrome = slack + 1, 0
    for row in range(0, size, LANES):
        negative, affordable = below(load(llr, row), 0), below(magnitude(load(llr, row)), slack + 1)
        syndrome ^= _sum_of(columns, tail + row, negative)
        while affordable:
            position = row + lowest_bit(affordable)
            cost = int(abs(llr[np.uint64(position)]))
            slot = np.uint64(end if cost else next_erased)
            work[slot], work[np.uint64(costs) + slot] = columns[np.uint64(tail + position)], cost
            next_erased += cost == 0
            end += cost > 0
            cheapest = min(cheapest, cost or cheapest)
            affordable &= affordable - 1
    # Weigh the cost of matching against the 2^erased branches of a walk.
    flips, scans = slack // cheapest, 1
    for taken in range(1, min(flips, _MOST_FLIPS + 1)):
        scans = scans * (cheap - erased) // (taken + 1)
    effort = scans * (1 + cheap // LANES)
    if flips > _MOST_FLIPS or effort > 4 << min(erased, 30):
        return 0
    # Add the prefix's own syndrome, from the partial sums of the tail's left siblings.
    for stage in range(lowest_bit(size), m):
        start = (1 << m) - (2 << stage)
        for position in range(start, start + (1 << stage), 16):
            syndrome ^= _sum_of(columns, position, sums[np.uint64(((stage - 4 << m) + position) >> 4)])
    work[erased] = syndrome
    # Gaussian elimination: reduce all the later entries by each erased position's column.
    nullity = 0
    for place in range(erased):
        column = work[np.uint64(place)]
        nullity += column == 0
        for row in range(place & -LANES, end if column else 0, LANES):
            values = load(work, row)
            store(work, row, values ^ (splat(np.int64(0)) - (values >> lowest_bit(column) & 1)) & column)
    if nullity > _MOST_NULLITY:
        return 0
    if own:
        _match(work, erased, end, cheapest, slack, 1 << nullity, counts)
    return 8 + effort // 8


@inlined
def _sum_of(columns: Array, first: int, chosen: int) -> int:
    """The XOR of ``columns[first + k]`` over the one bits k of ``chosen``."""
    total = 0
    while chosen:
        total ^= columns[np.uint64(first + lowest_bit(chosen))]
        chosen &= chosen - 1
    return total


@inlined
def _match(work: Array, start: int, end: int, cheapest: int, slack: int, words: int, counts: Array) -> None:
    """Find the sets of up to three columns that sum to the syndrome, and count ``words`` codewords for each.

    The syndrome is ``work[start]``, and the columns follow it up to ``end``.
    """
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
    """Complete a set that has cost ``spent`` with each affordable column that equals ``wanted``."""
    for row in range(start, end, LANES):
        lanes = equal(load(work, row), wanted)
        while lanes:
            place = row + lowest_bit(lanes)
            if place < end and spent + work[len(work) // 2 + place] <= slack:
                counts[spent + work[len(work) // 2 + place]] += words
            lanes &= lanes - 1
