"""Min-sum list decoding of the all-zero word, bounded by that word's own metric.

Metrics never fall, so a path above the sent word's final metric can neither push it off the list
nor beat it. What is left is exactly the full decoder's list, cut at that metric. The channel and
the decoder are symmetric, so the zero word stands for any word.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import check_node, flipped, lowest_bit, transform
from polardesign._kernels.jit import inlined, kernel
from polardesign._kernels.lanes import (
    LANES,
    Lanes,
    below,
    convert,
    equal,
    lane_numbers,
    load,
    magnitude,
    minimum,
    reinterpret,
    splat,
    store,
)
from polardesign._kernels.noise import receive_zeros
from polardesign._kernels.pool import WORD_STAGE, Pool, fork, list_slots, llr_of, release, word_row
from polardesign._kernels.verdict import Profile, judge

_REBASE_EVERY = 512


@kernel
def decode_frames(
    pool: Pool, code: Profile, frames: Array, key: int, sigma: float, bounded: bool, wrong_bits: Array, outcome: Array
) -> None:
    """Decode the numbered frames of a noise stream. ``frames`` is padded with a vector to spare."""
    for first in range(0, len(outcome), pool.batch):
        count = min(pool.batch, len(outcome) - first)
        groups = (count + LANES - 1) // LANES
        for group in range(len(pool.live)):
            pool.live[group] = 0
        for group in range(groups):
            received = (pool.root + group) * pool.llr_stride
            receive_zeros(pool.llr, received, load(frames, first + group * LANES), 1 << pool.m, key, sigma)
            _start_group(pool, group, min(count - group * LANES, LANES), bounded)
        for frame in range(count):
            pool.paths[frame] = 1
        groups = _traverse(pool, code, groups, count)
        for frame in range(count):
            wrong_bits[first + frame], outcome[first + frame] = judge(pool, code, groups, frame)


@inlined
def _start_group(pool: Pool, group: int, count: int, bounded: bool) -> None:
    pool.live[group] = (1 << count) - 1
    store(pool.state, group * pool.state_stride + pool.m * LANES, lane_numbers() + group * LANES)
    store(pool.metric, group * LANES, 0)
    store(pool.pending, group * LANES, 0)
    store(pool.bound, group * LANES, np.inf)
    if bounded:
        total = splat(np.float32(0))
        for row in range(1 << pool.m):
            total += minimum(load(pool.llr, (pool.root + group) * pool.llr_stride + row * LANES), 0)
        # The margin only saves work: a sent word that rounding put above the bound is decoded again.
        store(pool.bound, group * LANES, total * -1.00002 + 1e-4)


@inlined
def _traverse(pool: Pool, code: Profile, groups: int, frames: int) -> int:
    """Walk the decoding tree, taking whole frozen subtrees and fork-free rate-1 subtrees in one step."""
    position, stage = 0, pool.m
    while True:
        finished = False
        if stage <= WORD_STAGE and stage < pool.m:
            everything = (1 << (1 << stage)) - 1
            info = code.info[position >> 5] >> (position & 31) & everything
            if info == 0:
                _freeze(pool, groups, position, stage)
                finished = True
            elif info == everything:
                forking = pool.list_size > 1 and _offer_forks(pool, groups, stage)
                finished = stage == 0 or not forking
                if finished:
                    _decide(pool, groups, position, stage, code.taps)
                    if forking:
                        groups = fork(pool, groups, position, transform(1 << (position & 31)), code.taps)
        if not finished:
            stage -= 1
            _go_left(pool, groups, stage)
            continue
        position += 1 << stage
        while groups and pool.live[groups - 1] == 0:
            groups -= 1
        if position & 63 == 0:
            _combine_words(pool, groups, position)
        if position == 1 << pool.m:
            return groups
        if position % _REBASE_EVERY == 0 and pool.list_size > 1:
            _rebase(pool, groups, frames)
        stage = lowest_bit(position)
        _go_right(pool, groups, position, stage)


@inlined
def _parent_llr(pool: Pool, slot: int, stage: int) -> int:
    """Where a slot's LLRs start, one stage above ``stage``."""
    if stage + 1 == pool.m:
        return int(np.int64(llr_of(pool, slot + pool.root * LANES, 0)))
    return int(np.int64(llr_of(pool, slot, 2 << stage)))


@inlined
def _go_left(pool: Pool, groups: int, stage: int) -> None:
    span = LANES << stage
    for group in range(groups):
        if pool.live[group]:
            source, target = _parent_llr(pool, group * LANES, stage), group * pool.llr_stride + span
            for row in range(0, span, LANES):
                a, b = load(pool.llr, source + row), load(pool.llr, source + span + row)
                store(pool.llr, target + row, check_node(a, b))
            store(pool.state, group * pool.state_stride + stage * LANES, lane_numbers() + group * LANES)


