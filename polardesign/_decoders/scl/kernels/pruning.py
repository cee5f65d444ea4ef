"""How the fast list decoder splits and prunes its paths, and selects one in the end.

At a special node, each path first takes its most likely codeword there (``special_nodes.best_codeword``). Then:

1. ``drop_beyond_bound`` drops the paths whose metric has reached their frame's bound.
2. ``split_and_prune`` brings in the other codewords. Each path knows ``next_metric``, the metric that its next best
   codeword would have. While a frame has fewer than L paths, any path splits if that is within the bound. In a full
   list, the least ``next_metric`` replaces the worst path, for as long as it is better.

A split gives the child the parent's next best codeword, and the next best of each is then found by flipping its least
reliable bit that has not been tried. That reaches every codeword of the node once, and never with a lower metric than
the one that led to it. So a list holds the best L as soon as no ``next_metric`` is below its worst path, and nothing is
ever sorted.

Ties are not broken as in the definition. They are noted instead, and ``select_path`` marks the frame as ambiguous if
one may have mattered.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.scl.kernels.pool import (
    Pool,
    copy_path,
    drop_path,
    entry_size,
    frame_of,
    set_rank,
    stage_start,
)
from polardesign._decoders.scl.kernels.results import LARGEST_TRUSTED, Results, beats_zero, tie_width
from polardesign._decoders.scl.kernels.special_nodes import WORD_STAGE, Node
from polardesign._jit.bits import highest_bit, lowest_bit, popcount
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import (
    LANES,
    at,
    below,
    blend,
    equal,
    lane_numbers,
    least_lane,
    load,
    magnitude,
    minimum,
    odd,
    splat,
    store,
)

_LONGEST_SCANNED_LIST = 8
"""Going through so few paths one by one is quicker than gathering them into vectors."""


@inlined
def in_use(first: int, count: int) -> int:
    """The mask of the lanes, from path ``first`` on, that hold one of the pool's ``count`` paths."""
    return (1 << min(LANES, count - first)) - 1


@inlined
def drop_beyond_bound(pool: Pool, node: Node, count: int) -> int:
    """Drop the paths whose metric has reached the bound, and return how many are left.

    The last path takes a dropped one's number, so the loop runs backwards: a path that moves has been tested already.
    """
    for first in range(count - 1 & -LANES, -1, -LANES):
        beyond = ~below(load(pool.paths.metric, first), load(pool.paths.bound, first)) & in_use(first, count)
        while beyond:
            lane = highest_bit(beyond)
            beyond, count = beyond ^ 1 << lane, count - 1
            drop_path(pool, node, np.uint32(first + lane), np.uint32(count))
    return count


@inlined
def split_and_prune(pool: Pool, node: Node, frames: int, count: int) -> int:
    """Split paths until each list is full, then prune each full list to the best L. Return the number of paths."""
    paths, sizes = pool.paths, pool.lists.sizes
    full = first = 0  # ``full`` has a bit for each frame whose list is full
    if count == frames * pool.list_size:
        full, first = (1 << frames) - 1, count
    while first < count:
        seen = min(count, first + LANES)
        splitting = below(load(paths.next_metric, first), load(paths.bound, first)) & in_use(first, count)
        while splitting:
            parent = np.uint32(first + lowest_bit(splitting))
            frame, splitting = frame_of(pool, parent), splitting & splitting - 1
            while sizes[frame] < pool.list_size and paths.next_metric[parent] < paths.bound[parent]:
                _split(pool, node, parent, np.uint32(count))
                set_rank(pool, np.uint32(count), sizes[frame])
                sizes[frame], count = sizes[frame] + 1, count + 1
            full |= int(sizes[frame] == pool.list_size) << int(frame)
        first = seen
    while full:
        frame, full = lowest_bit(full), full & full - 1
        if pool.list_size <= _LONGEST_SCANNED_LIST:
            worst_kept, best_dropped = _prune_by_scanning(pool, node, frame)
        else:
            worst_kept, best_dropped = _prune_in_vectors(pool, node, frame)
        kept = pool.lists.base[frame] + worst_kept
        if best_dropped - worst_kept <= tie_width(kept):
            pool.lists.tied[frame] = min(pool.lists.tied[frame], kept)
    return count


