"""Simulate fixed-point list decoding of BPSK on AWGN, in batches of 64 random words.

Each frame keeps one SIMD lane from the noise to the verdict. Bits are *sliced*: a machine word holds one bit of every
frame of a batch, that of frame k as its bit k. The noise is in single precision, so about one LLR in a million is
rounded to another integer than in the numpy engine.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._channels.noise_kernel import GOLDEN, mixed, receive_in_order
from polardesign._decoders.scl.fixed_point_kernel import (
    Paths,
    Receiver,
    Tables,
    note_rows_lost,
    selected_lane,
    trace_back,
    walk,
)
from polardesign._jit.bits import lowest_bit
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    below,
    blend,
    convert,
    equal,
    load,
    maximum,
    minimum,
    splat,
    store,
)
from polardesign._jit.narrow import ROW, Row, as_type_of, filled, load_row, numbered, taken_from

_QUARTERS = ROW // LANES  # the noise is made for 16 frames at a time, a quarter of a batch


class Batch(NamedTuple):
    """The working memory for 64 frames. A *vector* has 16 lanes, and a *row* has 64."""

    sent: Array  # [bit sent]: its position
    samples: Array  # [quarter][bit sent]: a vector of what would have been received for a 0
    totals: Array  # [position]: a vector of one quarter's sums of copies
    llr: Array  # [position]: a row, with frame k in lane k
    winners: Array  # a row: the lane of each frame's winner
    payload: Array  # sliced, as decoded
    word: Array  # sliced, as decoded


class Verdicts(NamedTuple):
    """The kernel's output."""

    wrong_bits: Array  # [frame]; it must start as 0
    more_likely: Array  # sliced
    passed: Array  # sliced
    rows_lost: Array  # [frame]: where the sent path was pruned, if it was; empty unless errors are explained


def new_batch(paths: Paths, receiver: Receiver, sent: Array, size: int) -> Batch:
    length, padded = 1 << paths.m, len(sent) + len(sent) % 2
    vectors = aligned_zeros(padded * ROW, np.float32), aligned_zeros(length * LANES, np.int32)
    rows = aligned_zeros(length * ROW, paths.llr.dtype.type), aligned_zeros(ROW, paths.llr.dtype.type)
    rows[0][: len(receiver.start) * ROW] = np.repeat(receiver.start, ROW)  # for the positions that are never sent
    return Batch(sent, *vectors, *rows, np.zeros(size, np.int64), np.zeros(length, np.int64))


@kernel
def draw_sliced_payloads(key: np.uint64, frames: Array, payloads: Array) -> None:
    """Fill ``payloads``, [batch, K], with the bits of ``transmitter_kernel.draw_payloads``, sliced."""
    size = payloads.shape[1]
    for number in range(len(payloads)):
        own = payloads[number]
        for quarter in range(_QUARTERS):
            counter = load(frames, number * ROW + quarter * LANES) * size * GOLDEN + key
            for place in range(size):
                counter += GOLDEN
                own[place] |= below(mixed(counter), 0) << quarter * LANES


@kernel
def simulate_batches(
    paths: Paths,
    code: Tables,
    receiver: Receiver,
    batch: Batch,
    frames: Array,
    key: int,
    sigma: float,
    payloads: Array,
    v: Array,
    words: Array,
    verdicts: Verdicts,
) -> None:
    """Send and decode every batch, and fill in the ``verdicts``.

    ``payloads``, their ``v`` and their ``words`` in the mother code are sliced, by batch. ``frames`` is padded to whole
    batches. Each payload is replaced by its XOR with the decoded one.
    """
    for number in range(len(words)):
        for quarter in range(_QUARTERS):
            _receive(receiver, batch, quarter, load(frames, number * ROW + quarter * LANES), key, sigma)
        passed = _decode(paths, code, batch, v[number], words[number], verdicts.rows_lost[number * ROW :])
        failed = 0
        for place in range(len(batch.payload)):
            wrong = payloads[number, place] = batch.payload[place] ^ payloads[number, place]
            failed |= wrong
            while wrong:
                verdicts.wrong_bits[np.uint64(number * ROW + lowest_bit(wrong))] += 1
                wrong &= wrong - 1
        verdicts.passed[number] = passed
        verdicts.more_likely[number] = _likelier(batch, words[number], failed & passed)


