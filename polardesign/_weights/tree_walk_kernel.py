"""The tree walk's kernel: a depth-first search for every codeword up to a weight. ``tree_walk.py`` has the method.

The search is an SC decoder that backtracks. ``_walk_part`` is its loop, and each turn of it, a *step*, does this:

1. ``_extended`` appends a subtree's bits to the prefix, and tests the weight limit, the frozen bits and the checks.
2. ``_enter_next_subtree`` updates the partial sums and LLRs, as SC does.
3. ``_solve_if_tail`` may count all completions of the prefix at once, by linear algebra.
4. ``_next_step`` chooses the next bits. If a bit can take both values, one goes on a stack.

A prefix that fails, or is finished, is replaced by the top of the stack. Bits are packed in *chunks* of 16 positions.

Every node of the decoding tree has its own place in memory, under the positions that it covers::

    stage m     [            the whole word             ]
    stage m−1   [     left half     ][    right half    ]
    …
    stage 0     [0][1][2]                        …  [N−1]

Going on from a position writes only to the nodes that start after it. So the stack holds only a ``Prefix`` for each
branch, and backtracking has nothing to undo.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder, closing_bits, forced_bits
from polardesign._jit.bits import check_node, deconvolve, flipped, lowest_bit, syndrome_of, transform
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, aligned_zeros, below, lane_numbers, load, magnitude, splat, store
from polardesign._weights.threads_kernel import must_stop, next_task
from polardesign._weights.tree_tail_kernel import TAIL_WORK, solve_tail

_CHUNK_STAGE = 4  # a chunk is a subtree of 2^4 positions: one vector of LLRs
CHUNK = 1 << _CHUNK_STAGE
_NOT_YET_KNOWN = -1


class Walk(NamedTuple):
    """What all threads share: the problem, and ``at_limit[t]``, the number of words of task t that weigh ``limit``."""

    m: int
    code: Precoder  # its sets of positions are packed in chunks
    checks_due: Array  # [position]: the syndrome bits that must be 0 by then; empty without checks
    tails: Array  # from ``tail_columns``; empty if each codeword is to be visited
    leaders: Array  # the leading rows to start from
    limit: int  # the highest weight to count
    split: int  # each leading row is divided into 2^split tasks
    at_limit: Array


class Scratch(NamedTuple):
    """One thread's memory, and its results."""

    llr: Array  # [stage][position]; whole numbers, which float32 holds exactly
    sums: Array  # [stage − 4][chunk]: SC's partial sums, which are the codewords of finished subtrees
    stack: Array  # [depth, field of a ``Prefix``]: the branches still to be taken
    work: Array  # for ``solve_tail``
    counts: Array  # [weight]
    steps_taken: Array  # one entry
    kept: Array  # [codeword, chunk]: the transform of each chunk of its u, for as many codewords as fit
    kept_count: Array  # one entry


class Prefix(NamedTuple):
    """The state of the search once the bits of u before ``position`` are decided."""

    position: int
    weight: int  # the path metric, including that of the step about to be taken
    register: int  # of the PAC convolution
    syndrome: int
    chunk: int  # the transform of the bits decided so far in the current chunk
    branches: int  # the number of branch points on the way here


class Step(NamedTuple):
    """A choice of bits, as the codeword of the subtree of 2^stage positions that starts where a prefix ends."""

    stage: int
    codeword: int
    forced: int  # the values that the dynamic frozen bits must take, or ``_NOT_YET_KNOWN``