@inlined
def _split(pool: Pool, node: Node, parent: np.uint32, child: np.uint32) -> None:
    """Make ``child`` a copy of ``parent`` with its next best codeword, and update ``next_metric`` of both."""
    paths = pool.paths
    entry = stage_start(pool.room, node.stage) + pool.holders[np.uint64(node.stage), parent] * entry_size(node.stage)
    flip, untried, weakest = 0, paths.untried[parent] & 0xFFFFFFFF, splat(np.float32(np.inf))
    for first in range(0, 1 << node.stage if untried else 0, LANES):
        strengths = magnitude(load(pool.llr, entry + first))
        candidates = equal(strengths, paths.weakest[parent]) << first & untried
        flip = flip if flip else candidates & -candidates
        weakest = blend((untried ^ flip) >> first, minimum(weakest, strengths), weakest)
    paths.untried[parent], paths.weakest[parent] = untried ^ flip, least_lane(weakest)
    copy_path(pool, node, parent, child)
    paths.codeword[child] ^= flip | paths.partner[parent]
    paths.metric[child], paths.partner_cost[child] = paths.next_metric[parent], -paths.partner_cost[parent]
    for path in (parent, child):
        paths.next_metric[path] = paths.metric[path] + (paths.weakest[path] + paths.partner_cost[path])


@inlined
def _prune_by_scanning(pool: Pool, node: Node, frame: int) -> tuple[np.float32, np.float32]:
    """In a full list, replace the worst path by the best candidate for as long as that is better.

    Return the worst metric that is kept, and the best that is not.
    """
    paths, members, best_dropped = pool.paths, pool.lists.members[frame], np.float32(np.inf)
    while True:
        parent = child = np.uint32(at(members, 0))
        best, worst = paths.next_metric[parent], paths.metric[child]
        for rank in range(1, pool.list_size):
            path = np.uint32(at(members, rank))
            parent, best = path if paths.next_metric[path] < best else parent, min(best, paths.next_metric[path])
            child, worst = path if paths.metric[path] > worst else child, max(worst, paths.metric[path])
        if best >= worst:
            return worst, min(best_dropped, best)
        _split(pool, node, parent, child)
        best_dropped = min(best_dropped, worst)


@inlined
def _prune_in_vectors(pool: Pool, node: Node, frame: int) -> tuple[np.float32, np.float32]:
    """As ``_prune_by_scanning``, for long lists.

    It works in rounds. Each gathers the candidates and the metrics into vectors, and makes all the replacements that
    those allow. The metrics are negated, so that ``_pop_least`` finds the worst path.
    """
    paths, members, size = pool.paths, pool.lists.members[frame], pool.list_size
    next_metrics, negated_metrics = pool.scratch[: size + LANES], pool.scratch[size + LANES :]
    best_dropped = np.float32(np.inf)
    while True:
        for rank in range(size):
            path = np.uint32(at(members, rank))
            next_metrics[rank], negated_metrics[rank] = paths.next_metric[path], -paths.metric[path]
        worst_taken, best_new = np.float32(-np.inf), np.float32(np.inf)
        while True:
            next_metric, parent_rank = _pop_least(next_metrics, size)
            negated, worst_rank = _pop_least(negated_metrics, size)
            if next_metric >= -negated:
                break
            parent, child = np.uint32(at(members, parent_rank)), np.uint32(at(members, worst_rank))
            _split(pool, node, parent, child)
            worst_taken, best_dropped = next_metric, min(best_dropped, -negated)
            best_new = min(best_new, paths.next_metric[parent], paths.next_metric[child])
        worst_kept = max(-negated, worst_taken)
        if best_new >= worst_kept:
            return worst_kept, min(best_dropped, next_metric, best_new)


