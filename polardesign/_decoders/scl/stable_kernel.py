"""The stable list decoder: SCL bit by bit in double precision, with the paths in the same order as in ``reference``.

It does the definition's arithmetic and sorts stably, so it breaks every tie in the same way. Dropping the paths above a
bound leaves the order of the others unchanged.

Each path has a slot of memory, and a rank, which is its place in the list. LLRs are never copied when a path splits:
for each stage of the tree, a path notes the slot whose LLRs it shares (lazy copying).

Doubles hold fixed point's integers exactly, so it also takes the widths and list sizes that ``fixed_point_kernel``
cannot. The least metric is then not subtracted; the level at which metrics saturate rises with it instead.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Ints
from polardesign._code.precoder_kernel import Precoder, forced_bits, precoder_of
from polardesign._code.structure import Structure
from polardesign._decoders.sc_kernel import Arrays, check_nodes, penalty
from polardesign._decoders.scl.fixed_point import limits_of
from polardesign._decoders.scl.kernels.results import layout_of, new_work, parity_checks, write_payloads
from polardesign._decoders.scl.reference import NEVER_LOST, FinalLists, ListSettings, blank_lists
from polardesign._jit.bits import REGISTER, lowest_bit, popcount, transform
from polardesign._jit.decorators import inlined, kernel, subroutine
from polardesign._jit.lanes import LANES


class Paths(NamedTuple):
    """The working memory for one frame's list."""

    m: int
    list_size: int
    stride: int  # between slots in ``state``
    inner_limit: float  # infinite in floating point
    metric_limit: float
    log_shares: Array  # as in ``ListSettings``; empty unless soft output is wanted
    llr: Array  # [slot]: stage s from 2^s on; the frame is stage m of a slot past the last
    state: Array  # [slot]: the slot that holds each stage, then the partial sums
    metric: Array  # [slot]
    pending: Array  # [slot]: the convolution's register; its lowest bit is what the next bit of v is added to
    slots: Array  # the paths in order, then the unused slots
    scores: Array  # the metric of each candidate, at bit·paths + rank
    order: Array  # the candidates kept, and as much scratch
    taken: Array  # [rank]: 1 if a child of this path survives, and 2 once one has taken its slot