def new_scratch(root: Array, limit: int, depth: int, room: int) -> Scratch:
    """One thread's memory, for the LLRs ``root``, a stack of ``depth`` branches, and ``room`` kept codewords."""
    length = len(root)
    stages, chunks = length.bit_length(), max(1, length // LANES)
    llr = aligned_zeros(stages * (length + LANES), np.float32)
    llr[-length - LANES : -LANES] = np.minimum(root, limit + 1)  # a shortened position's LLR is infinite
    return Scratch(
        llr,
        sums=aligned_zeros(stages * chunks + LANES, np.int32),
        stack=aligned_zeros(depth * len(Prefix._fields), np.int64).reshape(depth, -1),
        work=aligned_zeros(TAIL_WORK, np.int64),
        counts=aligned_zeros(limit + 1, np.int64),
        steps_taken=aligned_zeros(1, np.int64),
        kept=np.empty((room, chunks), np.uint16),
        kept_count=aligned_zeros(1, np.int64),
    )


@kernel
def count_up_to(problem: Walk, scratch: Scratch, control: Array) -> None:
    """Take tasks until none is left, and add their codewords to ``scratch.counts``."""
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
    """Search one task: a part of the codewords that start at one row. Return ``steps`` plus those taken here."""
    part, leader = task & (1 << problem.split) - 1, problem.leaders[task >> problem.split]
    _start_at(scratch, problem.m, leader)
    prefix = Prefix(leader, int(scratch.llr[leader]), 0, 0, 0, 0)
    step = Step(0, 1, 0)  # the leading row's bit is 1
    depth = 0
    while True:
        steps += 1
        prefix, goes_on = _extended(problem, scratch, prefix, step)
        # Several tasks reach a prefix with fewer than ``split`` branch points, and only one may count it.
        is_own = part >> min(prefix.branches, problem.split) == 0
        if goes_on and prefix.position == 1 << problem.m:
            goes_on = False
            if is_own:
                _count(scratch, prefix)
        if goes_on:
            prefix = _enter_next_subtree(scratch, problem.m, prefix)
            solving_steps = _solve_if_tail(problem, scratch, prefix, is_own)
            steps += solving_steps
            goes_on = solving_steps == 0
        if goes_on:
            prefix, step, depth = _next_step(problem, scratch, prefix, part, depth)
        elif depth == 0 or 0 < len(scratch.kept) == scratch.kept_count[0] or must_stop(control, steps):
            return steps
        else:  # backtrack, and decide the bit against its LLR this time
            depth -= 1
            prefix = _popped(scratch, depth)
            step = Step(0, int(scratch.llr[prefix.position] >= 0), 0)


@inlined
def _extended(problem: Walk, scratch: Scratch, prefix: Prefix, step: Step) -> tuple[Prefix, bool]:
    """The prefix after a step, and whether a codeword within the limit may still start with it."""
    if prefix.weight > problem.limit:
        return prefix, False
    code, position, size, syndrome = problem.code, prefix.position, 1 << step.stage, prefix.syndrome
    v, register = deconvolve(transform(step.codeword), size, prefix.register, code.taps)
    chunk = prefix.chunk ^ step.codeword * transform(1 << (position & CHUNK - 1))
    if len(code.mask_at):
        v ^= _equations(code, scratch, position, size, chunk) if step.forced == _NOT_YET_KNOWN else step.forced
    is_valid = v & ~_bits_from(code.free, position) == 0
    if is_valid and len(code.checks):
        syndrome ^= syndrome_of(v, code.checks, position)
        is_valid = syndrome & problem.checks_due[position + size - 1] == 0
    return Prefix(position + size, prefix.weight, register, syndrome, chunk, prefix.branches), is_valid


@inlined
def _enter_next_subtree(scratch: Scratch, m: int, prefix: Prefix) -> Prefix:
    """Compute the LLRs of the largest subtree that starts where the prefix ends."""
    position, chunk, stage = prefix.position, prefix.chunk, lowest_bit(prefix.position)
    if stage >= _CHUNK_STAGE:
        _finish_chunks(scratch, m, position, chunk)
        chunk = 0
    _go_right(scratch, m, position, stage, chunk)
    return Prefix(position, prefix.weight, prefix.register, prefix.syndrome, chunk, prefix.branches)


@inlined
def _solve_if_tail(problem: Walk, scratch: Scratch, prefix: Prefix, is_own: bool) -> int:
    """If the next subtree is the last, try to count the prefix's completions by linear algebra.

    Return what that cost in steps, or 0 if the walk must go on.
    """
    m, stage = problem.m, lowest_bit(prefix.position)
    size, length = 1 << stage, 1 << m
    if prefix.position + size < length or not LANES <= size < len(problem.tails) - length:
        return 0
    llr, counts = scratch.llr[_node(m, stage, prefix.position) :], scratch.counts[prefix.weight :]
    slack = problem.limit - prefix.weight
    return solve_tail(problem.tails, m, size, llr, scratch.sums, slack, int(is_own), scratch.work, counts)


@inlined
def _next_step(problem: Walk, scratch: Scratch, prefix: Prefix, part: int, depth: int) -> tuple[Prefix, Step, int]:
    """Descend to the first subtree that one step can decide. Return the prefix (with its weight), step and depth.

    A subtree within a chunk has only one possible codeword if all its bits are frozen (a rate-0 node), or if going
    against any of its LLRs would pass the weight limit. A single bit for which neither holds is a branch point.
    """
    code, position, stage = problem.code, prefix.position, lowest_bit(prefix.position)
    while True:
        if stage <= _CHUNK_STAGE:
            all_bits = (1 << (1 << stage)) - 1
            llr = load(scratch.llr, _node(problem.m, stage, position))
            by_signs = Step(stage, below(llr, 0) & all_bits, _NOT_YET_KNOWN)
            unknown = _bits_from(code.leading, position)
            if _bits_from(code.closing, position) & all_bits:  # an equation may sum a closing bit
                unknown |= _bits_from(code.dynamic, position)
            if unknown & all_bits == 0:
                prefix, step = _frozen_step(problem, scratch, prefix, by_signs)
                return prefix, step, depth
            if below(magnitude(llr), problem.limit - prefix.weight + 1) & all_bits == 0:
                return prefix, by_signs, depth
            if stage == 0:
                return _branch(problem, scratch, prefix, by_signs, part, depth)
        stage -= 1
        _go_left(scratch, problem.m, position, stage)


@inlined
def _frozen_step(problem: Walk, scratch: Scratch, prefix: Prefix, by_signs: Step) -> tuple[Prefix, Step]:
    """Decide a subtree whose bits all follow from the prefix. The weight grows by each |LLR| that it goes against."""
    code, position, size = problem.code, prefix.position, 1 << by_signs.stage
    forced = _equations(code, scratch, position, size, prefix.chunk) if len(code.mask_at) else 0
    u, all_bits = prefix.register ^ forced, (1 << size) - 1
    closing = closing_bits(code, _bits_from(code.closing, position) & all_bits, position, prefix.syndrome)
    while closing:
        u ^= code.taps << lowest_bit(closing)
        closing &= closing - 1
    codeword = transform(u & all_bits)
    node, weight = _node(problem.m, by_signs.stage, position), prefix.weight
    against = codeword ^ by_signs.codeword
    while against:
        weight += int(abs(scratch.llr[np.uint64(node + lowest_bit(against))]))
        against &= against - 1
    return _with_weight(prefix, weight, prefix.branches), Step(by_signs.stage, codeword, forced)


@inlined
def _branch(
    problem: Walk, scratch: Scratch, prefix: Prefix, by_sign: Step, part: int, depth: int
) -> tuple[Prefix, Step, int]:
    """Decide a bit that can take both values within the limit.

    At the first ``split`` branch points, the task's ``part`` picks one value. At later ones the search follows the LLR,
    and the other value goes on the stack.
    """
    along = _with_weight(prefix, prefix.weight, prefix.branches + 1)
    against = _with_weight(prefix, prefix.weight + int(abs(scratch.llr[prefix.position])), prefix.branches + 1)
    if prefix.branches >= problem.split:
        for field in range(len(against)):
            scratch.stack[np.uint64(depth), field] = against[field]
        return along, by_sign, depth + 1
    if part >> prefix.branches & 1:
        return against, Step(0, by_sign.codeword ^ 1, by_sign.forced), depth
    return along, by_sign, depth


@inlined
def _popped(scratch: Scratch, depth: int) -> Prefix:
    position, weight, register, syndrome, chunk, branches = scratch.stack[np.uint64(depth)]
    return Prefix(position, weight, register, syndrome, chunk, branches)


@inlined
def _with_weight(prefix: Prefix, weight: int, branches: int) -> Prefix:
    return Prefix(prefix.position, weight, prefix.register, prefix.syndrome, prefix.chunk, branches)


@inlined
def _bits_from(chunks: Array, position: int) -> int:
    """The bits of a packed set of positions, from ``position`` to the end of its chunk."""
    return int(chunks[np.uint64(position >> _CHUNK_STAGE)] >> (position & CHUNK - 1))


@inlined
def _equations(code: Precoder, scratch: Scratch, position: int, size: int, chunk: int) -> int:
    """The values that a subtree's dynamic frozen bits must take, given the earlier chunks and ``chunk``."""
    scratch.sums[position >> _CHUNK_STAGE] = chunk
    wanted = _bits_from(code.dynamic, position) & (1 << size) - 1
    return forced_bits(code, wanted, position, scratch.sums, 0, (position >> _CHUNK_STAGE) + 1)


@inlined
def _count(scratch: Scratch, finished: Prefix) -> None:
    """Count a codeword, and keep it if there is room."""
    scratch.counts[finished.weight] += 1
    if scratch.kept_count[0] < len(scratch.kept):
        row = scratch.kept[scratch.kept_count[0]]
        scratch.kept_count[0] += 1
        for place in range(len(row) - 1):
            row[place] = scratch.sums[place]
        row[len(row) - 1] = finished.chunk


@inlined
def _node(m: int, stage: int, position: int) -> int:
    """The index in ``Scratch.llr`` of the node of this stage that starts at ``position``."""
    return stage * ((1 << m) + LANES) + position


@inlined
def _go_left(scratch: Scratch, m: int, position: int, stage: int) -> None:
    """Compute a left child's LLRs from its parent's: SC's function f."""
    parent, half = _node(m, stage + 1, position), 1 << stage
    for row in range(0, half, LANES):
        a, b = load(scratch.llr, parent + row), load(scratch.llr, parent + half + row)
        store(scratch.llr, _node(m, stage, position) + row, check_node(a, b))


@inlined
def _start_at(scratch: Scratch, m: int, leader: int) -> None:
    """Compute the LLRs from the root down to a leading row, given that all bits before it are 0."""
    for chunk in range(len(scratch.sums)):
        scratch.sums[chunk] = 0
    for stage in range(m - 1, -1, -1):
        node, parent = _node(m, stage, leader >> stage << stage), _node(m, stage + 1, leader >> stage + 1 << stage + 1)
        for row in range(0, 1 << stage, LANES):
            a, b = load(scratch.llr, parent + row), load(scratch.llr, parent + (1 << stage) + row)
            store(scratch.llr, node + row, a + b if leader >> stage & 1 else check_node(a, b))


@inlined
def _finish_chunks(scratch: Scratch, m: int, position: int, chunk: int) -> None:
    """Update the partial sums of the subtrees of 16 or more positions that end at ``position``."""
    chunks, end = 1 << (m - _CHUNK_STAGE), position >> _CHUNK_STAGE
    scratch.sums[end - 1] = chunk
    for level in range(lowest_bit(end)):
        half = 1 << level
        for right in range(level * chunks + end - half, level * chunks + end):
            scratch.sums[np.uint64(chunks + right)] = scratch.sums[np.uint64(right)]
            scratch.sums[np.uint64(chunks + right - half)] = (
                scratch.sums[np.uint64(right - half)] ^ scratch.sums[np.uint64(right)]
            )


@inlined
def _go_right(scratch: Scratch, m: int, position: int, stage: int, chunk: int) -> None:
    """Compute a right child's LLRs from its parent's and its left sibling's partial sums: SC's function g.

    Lanes past a small node's end spill onto later nodes. That is harmless, as those are computed before they are read.
    """
    half = 1 << stage
    left = position - half
    node, parent = _node(m, stage, position), _node(m, stage + 1, left)
    for row in range(0, half, LANES):
        if stage >= _CHUNK_STAGE:
            bits = scratch.sums[np.uint64(((stage - _CHUNK_STAGE << m) + left + row) >> _CHUNK_STAGE)]
        else:
            bits = chunk >> (left & CHUNK - 1)
        signed = flipped(load(scratch.llr, parent + row), splat(np.int32(bits)) >> lane_numbers())
        store(scratch.llr, node + row, load(scratch.llr, parent + half + row) + signed)
