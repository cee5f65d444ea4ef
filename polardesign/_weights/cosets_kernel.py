"""The kernel of the coset count: a depth-first search over the words of least weight that start at one row.

``cosets.py`` gives the method. A candidate word is kept as its support: w points of {0,1}^m, stored as a truth table of
w bits for each of the m coordinates. Bit j of u is then the parity of the AND of the tables at j's one bits. The kernel
computes 32 such bits, a *chunk*, at once, undoes the convolution to get v, and finds the first row that needs a
decision.

Changing one coordinate's table flips a core row's bit of u and leaves the earlier bits alone. Any tables give a word of
the coset, so backtracking never has to restore them: it only flips the row that it returns to.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder, closing_bits, forced_bits
from polardesign._jit.bits import deconvolve, lowest_bit, popcount, syndrome_of
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, aligned_zeros, load, odd, splat
from polardesign._weights.threads_kernel import must_stop, next_task

CHUNK = 32  # the rows of u that are computed at once
_CHUNK_BITS = 5
# The truth tables of the six coordinates that vary within a word of 64 points.
_LOW_COORDINATES = np.array(
    [sum(1 << point for point in range(64) if point >> k & 1) for k in range(6)], np.uint64
).view(np.int64)


class Cosets(NamedTuple):
    """What all threads share: the problem, and ``found[t]``, the number of words that task t found."""

    m: int
    code: Precoder
    leaders: Array
    last_rows: Array  # [coset]: the last row at which a word can fail the precoder
    split: int  # each coset is divided into 2^split tasks
    found: Array


class Scratch(NamedTuple):
    """One thread's memory."""

    words: int  # the 64-bit words in a truth table
    tables: Array  # [coordinate][word]: the truth tables
    products: Array  # [word][row of a chunk]: the AND of the tables at the row's low bits
    inverse: Array  # [byte of a chunk][its value]: what it adds to v, and to the register after the chunk
    u: Array  # [chunk], for the equations
    branches: Array  # the stack; each entry is a row, the register, the syndrome and the branch points passed


