"""The paths of a batch of frames, pooled in the lanes of vectors.

A path lives in a slot, and 16 slots make a group. Frames share groups, so a frame whose list has
shrunk to one path costs one lane. A fork takes the lowest free slot and copies no LLRs: it notes,
for each stage, the slot whose LLRs it shares until that stage is computed again.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import REGISTER, lowest_bit
from polardesign._kernels.jit import inlined
from polardesign._kernels.lanes import ALL_LANES, LANES, equal, load
from polardesign._kernels.memory import own_zeros

WORD_STAGE = 5
"""Partial sums are packed 2^5 to a word."""


class Pool(NamedTuple):
    """Arrays marked [group][row] hold a vector for each row."""

    m: int
    batch: int  # frames decoded together
    list_size: int
    llr_stride: int
    state_stride: int
    root: int  # the group in ``llr`` at which the received frames start
    llr: Array  # [group][row]: stage s in rows 2^s to 2^(s+1) − 1
    state: Array  # [group][row]: row s, the slot that holds stage s (row m: the frame); then partial sums
    metric: Array  # [slot]
    bound: Array  # [slot]
    pending: Array  # [slot]: the convolution's register
    live: Array  # [group]: a mask of the slots in use
    forking: Array  # [group]: a mask of the slots whose other branch is within the bound
    paths: Array  # [frame]: slots in use
    forks: Array  # [frame]: forks on offer
    crowded: Array  # the frames whose paths and forks pass the list size
    slots: Array  # scratch: one frame's slots; a fork on offer is ~slot
    keys: Array  # scratch: their order
    work: Array  # scratch


def new_pool(m: int, list_size: int, batch: int) -> Pool:
    length, groups, received = 1 << m, -(-batch * list_size // LANES), -(-batch // LANES)
    llr_stride = (length + 5) * LANES  # padded, or all groups would compete for the same cache sets
    state_stride = (m + 2 + length // 32) * LANES
    return Pool(
        m,
        batch,
        list_size,
        llr_stride,
        state_stride,
        root=groups,
        llr=own_zeros((groups + received) * llr_stride, np.float32),
        state=own_zeros(groups * state_stride, np.int32),
        metric=own_zeros(groups * LANES, np.float32),
        bound=own_zeros(groups * LANES, np.float32),
        pending=own_zeros(groups * LANES, np.int64),
        live=own_zeros(groups, np.int64),
        forking=own_zeros(groups, np.int64),
        paths=own_zeros(batch, np.int64),
        forks=own_zeros(batch, np.int64),
        crowded=own_zeros(batch, np.int64),
        slots=own_zeros(2 * list_size, np.int64),
        keys=own_zeros(2 * list_size, np.int64),
        work=own_zeros(max(2 * list_size, length // 16, 2), np.int64),
    )


@inlined
def state_of(pool: Pool, slot: int, row: int) -> np.uint64:
    """Where a slot's entry in a row of ``state`` is. Unsigned indices skip numba's test for negatives."""
    return np.uint64((slot >> 4) * pool.state_stride + row * LANES + (slot & 15))


@inlined
def llr_of(pool: Pool, slot: int, row: int) -> np.uint64:
    return np.uint64((slot >> 4) * pool.llr_stride + row * LANES + (slot & 15))


@inlined
def word_row(pool: Pool, position: int) -> int:
    """The row of ``state`` that holds a position's partial sum."""
    return pool.m + 1 + (position >> 5)


@inlined
def lanes_of_frame(pool: Pool, group: int, frame: int) -> int:
    return int(equal(load(pool.state, group * pool.state_stride + pool.m * LANES), frame) & pool.live[group])


@inlined
def list_slots(pool: Pool, groups: int, frame: int) -> int:
    """Put a frame's slots in ``pool.slots`` and return their number."""
    count = 0
    for group in range(groups):
        lanes = lanes_of_frame(pool, group, frame)
        while lanes:
            pool.slots[count] = group * LANES + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    return count


@inlined
def release(pool: Pool, slot: int) -> None:
    pool.live[slot >> 4] &= ~(1 << (slot & 15))
    pool.paths[pool.state[state_of(pool, slot, pool.m)]] -= 1


