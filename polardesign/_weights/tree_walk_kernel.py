"""Find every codeword up to a weight, for any code.

Min-sum SC on LLRs that count each position's copies gives each prefix of u the least weight of any word that starts
with it. A depth-first walk drops the prefixes above the limit. Subtrees of up to 16 positions that are frozen, or in
which no LLR is cheap enough to go against, take one step. A bit at which a check ends is as good as frozen: the
syndrome so far fixes it.

Every node of the decoding tree has its own place in memory, under the positions that it covers::

    stage m     [            the whole word             ]
    stage m−1   [     left half     ][    right half    ]
    …
    stage 0     [0][1][2]                        …  [N−1]

Going on from a position writes only to the nodes that start after it. So a branch that is put off is only a
``Prefix``, and coming back to it has nothing to undo.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder, closing_bits, forced_bits
from polardesign._jit.bits import check_node, deconvolve, flipped, lowest_bit, syndrome_of, transform
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, below, lane_numbers, load, magnitude, splat, store
from polardesign._jit.memory import own_zeros
from polardesign._weights.threads_kernel import must_stop, next_task
from polardesign._weights.tree_tail_kernel import TAIL_WORK, solve_tail

_WORD_STAGE = 4
_NOT_YET_KNOWN = -1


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
    """One thread's memory, and its results."""

    llr: Array  # [stage][position]; whole numbers, which float32 holds exactly
    sums: Array  # [stage − 4][word]: the codewords of finished subtrees
    put_off: Array  # [depth, field of a ``Prefix``]: the branches still to be taken
    work: Array
    counts: Array  # [weight]
    steps_taken: Array  # one entry
    kept: Array  # [codeword, word]: the transform of each word of its u, for as many as fit
    kept_count: Array  # one entry


class Prefix(NamedTuple):
    """What the walk needs of the bits of u before ``position``."""

    position: int
    weight: int  # the least of any word that starts with them, and goes on with the next step
    pending: int  # the convolution's register
    syndrome: int
    word: int  # the transform of those in the current word of 16
    branches: int  # how many were passed on the way here


class Step(NamedTuple):
    """A codeword for the subtree of this stage that starts where a prefix ends."""

    stage: int
    codeword: int
    forced: int  # what the equations ask of its bits, or ``_NOT_YET_KNOWN``


