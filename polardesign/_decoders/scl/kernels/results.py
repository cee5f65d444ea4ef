"""The fast kernels' output: each frame's codeword and metric, the CRC's masks, and the way from codewords to payloads.

Codewords are packed, 32 positions to a word. The stable list decoder reads its own by the same means.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from polardesign._algebra.transform import transposed_transform
from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.scl.kernels.inputs import CERTAIN
from polardesign._decoders.scl.kernels.special_nodes import WORD, WORD_STAGE, deconvolved
from polardesign._jit.bits import lowest_bit, transform
from polardesign._jit.decorators import direct_kernel, inlined
from polardesign._jit.lanes import LANES, at, bits_as_bytes, load, splat, store

LARGEST_TRUSTED = CERTAIN / 4
"""The largest metric that single precision can order. A larger one holds a certain LLR, which absorbs all others."""


class Results(NamedTuple):
    """Arrays by frame."""

    codewords: Array  # [word, frame], with room for a whole vector at the end
    metric: Array
    passed: Array  # whether the codeword passes the CRC
    ambiguous: Array  # a tie, or the range of single precision, may have decided which path was selected
    beats_zero: Array  # the zero word was sent, and the decoded word passes the CRC and is more likely
    zero_lost_at: Array  # only if it is asked for: the row at which the zero word's path was pruned, or −1


def new_results(length: int, frames: int) -> Results:
    room = (frames // LANES + 1 | 1) * LANES  # an odd number of cache lines, so that the words share no cache set
    codewords = np.empty((-(-length // WORD), room), np.int32)
    passed, ambiguous, beats_zero = np.empty((3, frames), bool)
    return Results(codewords, np.empty(frames), passed, ambiguous, beats_zero, np.empty(frames, np.int32))


@lru_cache(maxsize=32)
def parity_checks(code: Structure) -> Array:
    """The CRC's checks as masks on the packed codeword, [check, word], padded to whole vectors."""
    masks = np.zeros((code.check_bits, max(LANES * WORD, code.N)), np.uint8)
    if code.check_bits:
        masks[:, : code.N] = (
            transposed_transform(code.checks_on_u(code.checks)) >> np.arange(code.check_bits)[:, None] & 1
        )
    return np.packbits(masks, axis=1, bitorder="little").view(np.int32)


@inlined
def tie_width(metric: Any) -> Any:
    """How close two metrics of this size must be to count as tied, because single precision cannot order them."""
    return metric * 2.0**-21 + 1e-30


@inlined
def beats_zero(results: Results, frame: int, llr: Array, first: int, stride: int) -> bool:
    """Whether the frame's codeword is likelier than the zero word, by LLRs that start at ``llr[first]``."""
    lead = 0.0
    for word in range(len(results.codewords)):
        ones = results.codewords[word, frame] & (1 << WORD) - 1
        while ones:
            lead -= llr[first + ((word << WORD_STAGE) + lowest_bit(ones)) * stride]
            ones &= ones - 1
    return lead > 0


class Layout(NamedTuple):
    """Where the payload stands: in v, or in the codeword if ``systematic``."""

    systematic: bool
    taps: int
    runs: Array  # a row for each stretch of neighbouring bits within a word: its position, its place, its length


@lru_cache(maxsize=32)
def layout_of(code: Structure) -> Layout:
    positions = code.message_at[: code.K]
    starts = np.append(True, np.diff(positions) != 1) | (positions % WORD == 0) | (np.arange(code.K) % WORD == 0)
    places = np.flatnonzero(starts)
    runs = np.stack([positions[places], places, np.diff(places, append=code.K)], axis=1).astype(np.int64)
    return Layout(code.systematic, code.taps - (code.taps >> 63 << 64), runs)


def new_work(length: int) -> Array:
    """The scratch memory of ``write_payloads``."""
    return np.zeros(2 * -(-length // WORD) * LANES, np.int32)


@direct_kernel
def write_payloads(layout: Layout, codewords: Array, work: Array, payloads: Array) -> None:
    """Write ``payloads``, [frame, bit], from ``codewords``, [word, frame], which need room for a vector at the end."""
    (count, size), words = payloads.shape, len(codewords)
    message, packed = work[: words * LANES], work[words * LANES :]
    for first in range(0, count, LANES):
        for word in range(words):
            store(message, word * LANES, load(codewords[word], first))
        if not layout.systematic:
            _undo_encoding(message, words, layout.taps)
        _gather(layout.runs, message, packed)
        for frame in range(first, min(count, first + LANES)):
            for place in range(0, size, WORD):
                bits = at(packed, (place >> WORD_STAGE) * LANES + frame - first)
                if frame * size + place + WORD <= count * size:  # what spills onto later frames is written again
                    store(payloads, frame * size + place, bits_as_bytes(bits))
                else:
                    for bit in range(min(WORD, size - place)):
                        payloads[frame, place + bit] = bits >> bit & 1


@inlined
def _undo_encoding(rows: Array, words: int, taps: int) -> None:
    """Turn codewords into v, in place: the polar transform is its own inverse, and then the convolution is undone."""
    for row in range(0, words * LANES, LANES):
        store(rows, row, transform(load(rows, row)))
    span = LANES
    while span < words * LANES:
        for row in range(0, words * LANES, LANES):
            if row & span:
                store(rows, row - span, load(rows, row - span) ^ load(rows, row))
        span *= 2
    pending = splat(np.int64(0))
    for row in range(0, words * LANES if taps != 1 else 0, LANES):
        v, pending = deconvolved(load(rows, row), WORD, pending, taps)
        store(rows, row, v)


@inlined
def _gather(runs: Array, message: Array, packed: Array) -> None:
    """Pack the payload's bits together, one run of neighbours at a time."""
    word = splat(np.int32(0))
    for run in range(len(runs)):
        position, place, length = runs[run, 0], runs[run, 1], runs[run, 2]
        bits = load(message, (position >> WORD_STAGE) * LANES) >> (position & WORD - 1) & (1 << length) - 1
        word = bits << (place & WORD - 1) | word if place & WORD - 1 else bits
        store(packed, (place >> WORD_STAGE) * LANES, word)