def new_scratch(m: int, weight: int, depth: int) -> Scratch:
    """One thread's memory, for words of this weight and a stack of ``depth`` branches."""
    words = max(1, weight // 64)
    return Scratch(
        words,
        tables=aligned_zeros(max(m, _CHUNK_BITS) * words, np.int64),
        products=aligned_zeros(words * CHUNK, np.int64),
        inverse=aligned_zeros(4 * 256 * 2, np.int64),
        u=aligned_zeros(max(LANES, (1 << m) // CHUNK), np.int32),
        branches=aligned_zeros(4 * depth, np.int64).reshape(depth, 4),
    )


@kernel
def count_lightest(problem: Cosets, scratch: Scratch, control: Array) -> None:
    """Take tasks until none is left, and write their counts to ``problem.found``."""
    # Undoing the convolution is linear, so a table for each byte of a chunk does it.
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
    """Search one task: a part of one coset. Return ``steps`` plus those taken here, one for each chunk computed."""
    leader, last = problem.leaders[task >> problem.split], problem.last_rows[task >> problem.split]
    code, part = problem.code, task & (1 << problem.split) - 1
    _start_tables(scratch, problem.m, leader, words)
    for chunk in range(leader >> _CHUNK_BITS if len(code.mask_at) else 0):
        scratch.u[chunk] = 0
    # The rows of a chunk whose low five bits have none, or one, of the leader's zero bits.
    no_zero_bit = one_zero_bit = 0
    for low in range(CHUNK):
        no_zero_bit |= int(low & ~leader == 0) << low
        one_zero_bit |= int(popcount(low & ~leader) == 1) << low
    # ``row`` is the first one not yet settled; the register and the syndrome are those at its chunk's start.
    row = leader + 1
    register = syndrome = depth = branched = found = 0
    first = leader & -CHUNK
    while True:
        steps += 1
        v, next_register = _chunk_of_v(scratch, first, register, words)
        leading, closing = code.leading[first >> _CHUNK_BITS], code.closing[first >> _CHUNK_BITS]
        wrong = v & ~leading  # the rows at which the word differs from what the precoder requires
        if len(code.mask_at):
            scratch.u[first >> _CHUNK_BITS] = v
            dynamic = code.dynamic[first >> _CHUNK_BITS] & -1 << row - first
            wrong ^= forced_bits(code, dynamic, first, scratch.u, 0, (first >> _CHUNK_BITS) + 1)
        if closing:
            wrong ^= closing_bits(code, closing, first, syndrome ^ syndrome_of(v & leading, code.checks, first))
        zero_bits = popcount(first & ~leader)
        core = one_zero_bit if zero_bits == 0 else 0
        if zero_bits == 1:
            core = no_zero_bit
        # From ``row`` to ``last``, the search stops at each wrong row, and branches at each core information row.
        events = (wrong | leading & core) & -1 << row - first & (2 << min(last - first, CHUNK)) - 1
        while events:
            bit = events & -events
            row = first + lowest_bit(bit)
            if bit & wrong:
                break
            branched += 1
            if branched > problem.split:
                saved = scratch.branches[depth]
                saved[0], saved[1], saved[2], saved[3] = row, register, syndrome, branched
                depth += 1
            elif part >> branched - 1 & 1:
                break
            events ^= bit
        if events == 0 and first + CHUNK <= last:
            if len(code.checks):
                syndrome ^= syndrome_of(v & leading, code.checks, first)
            first += CHUNK
            row, register = first, next_register
            continue
        if events & -events & core == 0:  # the word is finished, or is wrong at a row that cannot be flipped
            found += events == 0 and part >> min(branched, problem.split) == 0
            if depth == 0 or must_stop(control, steps):
                problem.found[task] = found
                return steps
            depth -= 1
            saved = scratch.branches[depth]
            row, register, syndrome, branched = saved[0], saved[1], saved[2], saved[3]
            first = row & -CHUNK
        _flip_core_row(scratch, leader, row, words)
        row += 1


@inlined
def _start_tables(scratch: Scratch, m: int, leader: int, words: int) -> None:
    """Set the truth tables to the support of the leading row itself."""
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
    """Recompute ``scratch.products`` from the tables of the five lowest coordinates."""
    for word in range(words):
        for bit in range(_CHUNK_BITS):
            table = scratch.tables[bit * words + word]
            for low in range(word * CHUNK, word * CHUNK + (1 << bit)):
                scratch.products[np.uint64(low + (1 << bit))] = scratch.products[np.uint64(low)] & table


@inlined
def _chunk_of_v(scratch: Scratch, first: int, register: int, words: int) -> tuple[int, int]:
    """The chunk of v that starts at row ``first``, and the register after it."""
    low_rows = high_rows = splat(np.int64(0))
    for word in range(words):
        points, bits = -1, first
        while bits:
            points &= scratch.tables[np.uint64(lowest_bit(bits) * words + word)]
            bits &= bits - 1
        low_rows ^= load(scratch.products, word * CHUNK) & points
        high_rows ^= load(scratch.products, word * CHUNK + LANES) & points
    source = (odd(low_rows) | odd(high_rows) << LANES) ^ register
    v, next_register = 0, register >> CHUNK & 0xFFFFFFFF
    for byte in range(4):
        entry = 2 * (256 * byte + (source >> 8 * byte & 255))
        v ^= scratch.inverse[np.uint64(entry)]
        next_register ^= scratch.inverse[np.uint64(entry + 1)]
    return v, next_register


@inlined
def _flip_core_row(scratch: Scratch, leader: int, row: int, words: int) -> None:
    """Flip a core row's bit of u, and no earlier bit.

    The row has one of the leader's zero bits. That coordinate's table is toggled at the points whose lower coordinates
    are 0 wherever the leader has a 1 and the row has a 0.
    """
    coordinate = lowest_bit(row & ~leader)
    for word in range(words):
        outside, others = 0, leader & ~row & (1 << coordinate) - 1
        while others:
            outside |= scratch.tables[np.uint64(lowest_bit(others) * words + word)]
            others &= others - 1
        scratch.tables[np.uint64(coordinate * words + word)] ^= ~outside
    if coordinate < _CHUNK_BITS:
        _update_products(scratch, words)
