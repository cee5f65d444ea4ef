"""From packed codewords back to their payloads, sixteen frames abreast."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.scl.kernels.whole_nodes import WORD, WORD_STAGE, deconvolved
from polardesign._jit.bits import transform
from polardesign._jit.decorators import direct_kernel, inlined
from polardesign._jit.lanes import LANES, at, bits_as_bytes, load, splat, store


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
    return np.zeros(2 * -(-length // WORD) * LANES, np.int32)


@direct_kernel
def write_payloads(layout: Layout, codewords: Array, work: Array, payloads: Array) -> None:
    """``codewords`` are [word, frame], with room for a vector at the end. ``payloads`` are [frame, bit]."""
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
    """From the codeword to v."""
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
    word = splat(np.int32(0))
    for run in range(len(runs)):
        position, place, length = runs[run, 0], runs[run, 1], runs[run, 2]
        bits = load(message, (position >> WORD_STAGE) * LANES) >> (position & WORD - 1) & (1 << length) - 1
        word = bits << (place & WORD - 1) | word if place & WORD - 1 else bits
        store(packed, (place >> WORD_STAGE) * LANES, word)
