"""Min-sum list decoding of a pool of frames, each within a bound on the metric.

Metrics never fall, so a path above the bound can neither push a path below it off the list nor beat it. What is left
is exactly the full decoder's list, cut at the bound.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import check_node, flipped, lowest_bit, transform
from polardesign._kernels.jit import inlined, subroutine
from polardesign._kernels.lanes import (
    HAS_PERMUTE,
    LANES,
    Lanes,
    below,
    blend,
    convert,
    equal,
    lane_numbers,
    load,
    magnitude,
    minimum,
    parity,
    permute,
    reinterpret,
    splat,
    store,
)
from polardesign._kernels.pool import (
    WORD_STAGE,
    Pool,
    fork,
    list_slots,
    llr_of,
    release,
    set_ceilings,
    tie_width,
    word_row,
)
from polardesign._kernels.precoder import Precoder

_REBASE_EVERY = 512


@subroutine
def traverse(pool: Pool, code: Precoder, groups: int, frames: int, watch_ties: bool) -> int:
    """Walk the decoding tree, taking whole frozen subtrees and fork-free rate-1 subtrees in one step."""
    position, stage, stale = 0, pool.m, False
    while True:
        finished = False
        if stage <= WORD_STAGE and stage < pool.m:
            everything = (1 << (1 << stage)) - 1
            info = code.free[position >> 5] >> (position & 31) & everything
            if info == 0:
                _freeze(pool, code, groups, position, stage)
                finished = stale = True
            elif info == everything:
                if stale and pool.list_size > 1:
                    set_ceilings(pool, groups, frames)
                    stale = False
                forking = pool.list_size > 1 and _offer_forks(pool, groups, stage)
                if watch_ties and pool.list_size == 1:
                    _note_zero_llrs(pool, groups, stage)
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
            stale = True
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
        own, holders = lane_numbers() + group * LANES, load(pool.state, state + (stage + 1) * LANES)
        moved = ~(equal(holders >> 4, group) if HAS_PERMUTE else equal(holders, own)) & pool.live[group]
        if moved != pool.live[group]:
            source = _parent_llr(pool, group * LANES, stage)
            for first in range(0, span, 32 * LANES):
                bits = load(pool.state, sums + (first >> 5)) >> (left & 31)
                for row in range(first, first + run, LANES):
                    a, b = (
                        permute(load(pool.llr, source + row), holders),
                        permute(load(pool.llr, source + span + row), holders),
                    )
                    store(pool.llr, target + row, b + flipped(a, bits))
                    bits >>= 1
        while moved:
            lane = lowest_bit(moved)
            holder = pool.state[np.uint64(state + (stage + 1) * LANES + lane)]
            lanes = equal(holders >> 4, holder >> 4) if HAS_PERMUTE else 1 << lane
            source = _parent_llr(pool, holder & -LANES if HAS_PERMUTE else holder, stage)
            moved &= ~lanes
            for first in range(0, span, 32 * LANES):
                if HAS_PERMUTE:  # all the lanes whose LLRs one group holds go together
                    bits = load(pool.state, sums + (first >> 5)) >> (left & 31)
                    for row in range(first, first + run, LANES):
                        a, b = (
                            permute(load(pool.llr, source + row), holders),
                            permute(load(pool.llr, source + span + row), holders),
                        )
                        store(pool.llr, target + row, blend(lanes, b + flipped(a, bits), load(pool.llr, target + row)))
                        bits >>= 1
                else:
                    word = pool.state[np.uint64(sums + (first >> 5) + lane)] >> (left & 31)
                    _right_in_one_lane(pool.llr, source + first, span, target + first + lane, run, word)
        store(pool.state, state + stage * LANES, own)


@inlined
def _right_in_one_lane(llr: Array, source: int, span: int, target: int, run: int, word: int) -> None:
    for row in range(0, run, LANES):
        signed = np.int32(np.float32(llr[np.uint64(source + row)]).view(np.int32) ^ word << 31).view(np.float32)
        llr[np.uint64(target + row)] = llr[np.uint64(source + span + row)] + signed
        word >>= 1


@inlined
def _add_partial_sums(pool: Pool, group: int, position: int, codeword: Lanes) -> None:
    """Add a subtree's codeword wherever it reaches in the current word of 32 partial sums."""
    place = group * pool.state_stride + word_row(pool, position) * LANES
    if position & 31:
        codeword = codeword * transform(1 << (position & 31)) ^ load(pool.state, place)
    store(pool.state, place, codeword)