@inlined
def _receive(receiver: Receiver, batch: Batch, quarter: int, frames: Lanes, key: int, sigma: float) -> None:
    """Make 16 frames' quantised LLRs for the zero word. Any other word's differ from them only in sign."""
    padded, scale = len(batch.samples) // ROW, np.float32(2 / sigma**2 / receiver.step)
    first = quarter * padded * LANES
    receive_in_order(batch.samples, first, frames, padded // 2, key, sigma)
    for position in range(len(receiver.start)):
        store(batch.totals, position * LANES, 0)
    for place in range(len(batch.sent)):
        units = load(batch.samples, first + place * LANES) * scale
        units = maximum(minimum(units, receiver.channel_limit), -receiver.channel_limit)
        whole, position = convert(units + units, np.int32) - convert(units, np.int32), batch.sent[place]
        if len(receiver.start):
            whole += load(batch.totals, position * LANES)
            store(batch.totals, position * LANES, whole)
            whole = maximum(minimum(whole, receiver.inner_limit), -receiver.inner_limit)
        store(batch.llr, position * ROW + quarter * LANES, as_type_of(load(batch.llr, 0), whole))


@inlined
def _decode(paths: Paths, code: Tables, batch: Batch, v: Array, word: Array, rows_lost: Array) -> int:
    """Decode a batch that carries ``word``. Fill in the best paths' payloads and words; return which pass the CRC."""
    length, together, lanes, passed = 1 << paths.m, ROW >> paths.group_bits, numbered(batch.llr), 0
    store(batch.winners, 0, lanes)
    for first in range(0, ROW, together):
        for position in range(length):
            llr = load_row(batch.llr, position * ROW)
            llr = blend(word[position], filled(llr, 0) - llr, llr)
            store(paths.llr, (length + position) * ROW, _chosen(paths, llr, (lanes >> paths.group_bits) + first))
        count, own = walk(paths, code, False), -1 if together == ROW else (1 << together) - 1 << first
        if len(rows_lost):
            note_rows_lost(paths, code, v, first, rows_lost[first:])
        trace_back(paths, code)
        for frame in range(together if count > 1 else 0):
            batch.winners[first + frame] = selected_lane(paths, code, frame << paths.group_bits, count)
        winners, syndromes = load_row(batch.winners, 0), filled(lanes, 0)
        for place in range(len(batch.payload)):
            bits = _chosen(paths, load_row(paths.bits, code.payload_rows[place] * ROW), winners)
            batch.payload[place] ^= (batch.payload[place] ^ below(bits, 0)) & own
        for position in range(length):
            bits = _chosen(paths, load_row(paths.bits, position * ROW), winners)
            batch.word[position] ^= (batch.word[position] ^ below(bits, 0)) & own
        for row in range(len(code.checks)):
            syndromes |= load_row(paths.sums, row * ROW)
        passed |= equal(_chosen(paths, syndromes, winners), 0) & own
    return passed


@inlined
def _chosen(paths: Paths, row: Row, lanes: Row) -> Row:
    """The row's entries at these lanes. In SC each frame has one lane throughout, so nothing moves."""
    return taken_from(row, lanes) if paths.list_size > 1 else row


@inlined
def _likelier(batch: Batch, word: Array, rivals: int) -> int:
    """The frames, among those set in ``rivals``, whose decoded word is more likely than the one sent."""
    likelier = 0
    for quarter in range(_QUARTERS if rivals else 0):
        first, lead = quarter * (len(batch.samples) // _QUARTERS), splat(np.float32(0))
        for place in range(len(batch.sent)):
            position = np.uint64(batch.sent[place])
            differs = (batch.word[position] ^ word[position]) >> quarter * LANES
            lead += blend(differs, load(batch.samples, first + place * LANES), splat(np.float32(0)))
        likelier |= below(lead, 0) << quarter * LANES
    return likelier & rivals
