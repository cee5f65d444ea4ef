"""From each path's best codeword in a node to each frame's best L.

Every path makes an offer: its next best codeword. Taking it makes a new path, and both then offer to flip their next
weakest bit. That reaches every codeword once, and no offer is below the one that led to it. So a list is right once no
offer is below its worst path.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.scl.kernels.pool import Pool, copy_path, drop_path, enrol, entry_size, frame_of, stage_start
from polardesign._decoders.scl.kernels.results import (
    LARGEST_TRUSTED,
    Results,
    beats_zero,
    tie_width,
)
from polardesign._decoders.scl.kernels.special_nodes import Node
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
    """Which of the lanes from path ``first`` on hold one of ``count`` paths."""
    return (1 << min(LANES, count - first)) - 1


@inlined
def drop_beyond_bound(pool: Pool, node: Node, count: int) -> int:
    """Return the paths that are left. It goes backwards, so that a path that moves has been looked at."""
    for first in range(count - 1 & -LANES, -1, -LANES):
        beyond = ~below(load(pool.paths.metric, first), load(pool.paths.bound, first)) & in_use(first, count)
        while beyond:
            lane = highest_bit(beyond)
            beyond, count = beyond ^ 1 << lane, count - 1
            drop_path(pool, node, np.uint32(first + lane), np.uint32(count))
    return count


@inlined
def take_offers(pool: Pool, node: Node, frames: int, count: int) -> int:
    """Take those within the bound, as far as each list has room; then let the rest compete. Return the paths."""
    paths, sizes, full, first = pool.paths, pool.lists.sizes, 0, 0
    if count == frames * pool.list_size:
        full, first = (1 << frames) - 1, count
    while first < count:
        seen = min(count, first + LANES)
        offering = below(load(paths.offer, first), load(paths.bound, first)) & in_use(first, count)
        while offering:
            parent = np.uint32(first + lowest_bit(offering))
            frame, offering = frame_of(pool, parent), offering & offering - 1
            while sizes[frame] < pool.list_size and paths.offer[parent] < paths.bound[parent]:
                _fork(pool, node, parent, np.uint32(count))
                enrol(pool, np.uint32(count), sizes[frame])
                sizes[frame], count = sizes[frame] + 1, count + 1
            full |= int(sizes[frame] == pool.list_size) << int(frame)
        first = seen
    while full:
        frame, full = lowest_bit(full), full & full - 1
        if pool.list_size <= _LONGEST_SCANNED_LIST:
            worst_kept, best_dropped = _compete_by_scanning(pool, node, frame)
        else:
            worst_kept, best_dropped = _compete_in_vectors(pool, node, frame)
        kept = pool.lists.base[frame] + worst_kept
        if best_dropped - worst_kept <= tie_width(kept):
            pool.lists.tied[frame] = min(pool.lists.tied[frame], kept)
    return count


@inlined
def _fork(pool: Pool, node: Node, parent: np.uint32, child: np.uint32) -> None:
    """The child takes the parent's offer."""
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
    paths.metric[child], paths.partner_cost[child] = paths.offer[parent], -paths.partner_cost[parent]
    for path in (parent, child):
        paths.offer[path] = paths.metric[path] + (paths.weakest[path] + paths.partner_cost[path])


@inlined
def _compete_by_scanning(pool: Pool, node: Node, frame: int) -> tuple[np.float32, np.float32]:
    """In a full list, put the best offer in place of the worst path for as long as it is better.

    Return the worst metric that is kept, and the best that is not.
    """
    paths, members, best_dropped = pool.paths, pool.lists.members[frame], np.float32(np.inf)
    while True:
        parent = child = np.uint32(at(members, 0))
        offer, worst = paths.offer[parent], paths.metric[child]
        for rank in range(1, pool.list_size):
            path = np.uint32(at(members, rank))
            parent, offer = path if paths.offer[path] < offer else parent, min(offer, paths.offer[path])
            child, worst = path if paths.metric[path] > worst else child, max(worst, paths.metric[path])
        if offer >= worst:
            return worst, min(best_dropped, offer)
        _fork(pool, node, parent, child)
        best_dropped = min(best_dropped, worst)