@inlined
def fork(pool: Pool, groups: int, position: int, row: int, taps: int) -> int:
    """Every path has taken its likelier branch; start the others on offer. Return the groups in use."""
    crowded = 0
    for group in range(groups):
        lanes = pool.forking[group]
        while lanes:
            frame = pool.state[state_of(pool, group * LANES + lowest_bit(lanes), pool.m)]
            pool.forks[frame] += 1
            if pool.paths[frame] + pool.forks[frame] == pool.list_size + 1:
                pool.crowded[crowded] = frame
                crowded += 1
            lanes &= lanes - 1
    for place in range(crowded):
        _cut_to_list_size(pool, groups, pool.crowded[place], position, row)
    free_group, words = 0, word_row(pool, position)
    for group in range(groups):
        lanes = pool.forking[group]
        while lanes:
            parent = group * LANES + lowest_bit(lanes)
            lanes &= lanes - 1
            while pool.live[free_group] == ALL_LANES:
                free_group += 1
            child = free_group * LANES + lowest_bit(~pool.live[free_group])
            pool.live[free_group] |= 1 << (child & 15)
            for copied in range(1, words + 1):
                pool.state[state_of(pool, child, copied)] = pool.state[state_of(pool, parent, copied)]
            pool.state[state_of(pool, child, words)] ^= row
            pool.metric[child] = _forked_metric(pool, parent)
            pool.bound[child] = pool.bound[parent]
            pool.pending[child] = pool.pending[parent] ^ taps >> 1 & REGISTER
            frame = pool.state[state_of(pool, child, pool.m)]
            pool.paths[frame] += 1
            pool.forks[frame] = 0
    return max(groups, free_group + 1)


@inlined
def _forked_metric(pool: Pool, slot: int) -> np.float32:
    return np.float32(pool.metric[slot] + abs(pool.llr[llr_of(pool, slot, 1)]))


@inlined
def _key(metric: np.float32, word: int) -> int:
    """Orders paths by metric. Their last bits break a tie, so that it never depends on the slots."""
    return int(np.int64(np.float32(metric).view(np.int32)) << 32 | word & 0xFFFFFFFF)


@inlined
def _cut_to_list_size(pool: Pool, groups: int, frame: int, position: int, row: int) -> None:
    """Keep the best of a frame's paths and forks on offer."""
    words = word_row(pool, position)
    count = list_slots(pool, groups, frame)
    paths, worst = count, 0
    for place in range(paths):
        slot = pool.slots[place]
        pool.keys[place] = _key(pool.metric[slot], pool.state[state_of(pool, slot, words)])
        worst = max(worst, pool.keys[place])
    if paths < pool.list_size:
        worst = (1 << 63) - 1
    for group in range(groups):
        lanes = lanes_of_frame(pool, group, frame) & pool.forking[group]
        pool.forking[group] &= ~lanes
        while lanes:
            slot = group * LANES + lowest_bit(lanes)
            lanes &= lanes - 1
            pool.slots[count] = ~slot
            word = pool.state[state_of(pool, slot, words)]
            # A fork is copied from its parent, so even in a tie it must never outlive it.
            pool.keys[count] = max(_key(_forked_metric(pool, slot), word ^ row), _key(pool.metric[slot], word) + 1)
            count += pool.keys[count] < worst
    pool.forks[frame] = 0
    if count == paths:
        return
    threshold, room = _smallest(pool.keys, count, pool.list_size - 1, pool.work), pool.list_size
    for place in range(count):
        slot, kept = pool.slots[place], pool.keys[place] <= threshold and room > 0
        room -= kept
        if slot >= 0 and not kept:
            release(pool, slot)
        elif slot < 0 and kept:
            pool.forking[~slot >> 4] |= 1 << (~slot & 15)


@inlined
def _smallest(keys: Array, count: int, rank: int, work: Array) -> int:
    """The key that sorting would put at ``rank``: quickselect with a branch-free partition."""
    for place in range(count):
        work[place] = keys[place]
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        pivot, work[middle] = work[middle], work[high]
        split = low
        for place in range(low, high):
            key = work[place]
            work[place] = work[split]
            work[split] = key
            split += key < pivot
        work[high], work[split] = work[split], pivot
        if split <= rank:
            low = split + 1
        if split >= rank:
            high = split - 1
    return int(work[rank])
