"""The paths of a batch of frames, in one pool, so that a frame whose list has shrunk to one path costs only one.

The paths are numbered from 0 without gaps, in no order, and each step of the decoder is one loop over them all. A new
path takes the next number, and the last path takes the number of one that is dropped.

LLRs are never copied when that happens (lazy copying). Each stage of the tree has its own block of ``llr``, with an
entry of 2^stage values for each path::

    stage 0: [0][1][2]…   stage 1: [0][1][2]…   …   stage m: [frame 0][frame 1]…

A stage is always computed for all paths at once, each into the entry of its own number. Until it is next computed,
nothing writes to it, and ``holders[stage, path]`` says which entry a path, or its ancestor, had then.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.scl.kernels.special_nodes import WORD, WORD_STAGE, Node
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES, aligned_zeros, at, lane_numbers, load, store

NARROWEST = LANES // 2
"""The least room that an entry of LLRs takes, so that small nodes can be loaded as half vectors."""
MOST_FRAMES = 48
"""The most frames in a pool: whole vectors of them, and few enough that a set of frames fits in one integer."""


class Paths(NamedTuple):
    """Arrays by path. The last five are the path's ``Choice`` in the current node."""

    metric: Array
    bound: Array  # its frame's: a path is dropped once its metric reaches this
    rank: Array  # its place among its frame's ``members``
    registers: Array  # the convolution's
    current_sums: Array  # the unfinished word of partial sums
    next_metric: Array  # the metric that its next best codeword in this node would have
    codeword: Array
    untried: Array
    weakest: Array
    partner: Array
    partner_cost: Array


class Lists(NamedTuple):
    """Arrays by frame, which say which paths form its list."""

    sizes: Array
    members: Array  # [frame, rank]: its paths
    base: Array  # what normalisation has subtracted from its metrics
    tied: Array  # the least metric at which a tie decided which path was dropped
    zero_lost_at: Array  # if it is watched, the row at which the zero word's path was pruned


class Pool(NamedTuple):
    m: int
    batch: int  # frames decoded together
    list_size: int
    room: int  # for paths, in whole vectors
    llr: Array
    holders: Array  # [stage, path]; stage m has the path's frame
    sums: Array  # [path][word]: the codewords of its finished subtrees
    sums_stride: int
    paths: Paths
    lists: Lists
    rows: Array  # scratch: the LLRs of 16 frames, or of a node in 16 paths, one in each lane
    sum_rows: Array  # scratch: [word][lane]
    scratch: Array  # scratch: two values for each rank


def new_pool(m: int, list_size: int, batch: int) -> Pool:
    room = (-(-batch * list_size // LANES) | 1) * LANES  # odd, so that the stages start in different cache sets
    length, sums_stride = 1 << m, max(1, (1 << m) // WORD) + LANES
    floats, words = np.float32, np.int32
    kinds = floats, floats, words, np.int64, words, floats, words, words, floats, words, floats
    (sizes, zero_lost_at), (base, tied) = np.zeros((2, batch), np.int64), np.zeros((2, batch))
    lists = Lists(sizes, np.zeros((batch, list_size), np.int32), base, tied, zero_lost_at)
    scratch = aligned_zeros(2 * (list_size + LANES), floats)
    scratch[:] = np.inf
    return Pool(
        m,
        batch,
        list_size,
        room,
        llr=aligned_zeros(stage_start.py_func(room, m) + (batch + LANES) * max(length, LANES), floats),  # type: ignore[attr-defined]
        holders=aligned_zeros((m + 1) * room, words).reshape(m + 1, room),
        sums=aligned_zeros(room * sums_stride, words),
        sums_stride=sums_stride,
        paths=Paths(*(aligned_zeros(room + LANES, kind) for kind in kinds)),
        lists=lists,
        rows=aligned_zeros(max(length, WORD) * LANES, floats),
        sum_rows=aligned_zeros(sums_stride * LANES, words),
        scratch=scratch,
    )


@inlined
def stage_start(room: int, stage: int) -> int:
    """Where a stage's block begins in ``llr``."""
    return room * (NARROWEST * stage if 1 << stage <= NARROWEST else (1 << stage) + 2 * NARROWEST)


@inlined
def entry_size(stage: int) -> int:
    """The room for one path's LLRs at a stage."""
    return max(NARROWEST, 1 << stage)


@inlined
def frame_of(pool: Pool, path: np.uint32) -> np.uint32:
    """The frame that a path belongs to. Both are unsigned, since numba tests a signed index for being negative."""
    return np.uint32(pool.holders[np.uint64(pool.m), np.uint64(path)])


@inlined
def start_frames(pool: Pool, count: int) -> None:
    """Give each frame one path, of its own number."""
    for first in range(0, count, LANES):
        store(pool.holders[pool.m], first, lane_numbers() + first)
        store(pool.paths.metric, first, 0)
        store(pool.paths.rank, first, 0)
        store(pool.paths.registers, first, 0)
    for frame in range(count):
        pool.lists.sizes[frame], pool.lists.members[frame, 0] = 1, frame
        pool.lists.base[frame], pool.lists.tied[frame], pool.lists.zero_lost_at[frame] = 0.0, np.inf, -1


@inlined
def copy_path(pool: Pool, node: Node, source: np.uint32, target: np.uint32) -> None:
    """Copy all of a path's state but its rank.

    The stages below the node's, and the partial sums after it, are left out: they are written before they are next
    read.
    """
    paths = pool.paths
    paths.metric[target], paths.bound[target] = paths.metric[source], paths.bound[source]
    paths.registers[target], paths.current_sums[target] = paths.registers[source], paths.current_sums[source]
    paths.next_metric[target], paths.codeword[target] = paths.next_metric[source], paths.codeword[source]
    paths.untried[target], paths.weakest[target] = paths.untried[source], paths.weakest[source]
    paths.partner[target], paths.partner_cost[target] = paths.partner[source], paths.partner_cost[source]
    for stage in range(node.stage, pool.m + 1):  # ``at`` keeps LLVM from making slow gathers of this
        pool.holders[np.uint64(stage), target] = at(pool.holders, stage * pool.room + source)
    for word in range(0, node.position >> WORD_STAGE, LANES):
        store(pool.sums, target * pool.sums_stride + word, load(pool.sums, source * pool.sums_stride + word))


@inlined
def set_rank(pool: Pool, path: np.uint32, rank: int) -> None:
    """Put a path at that place in its frame's list."""
    pool.paths.rank[path], pool.lists.members[frame_of(pool, path), np.uint64(rank)] = rank, path


@inlined
def drop_path(pool: Pool, node: Node, path: np.uint32, last: np.uint32) -> None:
    """Remove a path. The last one in its frame's list takes its rank, and the pool's ``last`` path takes its number."""
    frame = frame_of(pool, path)
    pool.lists.sizes[frame] -= 1
    set_rank(pool, np.uint32(pool.lists.members[frame, np.uint64(pool.lists.sizes[frame])]), pool.paths.rank[path])
    if path != last:
        copy_path(pool, node, last, path)
        set_rank(pool, path, pool.paths.rank[last])
