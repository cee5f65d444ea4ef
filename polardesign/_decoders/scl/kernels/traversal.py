"""The fast list decoder's walk through the tree, for a pool of frames that each have a bound on the metric.

``_walk`` is the loop: it goes down by f and g to each special node, extends every path there, and calls ``pruning``.

Metrics never fall, so a path above the bound can neither push a path below it off the list nor end up better. The paths
that are left are therefore exactly those of the full decoder's list that lie within the bound.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder
from polardesign._decoders.scl.kernels.inputs import Receiver, Source, is_noise, receive
from polardesign._decoders.scl.kernels.pool import NARROWEST, Pool, entry_size, stage_start, start_frames
from polardesign._decoders.scl.kernels.pruning import (
    drop_beyond_bound,
    in_use,
    note_lost_zero_paths,
    select_path,
    split_and_prune,
)
from polardesign._decoders.scl.kernels.results import Results
from polardesign._decoders.scl.kernels.special_nodes import (
    MIXED,
    SPC,
    WORD,
    WORD_STAGE,
    Node,
    advance_registers,
    best_codeword,
    bits_in,
    forced_lanes,
    node_at,
    tapped_bits,
    with_codeword,
)
from polardesign._jit.bits import SIGN, check_node, lowest_bit
from polardesign._jit.decorators import direct_kernel, inlined, subroutine
from polardesign._jit.lanes import (
    LANES,
    TILE,
    Lanes,
    at,
    below,
    blend,
    lane_numbers,
    load,
    low_half,
    minimum,
    reinterpret,
    splat,
    store,
    transpose_tile,
)

UNBOUNDED, BY_METRIC, BY_ZERO_WORD, UNTIL_ZERO_IS_LOST = range(4)
"""A frame's bound: none, the metric of the last run (in ``Results.metric``), or the metric of the zero word.

The last is that too, but only finds ``Results.zero_lost_at``: it decides one free bit at a time, and ends a frame as
soon as the zero word's path is pruned.
"""

_BOUND_MARGIN = 1.00002
"""A bound is raised by this factor, so that rounding does not drop the very word that it came from.

If that happened even so, the frame would only be decoded again.
"""
_LEAST_BOUND = 1e-29  # so that a metric of 0 lies below its own bound
_NORMALISE_EVERY = 512  # positions; metrics grow too little in between to lose much precision


@direct_kernel
def decode_lists(
    pool: Pool,
    code: Precoder,
    checks: Array,
    source: Source,
    receiver: Receiver,
    frames: Array,
    bounding: int,
    results: Results,
) -> tuple[int, int]:
    """Decode the listed frames. Return how many fail the CRC or have no path left, and how many are ambiguous."""
    failures = ambiguities = 0
    for first in range(0, len(frames), pool.batch):
        batch = frames[first : first + pool.batch]
        start_frames(pool, len(batch))
        for start in range(0, len(batch), LANES):
            _receive_frames(pool, source, receiver, batch[start : start + LANES], start, bounding)
        for own in range(len(batch) if bounding == BY_METRIC else 0):
            pool.paths.bound[own] = results.metric[batch[own]] * _BOUND_MARGIN + _LEAST_BOUND
        _walk(pool, code, len(batch), bounding == UNTIL_ZERO_IS_LOST)
        for own in range(len(batch)):
            select_path(pool, checks, own, is_noise(source), results, batch[own])
            if bounding == UNTIL_ZERO_IS_LOST:
                results.zero_lost_at[batch[own]] = pool.lists.zero_lost_at[own]
                results.ambiguous[batch[own]] = pool.lists.tied[own] < np.inf
            failures, ambiguities = (
                failures + (not results.passed[batch[own]]),
                ambiguities + results.ambiguous[batch[own]],
            )
    return failures, ambiguities


@inlined
def _receive_frames(pool: Pool, source: Source, receiver: Receiver, frames: Array, first: int, bounding: int) -> None:
    """Put the LLRs of up to 16 frames in stage m, from entry ``first`` on, and set their bounds."""
    for lane in range(len(frames)):
        receiver.frames[lane] = frames[lane]
    receive(source, receiver, len(frames), pool.rows)
    size = entry_size(pool.m)
    for lane in range(0, len(frames), TILE):
        entry = stage_start(pool.room, pool.m) + (first + lane) * size
        for position in range(0, size, LANES):
            transpose_tile(pool.rows, position * LANES + lane, LANES, pool.llr, entry + position, size)
    bound = splat(np.float32(np.inf))
    if bounding >= BY_ZERO_WORD:
        bound = splat(np.float32(0))
        for position in range(1 << pool.m):
            bound = bound - minimum(load(pool.rows, position * LANES), 0)
    store(pool.paths.bound, first, bound * _BOUND_MARGIN + _LEAST_BOUND)


@subroutine
def _walk(pool: Pool, code: Precoder, frames: int, watches_zero: bool) -> None:
    """Go through the decoding tree, and leave each path's codeword in its ``sums``."""
    position, stage, count = 0, pool.m, frames
    while count:
        node = node_at(code, position, stage)
        if node.kind == MIXED or (watches_zero and stage and node.kind >= SPC):
            stage -= 1
            _go_left(pool, count, stage)
            continue
        any_beyond, any_split = _choose_codewords(pool, code, node, count)
        if any_beyond:
            count = drop_beyond_bound(pool, node, count)
        if any_split:
            count = split_and_prune(pool, node, frames, count)
        _add_codewords(pool, code, node, count)
        if watches_zero and any_split:
            note_lost_zero_paths(pool, node, frames)
        position += 1 << stage
        stage = lowest_bit(position)
        if stage >= min(pool.m, WORD_STAGE):
            _finish_words(pool, count, position, stage)
        if stage == pool.m:
            return
        if position % _NORMALISE_EVERY == 0:
            _normalise_metrics(pool, frames)
        _go_right(pool, count, position, stage)


