"""Find every codeword up to a weight, for any code.

Min-sum SC on LLRs that count each position's copies gives each prefix of u the least weight of any word that starts
with it. A depth-first walk drops the prefixes above the limit. Subtrees of up to 16 positions that
are frozen, or in which no LLR is cheap enough to go against, take one step. A bit at which a check
ends is as good as frozen: the syndrome so far fixes it.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import check_node, deconvolve, flipped, lowest_bit, syndrome_of, transform
from polardesign._kernels.control import must_stop, next_task
from polardesign._kernels.jit import inlined, kernel
from polardesign._kernels.lanes import LANES, below, lane_numbers, load, magnitude, splat, store
from polardesign._kernels.memory import own_zeros
from polardesign._kernels.precoder import Precoder, closing_bits, forced_bits
from polardesign._kernels.tail import TAIL_WORK, solve_tail

_WORD_STAGE = 4
_SAVED = 6


class Walk(NamedTuple):
    """The problem, and one of its results: ``at_limit[t]`` words of task t weigh exactly ``limit``."""

    m: int
    code: Precoder  # packed 16 positions to a word
    due: Array  # [position]: the checks that end there or before; empty without checks
    tails: Array  # from ``tail_columns``; empty if each word is to be visited
    leaders: Array
    limit: int
    split: int
    at_limit: Array


class Scratch(NamedTuple):
    """Every node has its own place, so backing up to a branch has nothing to undo."""

    llr: Array  # [stage][position]; whole numbers, which float32 holds exactly
    sums: Array  # [stage − 4][word]: the codewords of finished subtrees
    branches: Array  # [depth]: position, weight, register, syndrome, current word, branches taken
    counts: Array  # [weight], then the steps taken and the words kept
    kept: Array  # [codeword][word]: the transform of each word of its u, for as many as fit
    work: Array


def new_scratch(root: Array, limit: int, depth: int, room: int) -> Scratch:
    length, stages, words = len(root), len(root).bit_length(), max(1, len(root) // LANES)
    llr = own_zeros(stages * (length + LANES), np.float32)
    llr[-length - LANES : -LANES] = root
    sums, branches = own_zeros(stages * words + LANES, np.int32), own_zeros(depth * _SAVED, np.int64)
    counts, work = own_zeros(limit + 3, np.int64), own_zeros(TAIL_WORK, np.int64)
    return Scratch(llr, sums, branches, counts, np.empty(room * words, np.uint16), work)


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
    m, code, part = problem.m, problem.code, task & (1 << problem.split) - 1
    position = problem.leaders[task >> problem.split]
    _start_at(scratch, m, position)
    # A step takes ``codeword`` for the subtree at (position, stage). The first one sets the leading bit.
    stage, codeword, weight = 0, 1, int(scratch.llr[position])
    pending = syndrome = word = branched = depth = forced = 0
    while True:
        steps += 1
        size = 1 << stage
        alive = weight <= problem.limit
        if alive:
            v, pending = deconvolve(transform(codeword), size, pending, code.taps)
            word ^= codeword * transform(1 << (position & 15))
            if len(code.mask_at):
                v ^= forced if forced >= 0 else _equations(code, scratch, position, size, word)
            alive = v & ~(code.free[position >> 4] >> (position & 15)) == 0
            if alive and len(code.checks):
                syndrome ^= syndrome_of(v, code.checks, position)
                alive = syndrome & problem.due[position + size - 1] == 0
            position += size
        if alive and position == 1 << m:
            if part >> min(branched, problem.split) == 0:
                scratch.counts[weight] += 1
                _keep(scratch, problem.limit + 2, max(1, position >> 4), word)
            alive = False
        if alive:
            stage = lowest_bit(position)
            if stage >= _WORD_STAGE:
                _finish_words(scratch, m, position, word)
                word = 0
            _go_right(scratch, m, position, stage, word)
            if position + (1 << stage) == 1 << m and LANES <= 1 << stage < len(problem.tails) - (1 << m):
                llrs, slack = scratch.llr[stage * ((1 << m) + LANES) + position :], problem.limit - weight
                own = int(part >> min(branched, problem.split) == 0)
                counts = scratch.counts[weight:]
                solved = solve_tail(problem.tails, m, 1 << stage, llrs, scratch.sums, slack, own, scratch.work, counts)
                steps, alive = steps + solved, solved == 0
        if not alive:
            full = 0 < len(scratch.kept) <= scratch.counts[problem.limit + 2] * max(1, 1 << m >> 4)
            if depth == 0 or full or must_stop(control, steps):
                return steps
            depth -= 1
            saved = scratch.branches[depth * _SAVED :]
            position, weight, pending = saved[0], saved[1], saved[2]
            syndrome, word, branched = saved[3], saved[4], saved[5]
            stage, codeword, forced = 0, int(scratch.llr[position] >= 0), 0
            continue
        while True:
            node = stage * ((1 << m) + LANES) + position
            if stage <= _WORD_STAGE:
                everything, llr = (1 << (1 << stage)) - 1, load(scratch.llr, node)
                codeword = below(llr, 0) & everything
                forced = -1
                closing = code.closing[position >> 4] >> (position & 15) & everything
                # An equation may sum a closing bit, so a subtree with both is split.
                unknown = code.leading[position >> 4] | (code.dynamic[position >> 4] if closing else 0)
                if unknown >> (position & 15) & everything == 0:
                    forced = _equations(code, scratch, position, 1 << stage, word) if len(code.mask_at) else 0
                    u = pending ^ forced
                    closing = closing_bits(code, closing, position, syndrome)
                    while closing:
                        u ^= code.taps << lowest_bit(closing)
                        closing &= closing - 1
                    against = codeword ^ transform(u & everything)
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
def _equations(code: Precoder, scratch: Scratch, position: int, size: int, word: int) -> int:
    """What the equations ask of a subtree's bits, given those so far."""
    scratch.sums[position >> 4] = word
    wanted = code.dynamic[position >> 4] >> (position & 15) & (1 << size) - 1
    return forced_bits(code, wanted, position, scratch.sums, 0, (position >> 4) + 1)


@inlined
def _keep(scratch: Scratch, counter: int, words: int, word: int) -> None:
    first = scratch.counts[counter] * words
    if first < len(scratch.kept):
        scratch.counts[counter] += 1
        for place in range(words - 1):
            scratch.kept[first + place] = scratch.sums[place]
        scratch.kept[first + words - 1] = word


@inlined
def _start_at(scratch: Scratch, m: int, leader: int) -> None:
    """Fill in the nodes above a leading row. All bits before it are 0."""
    for word in range(len(scratch.sums)):
        scratch.sums[word] = 0
    for stage in range(m - 1, -1, -1):
        node = stage * ((1 << m) + LANES) + (leader >> stage << stage)
        parent = (stage + 1) * ((1 << m) + LANES) + (leader >> stage + 1 << stage + 1)
        for row in range(0, 1 << stage, LANES):
            a, b = load(scratch.llr, parent + row), load(scratch.llr, parent + (1 << stage) + row)
            store(scratch.llr, node + row, a + b if leader >> stage & 1 else check_node(a, b))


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
