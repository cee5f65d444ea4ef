"""Find every codeword up to a weight, for any frozen set, CRC or convolution.

Min-sum SC on LLRs that are all +1 gives each prefix of u the least weight of any word that starts
with it. A depth-first walk drops the prefixes above the limit. Subtrees of up to 16 positions that
are frozen, or in which no LLR is cheap enough to go against, take one step.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import check_node, deconvolve, flipped, lowest_bit, syndrome_of, transform
from polardesign._kernels.control import must_stop, next_task
from polardesign._kernels.jit import inlined, kernel
from polardesign._kernels.lanes import LANES, below, lane_numbers, load, magnitude, splat, store
from polardesign._kernels.memory import own_zeros

_WORD_STAGE = 4
_SAVED = 6


class Walk(NamedTuple):
    """The problem, and one of its results: ``at_limit[t]`` words of task t weigh exactly ``limit``."""

    m: int
    info: Array  # packed 16 positions to a word
    crc_columns: Array
    taps: int
    leaders: Array
    limit: int
    split: int
    at_limit: Array


class Scratch(NamedTuple):
    """Every node has its own place, so backing up to a branch has nothing to undo."""

    llr: Array  # [stage][position]; whole numbers, which float32 holds exactly
    sums: Array  # [stage − 4][word]: the codewords of finished subtrees
    branches: Array  # [depth]: position, weight, register, syndrome, current word, branches taken
    counts: Array  # [weight], and last the steps taken


def new_scratch(m: int, limit: int, depth: int) -> Scratch:
    length = 1 << m
    return Scratch(
        own_zeros((m + 1) * (length + LANES), np.float32),
        own_zeros((m + 1) * max(1, length // LANES), np.int32),
        own_zeros(depth * _SAVED, np.int64),
        own_zeros(limit + 2, np.int64),
    )


@kernel
def count_up_to(problem: Walk, scratch: Scratch, control: Array) -> None:
    steps = 0
    while True:
        task = next_task(control, len(problem.at_limit), steps)
        if task < 0:
            break
        before = scratch.counts[problem.limit]
        steps = _walk_part(problem, scratch, control, task, steps)
        problem.at_limit[task] = scratch.counts[problem.limit] - before
    scratch.counts[problem.limit + 1] = steps


@inlined
def _walk_part(problem: Walk, scratch: Scratch, control: Array, task: int, steps: int) -> int:
    m, taps, part = problem.m, problem.taps, task & (1 << problem.split) - 1
    position = problem.leaders[task >> problem.split]
    _start_at(scratch, m, position)
    # A step takes ``codeword`` for the subtree at (position, stage). The first one sets the leading bit.
    stage, codeword, weight = 0, 1, int(scratch.llr[position])
    pending = syndrome = word = branched = depth = 0
    while True:
        steps += 1
        size = 1 << stage
        v, pending = deconvolve(transform(codeword), size, pending, taps)
        alive = weight <= problem.limit and v & ~(problem.info[position >> 4] >> (position & 15)) == 0
        if alive:
            if len(problem.crc_columns):
                syndrome ^= syndrome_of(v, problem.crc_columns, position)
            word ^= codeword * transform(1 << (position & 15))
            position += size
            if position == 1 << m:
                scratch.counts[weight] += syndrome == 0 and part >> min(branched, problem.split) == 0
                alive = False
        if not alive:
            if depth == 0 or must_stop(control, steps):
                return steps
            depth -= 1
            saved = scratch.branches[depth * _SAVED :]
            position, weight, pending, syndrome, word, branched = (
                saved[0],
                saved[1],
                saved[2],
                saved[3],
                saved[4],
                saved[5],
            )
            stage, codeword = 0, int(scratch.llr[position] >= 0)
            continue
        stage = lowest_bit(position)
        if stage >= _WORD_STAGE:
            _finish_words(scratch, m, position, word)
            word = 0
        _go_right(scratch, m, position, stage, word)
        while True:
            node = stage * ((1 << m) + LANES) + position
            if stage <= _WORD_STAGE:
                everything, llr = (1 << (1 << stage)) - 1, load(scratch.llr, node)
                codeword = below(llr, 0) & everything
                if problem.info[position >> 4] >> (position & 15) & everything == 0:
                    against = codeword ^ transform(pending & everything)
                    codeword ^= against
                    while against:
                        weight += int(abs(scratch.llr[np.uint64(node + lowest_bit(against))]))
                        against &= against - 1
                    break
                if below(magnitude(llr), problem.limit - weight + 1) & everything == 0:
                    break
                if stage == 0:
                    other = weight + int(abs(scratch.llr[node]))
                    if branched >= problem.split:
                        saved = scratch.branches[depth * _SAVED :]
                        saved[0], saved[1], saved[2], saved[3], saved[4] = position, other, pending, syndrome, word
                        saved[5] = branched + 1
                        depth += 1
                    elif part >> branched & 1:
                        codeword, weight = codeword ^ 1, other
                    branched += 1
                    break
            stage -= 1
            half, child = 1 << stage, node - (1 << m) - LANES
            for row in range(0, half, LANES):
                store(
                    scratch.llr,
                    child + row,
                    check_node(load(scratch.llr, node + row), load(scratch.llr, node + half + row)),
                )


@inlined
def _start_at(scratch: Scratch, m: int, leader: int) -> None:
    """Fill in the nodes above a leading row. All bits before it are 0."""
    for word in range(len(scratch.sums)):
        scratch.sums[word] = 0
    llr = 1
    for stage in range(m, -1, -1):
        llr <<= leader >> stage & 1
        node = stage * ((1 << m) + LANES) + (leader >> stage << stage)
        for row in range(0, 1 << stage, LANES):
            store(scratch.llr, node + row, llr)


@inlined
def _finish_words(scratch: Scratch, m: int, position: int, word: int) -> None:
    """Record the codewords of the subtrees of 16 or more positions that end here."""
    words, end = 1 << (m - _WORD_STAGE), position >> _WORD_STAGE
    scratch.sums[end - 1] = word
    for level in range(lowest_bit(end)):
        half = 1 << level
        for right in range(level * words + end - half, level * words + end):
            scratch.sums[np.uint64(words + right)] = scratch.sums[np.uint64(right)]
            scratch.sums[np.uint64(words + right - half)] = (
                scratch.sums[np.uint64(right - half)] ^ scratch.sums[np.uint64(right)]
            )


@inlined
def _go_right(scratch: Scratch, m: int, position: int, stage: int, word: int) -> None:
    """Lanes past a small node's end spill onto later nodes, which are computed before they are read."""
    half = 1 << stage
    node, left = stage * ((1 << m) + LANES) + position, position - half
    parent = node + (1 << m) + LANES - half
    for row in range(0, half, LANES):
        if stage >= _WORD_STAGE:
            bits = scratch.sums[np.uint64(((stage - _WORD_STAGE << m) + left + row) >> _WORD_STAGE)]
        else:
            bits = word >> (left & 15)
        signed = flipped(load(scratch.llr, parent + row), splat(np.int32(bits)) >> lane_numbers())
        store(scratch.llr, node + row, load(scratch.llr, parent + half + row) + signed)