@inlined
def _go_left(pool: Pool, count: int, stage: int) -> None:
    """Compute a left child's LLRs, by f. Its parent's were computed just now, so each path reads its own entry."""
    llr, size = pool.llr, 1 << stage
    parents, children = stage_start(pool.room, stage + 1), stage_start(pool.room, stage)
    if size <= NARROWEST:
        for path in range(count):
            parent = parents + path * entry_size(stage + 1)
            a, b = low_half(load(llr, parent)), low_half(load(llr, parent + size))
            store(llr, children + path * NARROWEST, check_node(a, b))
    else:
        for child in range(0, count * size, LANES):
            parent = parents + child + (child & -size)
            store(llr, children + child, check_node(load(llr, parent), load(llr, parent + size)))
    _reset_holders(pool, count, stage)


@inlined
def _go_right(pool: Pool, count: int, position: int, stage: int) -> None:
    """Compute a right child's LLRs, by g. Paths may have split since the parent's, which are found by ``holders``."""
    llr, size, left, holders = pool.llr, 1 << stage, position - (1 << stage), pool.holders[stage + 1]
    parents, children = stage_start(pool.room, stage + 1), stage_start(pool.room, stage)
    to_sign = splat(np.int32(WORD - 1 - (left & WORD - 1))) - lane_numbers() & WORD - 1  # lane k's shift for bit k
    if size <= NARROWEST:
        for path in range(count):
            parent = parents + at(holders, path) * entry_size(stage + 1)
            signs = low_half(splat(pool.paths.current_sums[path]) << to_sign)
            a, b = low_half(load(llr, parent)), low_half(load(llr, parent + size))
            store(llr, children + path * NARROWEST, _bit_node(a, b, signs))
    elif size == LANES:
        for path in range(count):
            parent, signs = parents + at(holders, path) * 2 * size, splat(pool.paths.current_sums[path]) << to_sign
            store(llr, children + path * size, _bit_node(load(llr, parent), load(llr, parent + size), signs))
    else:
        for path in range(count):
            parent, child = parents + at(holders, path) * 2 * size, children + path * size
            for word in range(size >> WORD_STAGE):
                bits = splat(at(pool.sums, path * pool.sums_stride + (left >> WORD_STAGE) + word))
                low, high = word * WORD, word * WORD + LANES
                a, b = load(llr, parent + low), load(llr, parent + size + low)
                store(llr, child + low, _bit_node(a, b, bits << to_sign))
                a, b = load(llr, parent + high), load(llr, parent + size + high)
                store(llr, child + high, _bit_node(a, b, bits << to_sign - LANES))
    _reset_holders(pool, count, stage)


