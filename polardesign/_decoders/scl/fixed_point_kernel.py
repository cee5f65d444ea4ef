"""List decoding in fixed point, with one path in each SIMD lane. It takes the steps of ``reference``, one for one.

A row is a vector of 64 narrow integers. A frame's paths fill a group of neighbouring lanes, in the definition's order,
so one row serves 64 frames of SC, or two at L = 32. Every list is treated as full, so all frames cost the same. A bit
is held as the sign of a lane.

At a free bit, each candidate gets a key made of its metric, then its bit, then its parent's place. Sorting those keys
gives the definition's stable order. No LLR is copied when paths split: a node returns the lane of each survivor's
parent, and the next step permutes the rows that it reads accordingly.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.bits import lowest_bit
from polardesign._jit.decorators import inlined, kernel, subroutine
from polardesign._jit.lanes import aligned_zeros, below, blend, equal, maximum, minimum, store
from polardesign._jit.narrow import (
    ROW,
    ROW_BITS,
    Row,
    absolute,
    as_type_of,
    filled,
    least_in_group,
    load_row,
    numbered,
    saturating_sum,
    smaller_half,
    taken_from,
    where_negative,
)

SUMS_A_ROW = 8  # the bits of the narrowest lane
LONGEST_LIST = ROW
WIDEST_LLR = 16  # bits, in the widest lane that can be permuted
WIDEST_METRIC = 31 - 1 - ROW_BITS  # a key is a positive int32, with room for a bit and a place


class Tables(NamedTuple):
    """A code as the kernel reads it.

    Taps and equations both become running sums of bits of v: one sum for each position that they add to, numbered in
    order and packed eight to a lane. A free bit at position i updates the rows of sums from ``first_row[i]`` up to
    ``end_row[i]``, which are those that have begun and are still to be used. If it is 1, it adds ``feeds[feed_at[i] +
    row]`` to each.
    """

    free: Array
    free_before: Array  # [position], up to N
    zeros_before: Array  # the same, of the bits of u that are always 0
    payload_rows: Array  # where the kernel's ``bits`` holds each payload bit
    checks: Array  # [row of the syndrome, free bit]: what a 1 in v adds
    sum_rows: int
    sum_at: Array  # [position]: the sum that is added to it, or −1
    first_row: Array
    end_row: Array
    feed_at: Array
    feeds: Array


@lru_cache(maxsize=32)
def tables_of(code: Structure) -> Tables:
    free, (targets, terms) = np.flatnonzero(code.free), code.summed_pairs
    is_target = np.bincount(targets, minlength=code.N) > 0
    sums_so_far = np.cumsum(is_target)
    rows, bits = np.divmod(sums_so_far[targets] - 1, SUMS_A_ROW)
    first_row, last_fed = sums_so_far // SUMS_A_ROW, np.zeros(code.N, np.int64)
    np.maximum.at(last_fed, terms, rows + 1)
    end_row = np.where(code.free, np.maximum(np.maximum.accumulate(last_fed), first_row), first_row)
    feed_at, feeds = np.cumsum(end_row - first_row) - end_row, np.zeros((end_row - first_row).sum(), np.uint8)
    np.bitwise_xor.at(feeds, feed_at[terms] + rows, (1 << bits).astype(np.uint8))
    checks = (code.checks[free] >> np.arange(0, code.check_bits, SUMS_A_ROW)[:, None]).astype(np.uint8)
    return Tables(
        free,
        np.append(0, np.cumsum(code.free)),
        np.append(0, np.cumsum(~code.free & ~is_target)),
        code.message_at[: code.K] + code.N * (not code.systematic),
        checks,
        max(len(checks), int(last_fed.max())),
        np.where(is_target, sums_so_far - 1, -1),
        first_row,
        end_row,
        feed_at,
        feeds,
    )


class Receiver(NamedTuple):
    """The quantiser and the rate matching.

    ``sent`` is empty if each position is sent once, in order, and with no offset.
    """

    step: float
    channel_limit: float
    inner_limit: int
    sent: Array
    signs: Array  # [bit sent]: −1 where the coset's offset is 1
    start: Array  # [position]: the inner limit if it is shortened, else 0


def receiver_of(code: Structure, step: float, channel_limit: int, inner_limit: int) -> Receiver:
    if code.sent is None and code.offset is None:
        return Receiver(step, float(channel_limit), inner_limit, *np.zeros((3, 0), np.int64))
    sent = code.as_sent(np.arange(code.N))
    signs = np.ones(code.E, np.int64) if code.offset is None else 1 - 2 * code.offset[sent].astype(np.int64)
    return Receiver(step, float(channel_limit), inner_limit, sent, signs, inner_limit * code.shortened.astype(np.int64))


@kernel
def receive(receiver: Receiver, frames: Array, totals: Array, llr: Array) -> bool:
    """Quantise true LLRs, [frame, E], into the mother code's integers, ``llr``. Return whether there was a NaN."""
    has_nan = False
    for frame in range(len(frames)):
        given, own = frames[frame], llr[frame]
        for place in range(len(given)):
            has_nan |= math.isnan(given[place])
        if not len(receiver.sent):
            for position in range(len(own)):
                own[position] = _quantised(receiver, given[position])
            continue
        for position in range(len(own)):
            totals[position] = receiver.start[position]
        for place in range(len(given)):
            totals[np.uint64(receiver.sent[place])] += receiver.signs[place] * _quantised(receiver, given[place])
        for position in range(len(own)):
            own[position] = max(-receiver.inner_limit, min(totals[position], receiver.inner_limit))
    return has_nan