def final_lists(code: Structure, llr: Array, settings: ListSettings, best_only: bool) -> FinalLists:
    """As ``reference.final_lists``. With ``best_only``, each list holds only the path that would be selected."""
    lists = blank_lists(code, len(llr), 1 if best_only else settings.size)
    codewords = np.zeros((-(-code.N // 32), lists.metrics.size + LANES), np.int32)
    paths, outputs = _new_paths(code.m, settings), (codewords, lists.metrics, lists.syndromes, lists.log_dropped)
    decode_frames(paths, precoder_of(code, 32, "sums"), parity_checks(code), llr, settings.exact, outputs)
    write_payloads(layout_of(code), codewords, new_work(code.N), lists.payloads.reshape(-1, code.K))
    return lists


def rows_lost(code: Structure, llr: Array, settings: ListSettings, v: Array) -> Ints:
    """As ``reference.rows_lost``."""
    rows = np.full(len(llr), NEVER_LOST)
    watch_frames(_new_paths(code.m, settings), precoder_of(code, 32, "sums"), llr, v, settings.exact, rows)
    return rows


def _new_paths(m: int, settings: ListSettings) -> Paths:
    size, stride = settings.size, m + 1 + max(LANES, (1 << m) // 32)
    inner_limit, metric_limit = map(float, limits_of(settings.fixed))
    log_shares = np.zeros(0) if settings.log_shares is None else settings.log_shares
    llr, state = np.zeros((size + 2) << m), np.zeros(size * stride, np.int32)
    metric, scores = np.zeros(size), np.zeros(2 * size)
    pending, slots, order, taken = (np.zeros(count, np.int64) for count in (size, size, 4 * size, size))
    arrays = log_shares, llr, state, metric, pending, slots, scores, order, taken
    return Paths(m, size, stride, inner_limit, metric_limit, *arrays)


@kernel
def decode_frames(paths: Paths, code: Precoder, checks: Array, llr: Array, exact: bool, outputs: Arrays) -> None:
    """Write each frame's whole list or, if ``outputs`` have room for one path a frame, only the selected path.

    One path is found as in ``fast``. Attempt 0 is SC, attempt 1 is the list bounded by SC's metric, and attempt 2, the
    list without a bound, is made only if that leaves no path that passes the CRC.
    """
    codewords, metrics, syndromes, log_dropped = outputs
    kept = metrics.shape[1]
    for frame in range(len(llr)):
        _load_frame(paths, llr[frame])
        bound = np.inf
        for attempt in range(0 if kept == 1 and paths.list_size > 1 else 2, 3):
            count, log_dropped[frame] = _run(paths, code, paths.list_size if attempt else 1, bound, exact)
            best_failed, best = True, np.inf
            for rank in range(count):
                slot = paths.slots[rank]
                codeword = paths.state[slot * paths.stride + paths.m + 1 :]
                syndrome, place = _syndrome(checks, codeword, len(codewords)), rank if kept > 1 else 0
                if kept > 1 or (syndrome != 0, paths.metric[slot]) < (best_failed, best):
                    best_failed, best = syndrome != 0, paths.metric[slot]
                    syndromes[frame, place], metrics[frame, place] = syndrome, best
                    for word in range(len(codewords)):
                        codewords[word, frame * kept + place] = codeword[word]
            if attempt and not best_failed:
                break
            bound = np.inf if attempt else best


@inlined
def _syndrome(checks: Array, codeword: Array, words: int) -> int:
    """The CRC syndrome of a packed codeword, from the masks of ``parity_checks``."""
    syndrome = 0
    for check in range(len(checks)):
        total = 0
        for word in range(words):
            total ^= codeword[word] & checks[check, word]
        syndrome |= (popcount(total & 0xFFFFFFFF) & 1) << check
    return syndrome


@subroutine
def _run(paths: Paths, code: Precoder, size: int, bound: float, exact: bool) -> tuple[int, float]:
    """Decode one frame. Return the number of final paths, and the logarithm of the dropped probability."""
    count, log_dropped = _start(paths, size), -np.inf
    for position in range(1 << paths.m):
        kept = _rank_candidates(paths, code, position, count, bound, exact)
        for place in range(size, kept if len(paths.log_shares) else 0):
            log_dropped = np.logaddexp(log_dropped, paths.log_shares[position] - paths.scores[paths.order[place]])
        count = _advance(paths, code.taps, position, count, min(kept, size))
    return count, log_dropped


@kernel
def watch_frames(paths: Paths, code: Precoder, llr: Array, v: Array, exact: bool, rows: Array) -> None:
    """Decode each frame until the path with these bits of v is pruned, and note that row in ``rows``."""
    for frame in range(len(llr)):
        _load_frame(paths, llr[frame])
        count, rank = _start(paths, paths.list_size), 0
        for position in range(1 << paths.m):
            kept = min(paths.list_size, _rank_candidates(paths, code, position, count, np.inf, exact))
            candidate, rank = rank + count * v[frame, position], 0
            while rank < kept and paths.order[rank] != candidate:
                rank += 1
            if rank == kept:
                rows[frame] = position
                break
            count = _advance(paths, code.taps, position, count, kept)


@inlined
def _load_frame(paths: Paths, llr: Array) -> None:
    for position in range(len(llr)):
        paths.llr[(paths.list_size + 1 << paths.m) + position] = llr[position]


@inlined
def _start(paths: Paths, size: int) -> int:
    """Make the list hold one empty path, and return its length."""
    for slot in range(size):
        paths.slots[slot] = slot
    paths.state[paths.m], paths.metric[0], paths.pending[0] = paths.list_size, 0.0, 0
    return 1


@inlined
def _rank_candidates(paths: Paths, code: Precoder, position: int, count: int, bound: float, exact: bool) -> int:
    """Extend each path by one bit. Put the candidates within the bound in ``order``, best first, and count them."""
    word, free = position >> 5, code.free[position >> 5] >> (position & 31) & 1
    ceiling = np.inf
    for rank in range(count):
        slot = paths.slots[np.uint64(rank)]
        ceiling = min(ceiling, paths.metric[slot] + paths.metric_limit)
        agreement = _leaf_llr(paths, slot, position, exact)
        if code.dynamic[word] >> (position & 31) & 1:
            sums = slot * paths.stride + paths.m + 1
            paths.pending[slot] = forced_bits(code, 1, position, paths.state, sums, word + 1)
        agreement = -agreement if paths.pending[slot] & 1 else agreement
        paths.scores[np.uint64(rank)] = paths.metric[slot] + penalty(agreement, exact)
        if free:
            paths.scores[np.uint64(count + rank)] = paths.metric[slot] + penalty(-agreement, exact)
    kept = 0
    for candidate in range(count << free):
        paths.scores[np.uint64(candidate)] = min(paths.scores[np.uint64(candidate)], ceiling)
        paths.order[np.uint64(kept)] = candidate
        kept += paths.scores[np.uint64(candidate)] <= bound
    if free and kept > 1:
        _sort(paths, kept)
    return kept


@inlined
def _leaf_llr(paths: Paths, slot: int, position: int, exact: bool) -> float:
    """One path's LLR of the bit at ``position``: one g step, then f steps down to the leaf."""
    state, own, stage = slot * paths.stride, slot << paths.m, paths.m
    if position:
        stage = lowest_bit(position)
        half, sums = 1 << stage, state + paths.m + 1
        source = (paths.state[np.uint64(state + stage + 1)] << paths.m) + 2 * half
        for place in range(half):
            left = position - half + place
            a, b = paths.llr[np.uint64(source + place)], paths.llr[np.uint64(source + half + place)]
            negative = paths.state[np.uint64(sums + (left >> 5))] >> (left & 31) & 1
            total = b - a if negative else b + a
            paths.llr[np.uint64(own + half + place)] = max(-paths.inner_limit, min(total, paths.inner_limit))
        paths.state[np.uint64(state + stage)] = slot
    while stage:
        source = (paths.state[np.uint64(state + stage)] << paths.m) + (1 << stage)
        stage -= 1
        check_nodes(paths.llr, source, own + (1 << stage), 1 << stage, exact)
        paths.state[np.uint64(state + stage)] = slot
    return float(paths.llr[np.uint64(own + 1)])


@inlined
def _sort(paths: Paths, count: int) -> None:
    """A stable merge sort of ``order`` by score."""
    order, spare, width = paths.order, 2 * paths.list_size, 1
    while width < count:
        for low in range(0, count, 2 * width):
            middle, high = min(low + width, count), min(low + 2 * width, count)
            left, right = low, middle
            for place in range(low, high):
                if right == high or (left < middle and paths.scores[order[left]] <= paths.scores[order[right]]):
                    order[spare + place], left = order[left], left + 1
                else:
                    order[spare + place], right = order[right], right + 1
        for place in range(count):
            order[place] = order[spare + place]
        width *= 2


@inlined
def _advance(paths: Paths, taps: int, position: int, count: int, kept: int) -> int:
    """Make the first ``kept`` candidates the paths. A parent's first child takes its slot, and a second copies it."""
    chosen, unused = 2 * paths.list_size, 3 * paths.list_size
    for rank in range(count):
        paths.taken[rank] = 0
    for place in range(kept):
        paths.taken[paths.order[place] - count * (paths.order[place] >= count)] = 1
    spare = 0
    for rank in range(max(count, kept)):
        if rank >= count or not paths.taken[rank]:
            paths.order[unused + spare] = paths.slots[rank]
            spare += 1
    for place in range(kept):
        rank = paths.order[place] - count * (paths.order[place] >= count)
        slot = parent = paths.slots[rank]
        if paths.taken[rank] == 2:
            spare -= 1
            slot = paths.order[unused + spare]
            paths.pending[slot] = paths.pending[parent]
            for row in range(paths.m + 2 + (position >> 5)):
                paths.state[np.uint64(slot * paths.stride + row)] = paths.state[np.uint64(parent * paths.stride + row)]
        paths.taken[rank], paths.order[chosen + place] = 2, slot
    for place in range(spare):
        paths.slots[kept + place] = paths.order[unused + place]
    for place in range(kept):
        slot = paths.slots[place] = paths.order[chosen + place]
        register = paths.pending[slot] ^ taps & -int(paths.order[place] >= count)
        paths.metric[slot], paths.pending[slot] = paths.scores[paths.order[place]], register >> 1 & REGISTER
        _add_bit(paths.state, slot * paths.stride + paths.m + 1, position, register & 1)
    return kept


@inlined
def _add_bit(state: Array, sums: int, position: int, bit: int) -> None:
    """Add a bit of u to a path's packed partial sums, and combine the codewords of the subtrees that end with it."""
    word = np.uint64(sums + (position >> 5))
    state[word] = (state[word] if position & 31 else 0) ^ transform(bit << (position & 31))
    end = sums + (position + 1 >> 5)
    for level in range(lowest_bit(position + 1) - 5):
        for right in range(end - (1 << level), end):
            state[np.uint64(right - (1 << level))] ^= state[np.uint64(right)]