@inlined
def _freeze(pool: Pool, code: Precoder, groups: int, position: int, stage: int) -> None:
    size = 1 << stage
    dynamic = code.dynamic[position >> 5] >> (position & 31) & (1 << size) - 1
    for group in range(groups):
        if pool.live[group] == 0:
            continue
        pending = load(pool.pending, group * LANES)
        store(pool.pending, group * LANES, pending >> size)
        u = convert(pending & (1 << size) - 1, np.int32)
        bits = transform(u | _forced_lanes(pool, code, group, position, dynamic) if dynamic else u)
        _add_partial_sums(pool, group, position, bits)
        gain = splat(np.float32(0))
        for row in range(size, 2 * size):
            gain += minimum(flipped(load(pool.llr, group * pool.llr_stride + row * LANES), bits), 0)
            bits >>= 1
        metric = load(pool.metric, group * LANES) - gain
        store(pool.metric, group * LANES, metric)
        store(pool.ceiling, group * LANES, np.inf)
        beyond = below(load(pool.bound, group * LANES), metric) & pool.live[group]
        while beyond:
            release(pool, group * LANES + lowest_bit(beyond))
            beyond &= beyond - 1


@inlined
def _forced_lanes(pool: Pool, code: Precoder, group: int, position: int, dynamic: int) -> Lanes:
    """The values of a frozen subtree's equations, from each path's partial sums."""
    sums, forced = group * pool.state_stride + word_row(pool, 0) * LANES, splat(np.int32(0))
    while dynamic:
        mask, total = code.mask_at[position + lowest_bit(dynamic)], splat(np.int32(0))
        for word in range((position >> 5) + 1):
            total ^= load(pool.state, sums + word * LANES) & code.masks[np.uint64(mask + word)]
        forced |= parity(total) << lowest_bit(dynamic)
        dynamic &= dynamic - 1
    return forced


@inlined
def _least_magnitude(pool: Pool, group: int, stage: int) -> Lanes:
    least = splat(np.float32(np.inf))
    for row in range(1 << stage, 2 << stage):
        least = minimum(least, magnitude(load(pool.llr, group * pool.llr_stride + row * LANES)))
    return least


@inlined
def _note_zero_llrs(pool: Pool, groups: int, stage: int) -> None:
    """SC ties where an LLR of a rate-1 subtree is 0. Its one path stays in the slot of its frame's number."""
    for group in range(groups):
        lanes = below(_least_magnitude(pool, group, stage), tie_width(load(pool.metric, group * LANES)))
        lanes &= pool.live[group]
        while lanes:
            pool.tied[group * LANES + lowest_bit(lanes)] = 0.0
            lanes &= lanes - 1


@inlined
def _offer_forks(pool: Pool, groups: int, stage: int) -> bool:
    """Mark the paths that can afford to go against an LLR of this subtree, and say whether any can."""
    anywhere = 0
    for group in range(groups):
        pool.forking[group] = 0
        if pool.live[group]:
            cheapest = _least_magnitude(pool, group, stage)
            bound = minimum(load(pool.bound, group * LANES), load(pool.ceiling, group * LANES))
            beyond = below(bound, load(pool.metric, group * LANES) + cheapest)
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
        pool.base[frame] += best
        for place in range(count):
            slot = pool.slots[place]
            pool.metric[slot] -= best
            pool.bound[slot] -= best