@inlined
def _compete_in_vectors(pool: Pool, node: Node, frame: int) -> tuple[np.float32, np.float32]:
    """The same, in rounds: each takes all the offers that stood at its start and are good enough."""
    paths, members, size = pool.paths, pool.lists.members[frame], pool.list_size
    offers, merits = pool.contest[: size + LANES], pool.contest[size + LANES :]  # a merit is a metric, negated
    best_dropped = np.float32(np.inf)
    while True:
        for rank in range(size):
            path = np.uint32(at(members, rank))
            offers[rank], merits[rank] = paths.offer[path], -paths.metric[path]
        worst_taken, best_new_offer = np.float32(-np.inf), np.float32(np.inf)
        while True:
            (offer, parent_rank), (merit, loser_rank) = _pop_least(offers, size), _pop_least(merits, size)
            if offer >= -merit:
                break
            parent, child = np.uint32(at(members, parent_rank)), np.uint32(at(members, loser_rank))
            _fork(pool, node, parent, child)
            worst_taken, best_dropped = offer, min(best_dropped, -merit)
            best_new_offer = min(best_new_offer, paths.offer[parent], paths.offer[child])
        worst_kept = max(-merit, worst_taken)
        if best_new_offer >= worst_kept:
            return worst_kept, min(best_dropped, offer, best_new_offer)


@inlined
def _pop_least(values: Array, count: int) -> tuple[np.float32, int]:
    """The least of the first ``count`` values and its place, where infinity is left. Infinities follow them."""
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


# From a frame's final list to its answer: the best path that passes the CRC, or the best path.
@inlined
def choose_winner(pool: Pool, checks: Array, own: int, zero_was_sent: bool, results: Results, frame: int) -> None:
    """Write the results of ``frame``, the pool's frame ``own``. If no path is left, it keeps the codeword it had."""
    winner, best_fails, best, second, worst = -1, True, np.inf, np.inf, 0.0
    for path in pool.lists.members[own, : pool.lists.sizes[own]]:
        metric = pool.lists.base[own] + pool.paths.metric[path]
        worst = max(worst, metric)
        if not best_fails and metric > best + tie_width(best):
            continue
        fails = _fails(pool, checks, path)
        if (fails, metric) < (best_fails, best):
            winner, best_fails, best, second = path, fails, metric, best if fails == best_fails else np.inf
        elif fails == best_fails:
            second = min(second, metric)
    results.metric[frame], results.passed[frame] = best, not best_fails
    results.doubtful[frame] = results.beats_zero[frame] = False
    if winner < 0:
        return
    for word in range(len(results.codewords)):
        results.codewords[word, np.uint64(frame)] = at(pool.sums, winner * pool.sums_stride + word)
    # A tie among paths above the winner cannot have touched it, unless a path that passes was lost there.
    tied = pool.lists.tied[own] < np.inf if best_fails else pool.lists.tied[own] <= best + tie_width(best)
    # Likewise for metrics beyond the range of single precision, which may stand in the wrong order.
    out_of_range = (worst if best_fails else best) > LARGEST_TRUSTED
    results.doubtful[frame] = tied or second <= best + tie_width(best) or out_of_range
    if zero_was_sent and not best_fails:
        received = stage_start(pool.room, pool.m) + own * entry_size(pool.m)
        results.beats_zero[frame] = beats_zero(results, frame, pool.llr, received, 1)


@inlined
def _fails(pool: Pool, checks: Array, path: int) -> bool:
    words = checks.shape[1]
    for check in range(len(checks)):
        total = splat(np.int32(0))
        for word in range(0, words, LANES):
            total ^= load(pool.sums, path * pool.sums_stride + word) & load(checks, check * words + word)
        if popcount(odd(total)) & 1:
            return True
    return False
