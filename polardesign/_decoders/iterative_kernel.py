"""Inter-frame SIMD for the iterative decoders: a lane whose frame is finished takes the next frame at once.

So a frame costs only its own iterations, and never waits for the slowest of 16. In a frame's first iteration its lane
is called fresh: the lane still holds the last frame's messages, and the decoder reads its initial values instead.
``sc_kernel`` explains rows and masks.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.sc_kernel import (
    Arrays,
    Message,
    copy_lane,
    message_of,
    read_message,
    transform_masks,
    write_lane,
)
from polardesign._jit.decorators import subroutine
from polardesign._jit.lanes import LANES

_EMPTY = -1
_ROWS_AT_ONCE = 128  # they stay in the first cache while each fresh lane is filled


class Batch(NamedTuple):
    """The frames to be decoded, their outputs, and which of them each lane holds."""

    message: Message
    limit: int  # on the iterations of a frame
    received: Array  # [frame, position]
    bits: Array  # this and the next three are the outputs of ``IterativeDecoder.run_kernel``
    passed: Array
    iterations: Array
    beliefs: Array
    frame: Array  # [lane]: the frame that it is decoding
    started: Array  # one entry: how many frames have been given a lane
    u: Array  # masks: the decisions on u, which the decoder writes in each iteration
    word: Array  # masks: those on the codeword
    spare: Array  # masks: the decoded payload and CRC


def new_batch(code: Structure, limit: int, received: Array, outputs: Arrays) -> Batch:
    state = np.full(LANES, _EMPTY), np.zeros(1, np.int64), *np.zeros((3, code.N), np.int32)
    return Batch(message_of(code), limit, received, *outputs, *state)


@subroutine
def fill_lanes(batch: Batch, rows: Array, first_row: int) -> tuple[int, int]:
    """Copy the next frames into the empty lanes of ``rows``. Return two masks: the lanes in use, and the fresh ones."""
    taken = fresh = 0
    frames = batch.received
    for lane in range(LANES):
        if batch.frame[lane] == _EMPTY and batch.started[0] < len(frames):
            batch.frame[lane] = batch.started[0]
            batch.started[0] += 1
            fresh |= 1 << lane
        taken |= (batch.frame[lane] != _EMPTY) << lane
    for first in range(0, frames.shape[1], _ROWS_AT_ONCE):
        for lane in range(LANES):
            if fresh >> lane & 1:
                values = frames[batch.frame[lane], first : first + _ROWS_AT_ONCE]
                for place in range(len(values)):
                    rows[np.uint64((first_row + first + place) * LANES + lane)] = values[place]
    return taken, fresh


@subroutine
def output_finished(batch: Batch, stops_early: bool, beliefs: Array, first_row: int) -> None:
    """Count an iteration, write the outputs of the frames that are finished, and empty their lanes.

    A frame is finished at the limit or, if the decoder ``stops_early``, once its u encodes to its word and passes the
    CRC.
    """
    passed, differing = read_message(batch.message, batch.u, batch.word, batch.spare), 0
    if stops_early:
        transform_masks(batch.u, 0, len(batch.u))
        for position in range(len(batch.u)):
            differing |= batch.u[position] ^ batch.word[position]
    for lane in range(LANES):
        frame = batch.frame[lane]
        if frame == _EMPTY:
            continue
        batch.iterations[frame] += 1
        if (stops_early and (passed & ~differing) >> lane & 1) or batch.iterations[frame] == batch.limit:
            write_lane(batch.spare, lane, batch.bits[frame])
            batch.passed[frame], batch.frame[lane] = passed >> lane & 1, _EMPTY
            if len(batch.beliefs):
                copy_lane(beliefs, first_row, lane, batch.beliefs[frame])