@inlined
def _quantised(receiver: Receiver, llr: float) -> np.int32:
    units = max(-receiver.channel_limit, min(llr / receiver.step, receiver.channel_limit))
    return np.int32(np.int32(2 * units) - np.int32(units))  # both cut toward 0, so a half goes away from it


class Paths(NamedTuple):
    """The working memory, as arrays of rows.

    ``llr``, ``bits``, ``parents`` and ``sums`` have the LLRs' type, and ``metric`` has the type of the sorting keys.
    """

    m: int
    list_size: int
    group_bits: int
    inner_limit: int
    metric_limit: int
    last_key: int  # the type's greatest value, for the lanes that hold no path
    llr: Array  # stage s in rows 2^s to 2^(s+1) − 1
    bits: Array  # by position: the finished subtrees' codewords; then, N rows on, each path's v over its parent
    parents: Array  # by stage: the lanes that the paths after its left node grew from
    sums: Array  # what taps and equations will add to later bits, eight to a lane; in the end, the syndrome
    metric: Array  # one row; and one that is ``last_key`` where there is no path, and 0 elsewhere
    subtracted: Array  # one row: all that was taken off the metrics


@lru_cache(maxsize=8)
def paths_of(code: Structure, list_size: int, inner_bits: int, metric_bits: int, thread: int) -> Paths:
    """Working memory, which each thread keeps, since making it takes longer than decoding a frame."""
    length, group_bits = code.N, (list_size - 1).bit_length()
    lane, key = llr_type(inner_bits), np.int16 if inner_bits <= 8 and metric_bits + 1 + group_bits < 16 else np.int32
    rows = 2 * length, 2 * length, length.bit_length(), tables_of(code).sum_rows
    limits = (1 << inner_bits - 1) - 1, (1 << metric_bits) - 1, int(np.iinfo(key).max)
    arrays = (
        *(aligned_zeros(count * ROW, lane) for count in rows),
        aligned_zeros(2 * ROW, key),
        aligned_zeros(ROW, np.int32),
    )
    return Paths(code.m, list_size, group_bits, *limits, *arrays)


def llr_type(inner_bits: int) -> type:
    return np.int8 if inner_bits <= 8 else np.int16