def new_scratch(root: Array, limit: int, depth: int, room: int) -> Scratch:
    length, stages, words = len(root), len(root).bit_length(), max(1, len(root) // LANES)
    llr = own_zeros(stages * (length + LANES), np.float32)
    llr[-length - LANES : -LANES] = root
    return Scratch(
        llr,
        sums=own_zeros(stages * words + LANES, np.int32),
        put_off=own_zeros(depth * len(Prefix._fields), np.int64).reshape(depth, -1),
        work=own_zeros(TAIL_WORK, np.int64),
        counts=own_zeros(limit + 1, np.int64),
        steps_taken=own_zeros(1, np.int64),
        kept=np.empty((room, words), np.uint16),
        kept_count=own_zeros(1, np.int64),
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
    scratch.steps_taken[0] = steps


@inlined
def _walk_part(problem: Walk, scratch: Scratch, control: Array, task: int, steps: int) -> int:
    """One part of the words that start at one row, as ``control`` divides them. Return the steps so far."""
    part, leader = task & (1 << problem.split) - 1, problem.leaders[task >> problem.split]
    _start_at(scratch, problem.m, leader)
    prefix, step, depth = Prefix(leader, int(scratch.llr[leader]), 0, 0, 0, 0), Step(0, 1, 0), 0
    while True:
        steps += 1
        prefix, goes_on = _extended(problem, scratch, prefix, step)
        is_own = part >> min(prefix.branches, problem.split) == 0
        if goes_on and prefix.position == 1 << problem.m:
            goes_on = False
            if is_own:
                _count(scratch, prefix)
        if goes_on:
            prefix = _enter_next_subtree(scratch, problem.m, prefix)
            solving_steps = _solve_if_tail(problem, scratch, prefix, is_own)
            steps, goes_on = steps + solving_steps, solving_steps == 0
        if goes_on:
            prefix, step, depth = _next_step(problem, scratch, prefix, part, depth)
        elif depth == 0 or 0 < len(scratch.kept) == scratch.kept_count[0] or must_stop(control, steps):
            return steps
        else:
            depth -= 1
            prefix = _taken_up(scratch, depth)
            step = Step(0, int(scratch.llr[prefix.position] >= 0), 0)


@inlined
def _extended(problem: Walk, scratch: Scratch, prefix: Prefix, step: Step) -> tuple[Prefix, bool]:
    """The prefix after a step, and whether a codeword within the limit may still start with it."""
    if prefix.weight > problem.limit:
        return prefix, False
    code, position, size, syndrome = problem.code, prefix.position, 1 << step.stage, prefix.syndrome
    v, pending = deconvolve(transform(step.codeword), size, prefix.pending, code.taps)
    word = prefix.word ^ step.codeword * transform(1 << (position & 15))
    if len(code.mask_at):
        v ^= _equations(code, scratch, position, size, word) if step.forced == _NOT_YET_KNOWN else step.forced
    is_valid = v & ~_bits_from(code.free, position) == 0
    if is_valid and len(code.checks):
        syndrome ^= syndrome_of(v, code.checks, position)
        is_valid = syndrome & problem.due[position + size - 1] == 0
    return Prefix(position + size, prefix.weight, pending, syndrome, word, prefix.branches), is_valid


@inlined
def _enter_next_subtree(scratch: Scratch, m: int, prefix: Prefix) -> Prefix:
    """Compute the LLRs of the largest subtree that starts where the prefix ends."""
    position, word, stage = prefix.position, prefix.word, lowest_bit(prefix.position)
    if stage >= _WORD_STAGE:
        _finish_words(scratch, m, position, word)
        word = 0
    _go_right(scratch, m, position, stage, word)
    return Prefix(position, prefix.weight, prefix.pending, prefix.syndrome, word, prefix.branches)


@inlined
def _solve_if_tail(problem: Walk, scratch: Scratch, prefix: Prefix, is_own: bool) -> int:
    """The steps that counting the prefix's words by linear algebra took, or 0 if they are left to the walk."""
    m, stage = problem.m, lowest_bit(prefix.position)
    size, length = 1 << stage, 1 << m
    if prefix.position + size < length or not LANES <= size < len(problem.tails) - length:
        return 0
    llr, counts = scratch.llr[_node(m, stage, prefix.position) :], scratch.counts[prefix.weight :]
    slack = problem.limit - prefix.weight
    return solve_tail(problem.tails, m, size, llr, scratch.sums, slack, int(is_own), scratch.work, counts)


@inlined
def _next_step(problem: Walk, scratch: Scratch, prefix: Prefix, part: int, depth: int) -> tuple[Prefix, Step, int]:
    """Go down to the first subtree that one step takes. Return the prefix with that step's weight, and the depth."""
    code, position, stage = problem.code, prefix.position, lowest_bit(prefix.position)
    while True:
        if stage <= _WORD_STAGE:
            everything, llr = (1 << (1 << stage)) - 1, load(scratch.llr, _node(problem.m, stage, position))
            by_signs = Step(stage, below(llr, 0) & everything, _NOT_YET_KNOWN)
            unknown = _bits_from(code.leading, position)
            if _bits_from(code.closing, position) & everything:  # an equation may sum a closing bit
                unknown |= _bits_from(code.dynamic, position)
            if unknown & everything == 0:
                prefix, step = _known_step(problem, scratch, prefix, by_signs)
                return prefix, step, depth
            if below(magnitude(llr), problem.limit - prefix.weight + 1) & everything == 0:
                return prefix, by_signs, depth
            if stage == 0:
                return _branch(problem, scratch, prefix, by_signs, part, depth)
        stage -= 1
        _go_left(scratch, problem.m, position, stage)


@inlined
def _known_step(problem: Walk, scratch: Scratch, prefix: Prefix, by_signs: Step) -> tuple[Prefix, Step]:
    """The one codeword that the prefix leaves a subtree. It pays for each LLR that it goes against."""
    code, position, size = problem.code, prefix.position, 1 << by_signs.stage
    forced = _equations(code, scratch, position, size, prefix.word) if len(code.mask_at) else 0
    u, everything = prefix.pending ^ forced, (1 << size) - 1
    closing = closing_bits(code, _bits_from(code.closing, position) & everything, position, prefix.syndrome)
    while closing:
        u ^= code.taps << lowest_bit(closing)
        closing &= closing - 1
    codeword, node, weight = transform(u & everything), _node(problem.m, by_signs.stage, position), prefix.weight
    against = codeword ^ by_signs.codeword
    while against:
        weight += int(abs(scratch.llr[np.uint64(node + lowest_bit(against))]))
        against &= against - 1
    return _weighing(prefix, weight, prefix.branches), Step(by_signs.stage, codeword, forced)


@inlined
def _branch(
    problem: Walk, scratch: Scratch, prefix: Prefix, by_sign: Step, part: int, depth: int
) -> tuple[Prefix, Step, int]:
    """Both values of a bit are affordable. The task's part picks one at its first branches; later, both are taken."""
    along = _weighing(prefix, prefix.weight, prefix.branches + 1)
    against = _weighing(prefix, prefix.weight + int(abs(scratch.llr[prefix.position])), prefix.branches + 1)
    if prefix.branches >= problem.split:
        for field in range(len(against)):
            scratch.put_off[np.uint64(depth), field] = against[field]
        return along, by_sign, depth + 1
    if part >> prefix.branches & 1:
        return against, Step(0, by_sign.codeword ^ 1, by_sign.forced), depth
    return along, by_sign, depth


@inlined
def _taken_up(scratch: Scratch, depth: int) -> Prefix:
    position, weight, pending, syndrome, word, branches = scratch.put_off[np.uint64(depth)]
    return Prefix(position, weight, pending, syndrome, word, branches)


@inlined
def _weighing(prefix: Prefix, weight: int, branches: int) -> Prefix:
    return Prefix(prefix.position, weight, prefix.pending, prefix.syndrome, prefix.word, branches)


@inlined
def _bits_from(words: Array, position: int) -> int:
    """A packed set of positions, from this one to the end of its word."""
    return int(words[np.uint64(position >> _WORD_STAGE)] >> (position & 15))


@inlined
def _equations(code: Precoder, scratch: Scratch, position: int, size: int, word: int) -> int:
    """What the equations ask of a subtree's bits, given those so far."""
    scratch.sums[position >> _WORD_STAGE] = word
    wanted = _bits_from(code.dynamic, position) & (1 << size) - 1
    return forced_bits(code, wanted, position, scratch.sums, 0, (position >> _WORD_STAGE) + 1)


@inlined
def _count(scratch: Scratch, whole: Prefix) -> None:
    """Count a codeword, and keep it if there is room."""
    scratch.counts[whole.weight] += 1
    if scratch.kept_count[0] < len(scratch.kept):
        row = scratch.kept[scratch.kept_count[0]]
        scratch.kept_count[0] += 1
        for place in range(len(row) - 1):
            row[place] = scratch.sums[place]
        row[len(row) - 1] = whole.word


@inlined
def _node(m: int, stage: int, position: int) -> int:
    """Where in ``llr`` the node of that stage starts, which starts at that position."""
    return stage * ((1 << m) + LANES) + position


@inlined
def _go_left(scratch: Scratch, m: int, position: int, stage: int) -> None:
    parent, half = _node(m, stage + 1, position), 1 << stage
    for row in range(0, half, LANES):
        a, b = load(scratch.llr, parent + row), load(scratch.llr, parent + half + row)
        store(scratch.llr, _node(m, stage, position) + row, check_node(a, b))


@inlined
def _start_at(scratch: Scratch, m: int, leader: int) -> None:
    """Fill in the nodes above a leading row. All bits before it are 0."""
    for word in range(len(scratch.sums)):
        scratch.sums[word] = 0
    for stage in range(m - 1, -1, -1):
        node, parent = _node(m, stage, leader >> stage << stage), _node(m, stage + 1, leader >> stage + 1 << stage + 1)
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
    left = position - half
    node, parent = _node(m, stage, position), _node(m, stage + 1, left)
    for row in range(0, half, LANES):
        if stage >= _WORD_STAGE:
            bits = scratch.sums[np.uint64(((stage - _WORD_STAGE << m) + left + row) >> _WORD_STAGE)]
        else:
            bits = word >> (left & 15)
        signed = flipped(load(scratch.llr, parent + row), splat(np.int32(bits)) >> lane_numbers())
        store(scratch.llr, node + row, load(scratch.llr, parent + half + row) + signed)
