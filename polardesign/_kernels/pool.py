"""The paths of a batch of frames, pooled in the lanes of vectors.

A path lives in a slot, and 16 slots make a group. Frames share groups, so a frame whose list has
shrunk to one path costs one lane. A fork takes the lowest free slot and copies no LLRs: it notes,
for each stage, the slot whose LLRs it shares until that stage is computed again.
"""

from typing import Any, NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import REGISTER, lowest_bit
from polardesign._kernels.jit import inlined
from polardesign._kernels.lanes import ALL_LANES, LANES, at, equal, lane_numbers, load, store
from polardesign._kernels.memory import own_zeros

WORD_STAGE = 5
"""Partial sums are packed 2^5 to a word."""
CERTAIN = 2.0**60
"""Stands in for an infinite LLR."""
_NO_KEY = (1 << 63) - 1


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
    ceiling: Array  # [slot]: while its frame's list is full, a fork above this cannot enter
    pending: Array  # [slot]: the convolution's register
    live: Array  # [group]: a mask of the slots in use
    forking: Array  # [group]: a mask of the slots whose other branch is within the bound
    paths: Array  # [frame]: slots in use
    forks: Array  # [frame]: forks on offer
    base: Array  # [frame]: what was taken off its metrics
    worst: Array  # [frame]: scratch
    tied: Array  # [frame]: the least metric at which a tie decided which path was dropped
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
        ceiling=own_zeros(groups * LANES, np.float32),
        pending=own_zeros(groups * LANES, np.int64),
        live=own_zeros(groups, np.int64),
        forking=own_zeros(groups, np.int64),
        paths=own_zeros(batch, np.int64),
        forks=own_zeros(batch, np.int64),
        base=own_zeros(batch, np.float64),
        worst=own_zeros(batch, np.float32),
        tied=own_zeros(batch, np.float64),
        crowded=own_zeros(batch, np.int64),
        slots=own_zeros(2 * list_size, np.int64),
        keys=own_zeros(2 * list_size, np.int64),
        work=own_zeros(max(2 * list_size, length // 16, 2), np.int64),
    )


def batch_size(length: int, list_size: int, bounded: bool) -> int:
    """Enough frames to fill the lanes, and few enough to stay in the cache."""
    wanted = (
        32 if bounded and length <= 256 else min(16, max(4, 128 // list_size)) if bounded else min(16, 32 // list_size)
    )
    return max(1, min(wanted, (1 << 20) // (length * list_size)))


@inlined
def start_frames(pool: Pool, count: int) -> int:
    """Give each frame one unbounded path, in the slot of its own number. Return the groups in use."""
    groups = (count + LANES - 1) // LANES
    for group in range(len(pool.live)):
        pool.live[group] = 0
    for group in range(groups):
        pool.live[group] = (1 << min(count - group * LANES, LANES)) - 1
        store(pool.state, group * pool.state_stride + pool.m * LANES, lane_numbers() + group * LANES)
        store(pool.metric, group * LANES, 0)
        store(pool.pending, group * LANES, 0)
        store(pool.bound, group * LANES, np.inf)
        store(pool.ceiling, group * LANES, np.inf)
    for frame in range(count):
        pool.paths[frame], pool.base[frame], pool.tied[frame] = 1, 0.0, np.inf
    return groups


@inlined
def tie_width(metric: Any) -> Any:
    """Within this of one another, single precision cannot order two metrics."""
    return metric * 2.0**-21 + 1e-30


@inlined
def copy_codeword(pool: Pool, slot: int, words: int) -> bool:
    """Put a finished path's codeword in ``work``, and say whether it has any ones."""
    anything = 0
    for word in range(words):
        pool.work[np.uint64(word)] = pool.state[state_of(pool, slot, pool.m + 1 + word)] & 0xFFFFFFFF
        anything |= pool.work[np.uint64(word)]
    return anything != 0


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
def set_ceilings(pool: Pool, groups: int, frames: int) -> None:
    """Until the next frozen bit, a full list's worst metric can only fall. Forks that tie with it are still offered."""
    full = 0
    for frame in range(frames):
        full += pool.paths[np.uint64(frame)] == pool.list_size
    if not full:
        return
    for frame in range(frames):
        pool.worst[frame] = 0 if pool.paths[frame] == pool.list_size else np.inf
    for group in range(groups):
        lanes = pool.live[group]
        while lanes:
            slot = group * LANES + lowest_bit(lanes)
            owner = np.uint64(pool.state[state_of(pool, slot, pool.m)])
            pool.worst[owner] = max(pool.worst[owner], pool.metric[np.uint64(slot)])
            lanes &= lanes - 1
    for frame in range(frames):
        pool.worst[frame] += 2 * tie_width(pool.base[frame] + pool.worst[frame])
    for slot in range(groups * LANES):
        pool.ceiling[np.uint64(slot)] = pool.worst[np.uint64(min(pool.state[state_of(pool, slot, pool.m)], frames - 1))]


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
            for copied in range(1, words + 1):  # ``at`` keeps LLVM from making slow gathers of this
                pool.state[state_of(pool, child, copied)] = at(pool.state, state_of(pool, parent, copied))
            pool.state[state_of(pool, child, words)] ^= row
            pool.metric[child] = _forked_metric(pool, parent)
            pool.bound[child], pool.ceiling[child] = pool.bound[parent], pool.ceiling[parent]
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
    paths, worst, best_dropped = count, 0, _NO_KEY
    for place in range(paths):
        slot = pool.slots[place]
        pool.keys[place] = _key(pool.metric[slot], pool.state[state_of(pool, slot, words)])
        worst = max(worst, pool.keys[place])
    if paths < pool.list_size:
        worst = _NO_KEY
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
            best_dropped = min(best_dropped, pool.keys[count] if pool.keys[count] >= worst else _NO_KEY)
            count += pool.keys[count] < worst
    pool.forks[frame] = 0
    if count == paths:
        _note_tie(pool, frame, worst, best_dropped)
        return
    threshold, room_for_ties = _smallest(pool.keys, count, pool.list_size - 1, pool.work), pool.list_size
    for place in range(count):  # keys that equal the threshold get only the room that the smaller ones leave
        room_for_ties -= pool.keys[place] < threshold
    ceiling = np.int32(threshold >> 32).view(np.float32)
    ceiling += 2 * tie_width(pool.base[frame] + ceiling)
    for place in range(count):
        slot, ties = pool.slots[place], pool.keys[place] == threshold
        kept = pool.keys[place] < threshold or (ties and room_for_ties > 0)
        room_for_ties -= ties
        best_dropped = min(best_dropped, _NO_KEY if kept else pool.keys[place])
        pool.ceiling[np.uint64(max(slot, ~slot))] = ceiling
        if slot >= 0 and not kept:
            release(pool, slot)
        elif slot < 0 and kept:
            pool.forking[~slot >> 4] |= 1 << (~slot & 15)
    _note_tie(pool, frame, threshold, best_dropped)


@inlined
def _note_tie(pool: Pool, frame: int, worst_kept: int, best_dropped: int) -> None:
    kept = pool.base[frame] + np.int32(worst_kept >> 32).view(np.float32)
    if pool.base[frame] + np.int32(best_dropped >> 32).view(np.float32) <= kept + tie_width(kept):
        pool.tied[frame] = min(pool.tied[frame], kept)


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