@inlined
def _pop_least(values: Array, count: int) -> tuple[np.float32, int]:
    """Replace the least of ``count`` values by infinity, and return it and its place.

    The last vector of ``values`` must be padded with infinities.
    """
    least = splat(np.float32(np.inf))
    for first in range(0, count, LANES):
        least = minimum(least, load(values, first))
    value, place = least_lane(least), 0
    for first in range(0, count, LANES):
        lanes = equal(load(values, first), value)
        place = first + lowest_bit(lanes) if lanes else place
    # A whole vector is added to: the next load would stall after a store of one value, and masked stores are slow.
    first = place & -LANES
    popped = blend(equal(lane_numbers(), place - first), splat(np.float32(np.inf)), splat(np.float32(0)))
    store(values, first, load(values, first) + popped)
    return value, place


@inlined
def note_lost_zero_paths(pool: Pool, node: Node, frames: int) -> None:
    """After a node whose only free bit is its last, note the frames whose zero path is gone, and end those."""
    for frame in range(frames):
        members = pool.lists.members[frame, : pool.lists.sizes[frame]]
        if len(members) == pool.list_size and not _holds_zero_path(pool, members, node.position >> WORD_STAGE):
            pool.lists.zero_lost_at[frame] = node.position + (1 << node.stage) - 1
            for path in members:
                pool.paths.bound[path] = -np.inf


@inlined
def _holds_zero_path(pool: Pool, paths: Array, finished_words: int) -> bool:
    for path in paths:
        ones, word = pool.paths.current_sums[path], finished_words
        while word and not ones:
            word -= 1
            ones = at(pool.sums, path * pool.sums_stride + word)
        if not ones:
            return True
    return False


@inlined
def select_path(pool: Pool, checks: Array, own: int, zero_was_sent: bool, results: Results, frame: int) -> None:
    """Write the results of ``frame``, which is number ``own`` in the pool.

    The output is the best path that passes the CRC, or else the best path. If no path is left, the frame keeps the
    codeword that it had.
    """
    selected, best_fails, best, second, worst = -1, True, np.inf, np.inf, 0.0
    for path in pool.lists.members[own, : pool.lists.sizes[own]]:
        metric = pool.lists.base[own] + pool.paths.metric[path]
        worst = max(worst, metric)
        if not best_fails and metric > best + tie_width(best):
            continue
        fails = _fails_crc(pool, checks, path)
        if (fails, metric) < (best_fails, best):
            selected, best_fails, best, second = path, fails, metric, best if fails == best_fails else np.inf
        elif fails == best_fails:
            second = min(second, metric)
    results.metric[frame], results.passed[frame] = best, not best_fails
    results.ambiguous[frame] = results.beats_zero[frame] = False
    if selected < 0:
        return
    for word in range(len(results.codewords)):
        results.codewords[word, np.uint64(frame)] = at(pool.sums, selected * pool.sums_stride + word)
    # A tie among worse paths matters only if no path passes the CRC, since one that does may have been lost there.
    tied = pool.lists.tied[own] < np.inf if best_fails else pool.lists.tied[own] <= best + tie_width(best)
    # Likewise for metrics beyond the range of single precision, which may stand in the wrong order.
    out_of_range = (worst if best_fails else best) > LARGEST_TRUSTED
    results.ambiguous[frame] = tied or second <= best + tie_width(best) or out_of_range
    if zero_was_sent and not best_fails:
        received = stage_start(pool.room, pool.m) + own * entry_size(pool.m)
        results.beats_zero[frame] = beats_zero(results, frame, pool.llr, received, 1)


@inlined
def _fails_crc(pool: Pool, checks: Array, path: int) -> bool:
    words = checks.shape[1]
    for check in range(len(checks)):
        total = splat(np.int32(0))
        for word in range(0, words, LANES):
            total ^= load(pool.sums, path * pool.sums_stride + word) & load(checks, check * words + word)
        if popcount(odd(total)) & 1:
            return True
    return False
