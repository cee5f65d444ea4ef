"""Count the words of least possible weight in each coset of a precoded code.

A word whose first non-zero row is i weighs at least w = 2^popcount(i). It weighs exactly w when its
support is a graph: the coordinates at the one bits of i run over all w values, and the coordinate at
each zero bit is a function of those below it (Rowshan, Dau and Viterbo, arXiv:2111.08843). We keep each
coordinate as a truth table over the w points, packed in words. Bit j of u is then the parity of the AND
of the tables at j's one bits, and we compute 32 such bits, a chunk, at once.

A later row with just one of i's zero bits is steerable: changing that bit's table flips the row's bit
of u and leaves the earlier bits alone. Any other row's bit follows from the earlier choices, and kills
the word if the precoder disagrees. This is the tree intersection of Zunker, Geiselhart and ten Brink
(arXiv:2311.17774). Any tables give a word of the coset, so backing up never has to restore them.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder, closing_bits, forced_bits
from polardesign._jit.bits import deconvolve, lowest_bit, popcount, syndrome_of
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, load, odd, splat
from polardesign._jit.memory import own_zeros
from polardesign._weights.threads_kernel import must_stop, next_task

CHUNK = 32
_CHUNK_BITS = 5
_LOW_COORDINATES = np.array(
    [sum(1 << point for point in range(64) if point >> k & 1) for k in range(6)], np.uint64
).view(np.int64)


class Cosets(NamedTuple):
    """The problem, and its results: ``found[t]`` for task t."""

    m: int
    code: Precoder
    leaders: Array
    last_rows: Array  # [coset]: the last row that can kill a word
    split: int
    found: Array


class Scratch(NamedTuple):
    words: int
    tables: Array  # [coordinate][word]
    products: Array  # [word][row of a chunk]: the AND of the tables at the row's low bits
    inverse: Array  # [byte of a chunk][its value]: what it adds to v, and to the register after the chunk
    u: Array  # [chunk], for the equations
    branches: Array  # [depth]: row, register, syndrome, branches taken


def new_scratch(m: int, weight: int, depth: int) -> Scratch:
    words = max(1, weight // 64)
    return Scratch(
        words,
        tables=own_zeros(max(m, _CHUNK_BITS) * words, np.int64),
        products=own_zeros(words * CHUNK, np.int64),
        inverse=own_zeros(4 * 256 * 2, np.int64),
        u=own_zeros(max(LANES, (1 << m) // CHUNK), np.int32),
        branches=own_zeros(4 * depth, np.int64).reshape(depth, 4),
    )


@kernel
def count_lightest(problem: Cosets, scratch: Scratch, control: Array) -> None:
    for entry in range(4 * 256):
        v, register = deconvolve((entry & 255) << 8 * (entry >> 8), CHUNK, 0, problem.code.taps)
        scratch.inverse[2 * entry], scratch.inverse[2 * entry + 1] = v, register
    steps = 0
    while True:
        task = next_task(control, len(problem.found), steps)
        if task < 0:
            break
        if scratch.words == 1:  # a constant lets the compiler drop the loops over words
            steps = _count_part(problem, scratch, control, task, steps, 1)
        else:
            steps = _count_part(problem, scratch, control, task, steps, scratch.words)


@inlined
def _count_part(problem: Cosets, scratch: Scratch, control: Array, task: int, steps: int, words: int) -> int:
    leader, last = problem.leaders[task >> problem.split], problem.last_rows[task >> problem.split]
    code, part = problem.code, task & (1 << problem.split) - 1
    _start_tables(scratch, problem.m, leader, words)
    for chunk in range(leader >> _CHUNK_BITS if len(code.mask_at) else 0):
        scratch.u[chunk] = 0
    no_zero_bit = one_zero_bit = 0
    for low in range(CHUNK):
        no_zero_bit |= int(low & ~leader == 0) << low
        one_zero_bit |= int(popcount(low & ~leader) == 1) << low
    # ``row`` is the first one not yet settled; the register and the syndrome are those at its chunk's start.
    row = leader + 1
    pending = syndrome = depth = branched = found = 0
    first = leader & -CHUNK
    while True:
        steps += 1
        v, register = _chunk_of_v(scratch, first, pending, words)
        payload, checks = code.leading[first >> _CHUNK_BITS], code.closing[first >> _CHUNK_BITS]
        wrong = v & ~payload
        if len(code.mask_at):
            scratch.u[first >> _CHUNK_BITS] = v
            dynamic = code.dynamic[first >> _CHUNK_BITS] & -1 << row - first
            wrong ^= forced_bits(code, dynamic, first, scratch.u, 0, (first >> _CHUNK_BITS) + 1)
        if checks:
            wrong ^= closing_bits(code, checks, first, syndrome ^ syndrome_of(v & payload, code.checks, first))
        zero_bits = popcount(first & ~leader)
        steerable = no_zero_bit if zero_bits == 1 else one_zero_bit if zero_bits == 0 else 0
        events = (wrong | payload & steerable) & -1 << row - first & (2 << min(last - first, CHUNK)) - 1
        while events:
            bit = events & -events
            row = first + lowest_bit(bit)
            if bit & wrong:
                break
            branched += 1
            if branched > problem.split:
                saved = scratch.branches[depth]
                saved[0], saved[1], saved[2], saved[3] = row, pending, syndrome, branched
                depth += 1
            elif part >> branched - 1 & 1:
                break
            events ^= bit
        if events == 0 and first + CHUNK <= last:
            if len(code.checks):
                syndrome ^= syndrome_of(v & payload, code.checks, first)
            first += CHUNK
            row, pending = first, register
            continue
        if events & -events & steerable == 0:  # the word is finished, or dead
            found += events == 0 and part >> min(branched, problem.split) == 0
            if depth == 0 or must_stop(control, steps):
                problem.found[task] = found
                return steps
            depth -= 1
            saved = scratch.branches[depth]
            row, pending, syndrome, branched = saved[0], saved[1], saved[2], saved[3]
            first = row & -CHUNK
        _steer(scratch, leader, row, words)
        row += 1


@inlined
def _start_tables(scratch: Scratch, m: int, leader: int, words: int) -> None:
    """Start from the leading row itself."""
    weight = 1 << popcount(leader)
    for word in range(words):
        scratch.products[word * CHUNK] = (1 << weight) - 1 if weight < 64 else -1
        for bit in range(m):
            k = popcount(leader & (1 << bit) - 1)
            coordinate = _LOW_COORDINATES[k] if k < 6 else -(word >> (k - 6) & 1)
            scratch.tables[bit * words + word] = coordinate if leader >> bit & 1 else 0
    _update_products(scratch, words)


@inlined
def _update_products(scratch: Scratch, words: int) -> None:
    for word in range(words):
        for bit in range(_CHUNK_BITS):
            table = scratch.tables[bit * words + word]
            for low in range(word * CHUNK, word * CHUNK + (1 << bit)):
                scratch.products[np.uint64(low + (1 << bit))] = scratch.products[np.uint64(low)] & table


@inlined
def _chunk_of_v(scratch: Scratch, first: int, pending: int, words: int) -> tuple[int, int]:
    """The chunk of v that starts at row ``first``, and the register after it."""
    low_rows = high_rows = splat(np.int64(0))
    for word in range(words):
        points, bits = -1, first
        while bits:
            points &= scratch.tables[np.uint64(lowest_bit(bits) * words + word)]
            bits &= bits - 1
        low_rows ^= load(scratch.products, word * CHUNK) & points
        high_rows ^= load(scratch.products, word * CHUNK + LANES) & points
    source = (odd(low_rows) | odd(high_rows) << LANES) ^ pending
    v, register = 0, pending >> CHUNK & 0xFFFFFFFF
    for byte in range(4):
        entry = 2 * (256 * byte + (source >> 8 * byte & 255))
        v ^= scratch.inverse[np.uint64(entry)]
        register ^= scratch.inverse[np.uint64(entry + 1)]
    return v, register


@inlined
def _steer(scratch: Scratch, leader: int, row: int, words: int) -> None:
    """Flip a steerable row's bit of u: toggle its table at the points whose low coordinates lie within it."""
    coordinate = lowest_bit(row & ~leader)
    for word in range(words):
        outside, others = 0, leader & ~row & (1 << coordinate) - 1
        while others:
            outside |= scratch.tables[np.uint64(lowest_bit(others) * words + word)]
            others &= others - 1
        scratch.tables[np.uint64(coordinate * words + word)] ^= ~outside
    if coordinate < _CHUNK_BITS:
        _update_products(scratch, words)