@inlined
def _bit_node(a: Lanes, b: Lanes, signs: Lanes) -> Lanes:
    """b + a, or b − a in the lanes in which ``signs`` is negative."""
    return b + reinterpret(reinterpret(a) ^ signs & SIGN)


@inlined
def _reset_holders(pool: Pool, count: int, stage: int) -> None:
    """Note that each path now holds its own entry of this stage."""
    for first in range(0, count, LANES):
        store(pool.holders, stage * pool.room + first, lane_numbers() + first)


@inlined
def _choose_codewords(pool: Pool, code: Precoder, node: Node, count: int) -> tuple[int, int]:
    """Give each path its most likely codeword in the node.

    Return whether any path has then reached its bound, and whether any has a next best codeword within it.
    """
    paths, size, any_beyond, any_split = pool.paths, entry_size(node.stage), 0, 0
    for first in range(0, count, LANES):
        entries = stage_start(pool.room, node.stage) + first * size
        for row in range(0, 1 << node.stage, TILE):
            transpose_tile(pool.llr, entries + row, size, pool.rows, row * LANES, LANES)
        choice = best_codeword(node, pool.rows, 0, _frozen_values(pool, code, node, first))
        metric, bound = load(paths.metric, first) + choice.loss, load(paths.bound, first)
        next_metric = metric + (choice.weakest + choice.partner_cost)
        store(paths.metric, first, metric)
        store(paths.next_metric, first, next_metric)
        store(paths.codeword, first, choice.codeword)
        store(paths.untried, first, choice.untried)
        store(paths.weakest, first, choice.weakest)
        store(paths.partner, first, choice.partner)
        store(paths.partner_cost, first, choice.partner_cost)
        any_beyond |= ~below(metric, bound) & in_use(first, count)
        any_split |= below(next_metric, bound) & in_use(first, count)
    return any_beyond, any_split


@inlined
def _frozen_values(pool: Pool, code: Precoder, node: Node, first: int) -> Lanes:
    """The node's frozen bits of u, for sixteen paths from ``first`` on."""
    if code.taps != 1:
        return tapped_bits(node, pool.paths.registers, first)
    if not bits_in(code.dynamic, node.position, node.stage):
        return splat(np.int32(0))
    current = node.position >> WORD_STAGE
    for word in range(0, current, TILE):
        transpose_tile(pool.sums, first * pool.sums_stride + word, pool.sums_stride, pool.sum_rows, word * LANES, LANES)
    store(pool.sum_rows, current * LANES, load(pool.paths.current_sums, first))
    return forced_lanes(node, code, pool.sum_rows)


@inlined
def _add_codewords(pool: Pool, code: Precoder, node: Node, count: int) -> None:
    """Add each path's codeword in the node to its partial sums, and advance its convolution."""
    paths = pool.paths
    for first in range(0, count, LANES):
        codeword = load(paths.codeword, first)
        store(paths.current_sums, first, with_codeword(node, load(paths.current_sums, first), codeword))
        if code.taps != 1:
            advance_registers(node, codeword, code.taps, paths.registers, first)


@inlined
def _finish_words(pool: Pool, count: int, position: int, stage: int) -> None:
    """Store the current word of partial sums, and combine the subtrees up to ``stage`` that end here."""
    end, stride = (position + WORD - 1) >> WORD_STAGE, pool.sums_stride
    for path in range(count):
        pool.sums[np.uint64(path * stride + end - 1)] = at(pool.paths.current_sums, path)
    for level in range(stage - WORD_STAGE):
        span = 1 << level
        inside = blend(below(lane_numbers(), span), splat(np.int32(-1)), splat(np.int32(0)))
        for right in range(end - span, end, LANES):
            for own in range(right, right + count * stride, stride):
                store(pool.sums, own - span, load(pool.sums, own - span) ^ load(pool.sums, own) & inside)


@inlined
def _normalise_metrics(pool: Pool, frames: int) -> None:
    """Subtract each frame's least metric from all its metrics, so that single precision suffices in long codes."""
    for frame in range(frames):
        members, best = pool.lists.members[frame, : pool.lists.sizes[frame]], np.float32(np.inf)
        for path in members:
            best = min(best, pool.paths.metric[path])
        pool.lists.base[frame] += best
        for path in members:
            pool.paths.metric[path] -= best
            pool.paths.bound[path] -= best