@kernel
def decode_frames(paths: Paths, code: Tables, llr: Array, whole_list: bool, lists: tuple[Array, ...]) -> None:
    """Write payloads, metrics and syndromes by frame and path: the whole list in its order, or the selected path."""
    payloads, metrics, syndromes = lists
    for first in range(0, len(llr), ROW >> paths.group_bits):
        frames = _load_frames(paths, llr, first)
        count = walk(paths, code, whole_list)
        trace_back(paths, code)
        for frame in range(first, first + frames):
            lane = frame - first << paths.group_bits
            if not whole_list:
                lane = selected_lane(paths, code, lane, count)
            for path in range(payloads.shape[1]):
                metrics[frame, path] = paths.metric[lane + path] + paths.subtracted[lane]
                syndromes[frame, path], own = _syndrome(paths, code, lane + path), payloads[frame, path]
                for place in range(len(own)):
                    own[place] = paths.bits[np.uint64(code.payload_rows[place] * ROW + lane + path)] < 0


@kernel
def watch_frames(paths: Paths, code: Tables, llr: Array, v: Array, rows: Array) -> None:
    """Note in ``rows`` where each frame's path with these bits of v is pruned. ``v`` is sliced, [batch, N]."""
    for first in range(0, len(llr), ROW >> paths.group_bits):
        _load_frames(paths, llr, first)
        walk(paths, code, False)
        note_rows_lost(paths, code, v[first // ROW], first % ROW, rows[first:])


@subroutine
def note_rows_lost(paths: Paths, code: Tables, v: Array, first: int, rows: Array) -> None:
    """After ``walk``, follow a given path of each frame through the choices, and note the row at which it is pruned.

    The frames in the lanes are those from bit ``first`` of the sliced ``v`` on, and from the start of ``rows``. A lane
    of ``is_given`` is negative while it holds the given path.
    """
    lanes, count = numbered(paths.llr), 1
    frames, places = (lanes >> paths.group_bits) + first, lanes & (1 << paths.group_bits) - 1
    is_given, in_list = filled(lanes, -1), equal(places, 0)  # a bit for each frame, at the first lane of its group
    for position in code.free:
        count, choices = min(2 * count, paths.list_size), load_row(paths.bits, ((1 << paths.m) + position) * ROW)
        is_zero = taken_from(blend(v[position], filled(lanes, 0), filled(lanes, -1)), frames)
        is_given = taken_from(is_given, choices) & (choices ^ is_zero) & places - count
        kept = below(is_given, 0)
        for level in range(paths.group_bits):
            kept |= kept >> (1 << level)
        lost, in_list = in_list & ~kept, in_list & kept
        while lost:
            rows[lowest_bit(lost) >> paths.group_bits] = position
            lost &= lost - 1


@inlined
def _load_frames(paths: Paths, llr: Array, first: int) -> int:
    """Put as many frames as fit, from ``first`` on, in the top stage, and return their number."""
    length, frames = 1 << paths.m, min(len(llr) - first, ROW >> paths.group_bits)
    for frame in range(frames):  # at first there is one path, so the group's other lanes may hold anything
        lane, values = frame << paths.group_bits, llr[first + frame]
        for position in range(length):
            paths.llr[np.uint64((length + position) * ROW + lane)] = values[position]
    return frames


@subroutine
def walk(paths: Paths, code: Tables, counts_subtracted: bool) -> int:
    """Decode the top stage of ``llr``, leave each free bit's choices in ``bits``, and return each frame's path count.

    While there is one path, a rate-0 node changes only ``subtracted``, so it is skipped unless ``counts_subtracted``.
    """
    in_place = numbered(paths.llr)
    for row in range(code.sum_rows):
        store(paths.sums, row * ROW, filled(in_place, 0))
    store(paths.metric, 0, filled(numbered(paths.metric), 0))
    store(paths.subtracted, 0, filled(numbered(paths.subtracted), 0))
    position, stage, count = 0, paths.m, 1
    _mark_unused(paths, count)
    while True:
        is_skipped, may_skip = False, count == 1 and not counts_subtracted
        parents = in_place
        while stage and not is_skipped:
            stage -= 1
            is_skipped = may_skip and _is_zero(code, position, 1 << stage)
            if not is_skipped:
                _go_left(paths, stage)
        if is_skipped:
            for zero in range(position, position + (1 << stage)):
                store(paths.bits, zero * ROW, filled(in_place, 0))
        elif _has_free(code, position, 1):
            parents = _split_and_prune(paths, code, position)
            if count < paths.list_size:
                count = min(2 * count, paths.list_size)
                _mark_unused(paths, count)
        else:
            _decide_frozen(paths, code, position)
        position += 1 << stage
        while not position >> stage & 1:
            _combine(paths, position, stage, parents, _has_moved(paths, code, position, stage))
            parents = _permuted(load_row(paths.parents, stage * ROW), parents, paths.list_size > 1)
            stage += 1
        if stage == paths.m:
            return count
        store(paths.parents, stage * ROW, parents)
        _go_right(paths, position, stage, parents, _has_moved(paths, code, position, stage))


@inlined
def _has_free(code: Tables, first: int, size: int) -> bool:
    """Whether any of ``size`` positions from ``first`` on is free."""
    return bool(code.free_before[np.uint64(first + size)] > code.free_before[np.uint64(first)])


@inlined
def _is_zero(code: Tables, first: int, size: int) -> bool:
    """Whether ``size`` bits of u from ``first`` on are all 0 in every codeword."""
    return bool(code.zeros_before[np.uint64(first + size)] - code.zeros_before[np.uint64(first)] == size)


@inlined
def _has_moved(paths: Paths, code: Tables, end: int, stage: int) -> bool:
    """Whether paths may have changed lanes in the node that ends here."""
    return paths.list_size > 1 and _has_free(code, end - (1 << stage), 1 << stage)


@inlined
def _permuted(row: Row, parents: Row, has_moved: bool) -> Row:
    """A row in the order of the surviving paths."""
    return taken_from(row, parents) if has_moved else row


@inlined
def _negated_where(signs: Row, row: Row) -> Row:
    return where_negative(signs, filled(row, 0) - row, row)


@inlined
def _go_left(paths: Paths, stage: int) -> None:
    """Compute a left child's LLRs, by f."""
    span = ROW << stage
    for target in range(span, 2 * span, ROW):
        a, b = load_row(paths.llr, target + span), load_row(paths.llr, target + 2 * span)
        store(paths.llr, target, _negated_where(a ^ b, minimum(absolute(a), absolute(b))))


@inlined
def _go_right(paths: Paths, position: int, stage: int, parents: Row, has_moved: bool) -> None:
    """Compute a right child's LLRs, by g."""
    span = ROW << stage
    for target in range(span, 2 * span, ROW):
        a = _permuted(load_row(paths.llr, target + span), parents, has_moved)
        b = _permuted(load_row(paths.llr, target + 2 * span), parents, has_moved)
        total = saturating_sum(b, _negated_where(load_row(paths.bits, position * ROW + target - 2 * span), a))
        store(paths.llr, target, maximum(minimum(total, paths.inner_limit), -paths.inner_limit))


@inlined
def _combine(paths: Paths, end: int, stage: int, parents: Row, has_moved: bool) -> None:
    """Make a node's codeword from those of its two children."""
    span = ROW << stage
    for right in range(end * ROW - span, end * ROW, ROW):
        left = _permuted(load_row(paths.bits, right - span), parents, has_moved)
        store(paths.bits, right - span, left ^ load_row(paths.bits, right))


@inlined
def _mark_unused(paths: Paths, count: int) -> None:
    """Mark the lanes of each group from ``count`` on as holding no path."""
    lanes = numbered(paths.metric)
    is_used = (lanes & (1 << paths.group_bits) - 1) - count
    store(paths.metric, ROW, where_negative(is_used, filled(lanes, 0), filled(lanes, paths.last_key)))


@inlined
def _added(paths: Paths, code: Tables, position: int) -> Row:
    """What the taps or an equation add to this bit of v."""
    number = code.sum_at[np.uint64(position)]
    if number < 0:
        return filled(numbered(paths.llr), 0)
    row = load_row(paths.sums, number // SUMS_A_ROW * ROW)
    return filled(row, 0) - (row >> number % SUMS_A_ROW & 1)


@inlined
def _extended(paths: Paths, agreement: Row) -> Row:
    """The metrics after a decision that its LLR favours by ``agreement``."""
    metric = load_row(paths.metric, 0)
    return minimum(metric - as_type_of(metric, minimum(agreement, 0)), paths.metric_limit)


@inlined
def _decide_frozen(paths: Paths, code: Tables, position: int) -> None:
    """Extend every path by a frozen bit, and subtract each frame's least metric."""
    added = _added(paths, code, position)
    store(paths.bits, position * ROW, added)
    metric = _extended(paths, _negated_where(added, load_row(paths.llr, ROW)))
    least = least_in_group(maximum(metric, load_row(paths.metric, ROW)), paths.group_bits)
    store(paths.metric, 0, metric - least)
    subtracted = load_row(paths.subtracted, 0)
    store(paths.subtracted, 0, subtracted + as_type_of(subtracted, least))


@inlined
def _split_and_prune(paths: Paths, code: Tables, position: int) -> Row:
    """Split every path at a free bit, keep the best candidates, and return their parents' lanes.

    The best path has a child that follows its LLR, so the least metric stays 0, and nothing needs subtracting.
    """
    added, in_place = _added(paths, code, position), numbered(paths.llr)
    agreement = _negated_where(added, load_row(paths.llr, ROW))
    v, parents = agreement, in_place
    if paths.list_size > 1:
        size, shift = 1 << paths.group_bits, paths.group_bits + 1
        places = numbered(paths.metric) & size - 1 | load_row(paths.metric, ROW)
        zero = _extended(paths, agreement) << shift | places
        one = _extended(paths, filled(agreement, 0) - agreement) << shift | size | places
        keys = smaller_half(zero & paths.last_key, one & paths.last_key, paths.group_bits)
        store(paths.metric, 0, keys >> shift)
        choices = as_type_of(in_place, keys)
        v, parents = filled(choices, 0) - (choices & size), in_place & -size | choices & size - 1
        added = _permuted(added, parents, code.sum_at[np.uint64(position)] >= 0)
    store(paths.bits, position * ROW, v ^ added)
    store(paths.bits, ((1 << paths.m) + position) * ROW, where_negative(v, parents | -ROW, parents))
    feed = code.feed_at[np.uint64(position)]
    for row in range(code.first_row[np.uint64(position)], code.end_row[np.uint64(position)]):
        sums = _permuted(load_row(paths.sums, row * ROW), parents, paths.list_size > 1)
        store(paths.sums, row * ROW, where_negative(v, sums ^ code.feeds[np.uint64(feed + row)], sums))
    return parents


@inlined
def trace_back(paths: Paths, code: Tables) -> None:
    """Give each lane the bits of v of the path that ends in it, and their syndrome."""
    length, lanes = 1 << paths.m, numbered(paths.llr)
    for place in range(len(code.free) - 1, -1 if paths.list_size > 1 else len(code.free), -1):
        lanes = taken_from(load_row(paths.bits, (length + code.free[place]) * ROW), lanes)
        store(paths.bits, (length + code.free[place]) * ROW, lanes)
    for row in range(len(code.checks)):
        syndrome = filled(lanes, 0)
        for place in range(len(code.free)):
            v = load_row(paths.bits, (length + code.free[place]) * ROW)
            syndrome = where_negative(v, syndrome ^ code.checks[row, place], syndrome)
        store(paths.sums, row * ROW, syndrome)


@inlined
def _syndrome(paths: Paths, code: Tables, lane: int) -> int:
    syndrome = 0
    for row in range(len(code.checks)):
        syndrome |= (paths.sums[np.uint64(row * ROW + lane)] & (1 << SUMS_A_ROW) - 1) << SUMS_A_ROW * row
    return syndrome


@inlined
def selected_lane(paths: Paths, code: Tables, first: int, count: int) -> int:
    """The lane of the best path that passes the CRC, or else of the best path. Of two that tie, the first."""
    selected, best = first, (True, paths.metric_limit + 1)
    for lane in range(first, first + count):
        own = _syndrome(paths, code, lane) != 0, int(np.int64(paths.metric[np.uint64(lane)]))
        if own < best:
            selected, best = lane, own
    return selected