@inlined
def _go_right(pool: Pool, groups: int, position: int, stage: int) -> None:
    span, left = LANES << stage, position - (1 << stage)
    run = min(span, 32 * LANES)
    for group in range(groups):
        if pool.live[group] == 0:
            continue
        state, target = group * pool.state_stride, group * pool.llr_stride + span
        sums = state + word_row(pool, left) * LANES
        own = lane_numbers() + group * LANES
        moved = ~equal(load(pool.state, state + (stage + 1) * LANES), own) & pool.live[group]
        if moved != pool.live[group]:
            source = _parent_llr(pool, group * LANES, stage)
            for first in range(0, span, 32 * LANES):
                bits = load(pool.state, sums + (first >> 5)) >> (left & 31)
                for row in range(first, first + run, LANES):
                    a, b = load(pool.llr, source + row), load(pool.llr, source + span + row)
                    store(pool.llr, target + row, b + flipped(a, bits))
                    bits >>= 1
        while moved:
            lane = lowest_bit(moved)
            moved &= moved - 1
            source = _parent_llr(pool, pool.state[np.uint64(state + (stage + 1) * LANES + lane)], stage)
            for first in range(0, span, 32 * LANES):
                word = pool.state[np.uint64(sums + (first >> 5) + lane)] >> (left & 31)
                for row in range(first, first + run, LANES):
                    a, b = pool.llr[np.uint64(source + row)], pool.llr[np.uint64(source + span + row)]
                    signed_a = np.int32(np.float32(a).view(np.int32) ^ word << 31).view(np.float32)
                    pool.llr[np.uint64(target + row + lane)] = b + signed_a
                    word >>= 1
        store(pool.state, state + stage * LANES, own)


@inlined
def _add_partial_sums(pool: Pool, group: int, position: int, codeword: Lanes) -> None:
    """Add a subtree's codeword wherever it reaches in the current word of 32 partial sums."""
    place = group * pool.state_stride + word_row(pool, position) * LANES
    if position & 31:
        codeword = codeword * transform(1 << (position & 31)) ^ load(pool.state, place)
    store(pool.state, place, codeword)


@inlined
def _freeze(pool: Pool, groups: int, position: int, stage: int) -> None:
    size = 1 << stage
    for group in range(groups):
        if pool.live[group] == 0:
            continue
        pending = load(pool.pending, group * LANES)
        store(pool.pending, group * LANES, pending >> size)
        bits = transform(convert(pending & (1 << size) - 1, np.int32))
        _add_partial_sums(pool, group, position, bits)
        gain = splat(np.float32(0))
        for row in range(size, 2 * size):
            gain += minimum(flipped(load(pool.llr, group * pool.llr_stride + row * LANES), bits), 0)
            bits >>= 1
        metric = load(pool.metric, group * LANES) - gain
        store(pool.metric, group * LANES, metric)
        beyond = below(load(pool.bound, group * LANES), metric) & pool.live[group]
        while beyond:
            release(pool, group * LANES + lowest_bit(beyond))
            beyond &= beyond - 1


@inlined
def _offer_forks(pool: Pool, groups: int, stage: int) -> bool:
    """Mark the paths that can afford to go against an LLR of this subtree, and say whether any can."""
    anywhere = 0
    for group in range(groups):
        pool.forking[group] = 0
        if pool.live[group]:
            cheapest = splat(np.float32(np.inf))
            for row in range(1 << stage, 2 << stage):
                cheapest = minimum(cheapest, magnitude(load(pool.llr, group * pool.llr_stride + row * LANES)))
            beyond = below(load(pool.bound, group * LANES), load(pool.metric, group * LANES) + cheapest)
            pool.forking[group] = ~beyond & pool.live[group]
            anywhere |= pool.forking[group]
    return anywhere != 0


@inlined
def _decide(pool: Pool, groups: int, position: int, stage: int, taps: int) -> None:
    """Follow the signs of a rate-1 subtree's LLRs, which costs nothing."""
    size = 1 << stage
    for group in range(groups):
        if pool.live[group] == 0:
            continue
        codeword = splat(np.int32(0))
        for row in range(size):
            codeword |= reinterpret(load(pool.llr, group * pool.llr_stride + (size + row) * LANES)) >> 31 << row
        _add_partial_sums(pool, group, position, codeword)
        if taps != 1:
            u, pending = convert(transform(codeword), np.int64), load(pool.pending, group * LANES)
            for _ in range(size):
                v = (u ^ pending) & 1
                pending = (pending ^ (splat(np.int64(0)) - v) & taps) >> 1
                u >>= 1
            store(pool.pending, group * LANES, pending)


@inlined
def _combine_words(pool: Pool, groups: int, position: int) -> None:
    """Finish the codewords of the subtrees of 64 or more positions that end here."""
    for group in range(groups):
        end = group * pool.state_stride + word_row(pool, position) * LANES
        for level in range(lowest_bit(position) - WORD_STAGE):
            span = LANES << level
            for right in range(end - span, end, LANES):
                store(pool.state, right - span, load(pool.state, right - span) ^ load(pool.state, right))


@inlined
def _rebase(pool: Pool, groups: int, frames: int) -> None:
    """Count each frame's metrics from its best one, so that single precision lasts in long codes."""
    for frame in range(frames):
        count, best = list_slots(pool, groups, frame), np.float32(np.inf)
        for place in range(count):
            best = min(best, pool.metric[pool.slots[place]])
        for place in range(count):
            pool.metric[pool.slots[place]] -= best
            pool.bound[pool.slots[place]] -= best
