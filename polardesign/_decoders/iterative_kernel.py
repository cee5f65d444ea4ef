"""Iterative decoding abreast. Each lane is a seat, and a frame that is finished gives its seat to the next.

So a frame costs only its own iterations. In a frame's first iteration its lane is ``fresh``: what the lane holds is
the last frame's, and the decoder takes its starting values instead.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.steps_kernel import Message, copy_lane, read_message, transform_masks, write_lane
from polardesign._jit.decorators import subroutine
from polardesign._jit.lanes import LANES

_EMPTY = -1
_ROWS_AT_ONCE = 128  # they stay in the first cache while each fresh lane is filled


class Seats(NamedTuple):
    frame: Array  # [lane]
    seated: Array  # one entry: how many frames have had a seat
    u: Array  # masks: the decisions on u, which the decoder writes in each iteration
    word: Array  # masks: those on the codeword
    spare: Array  # masks


class Answers(NamedTuple):
    """By frame. ``iterations`` starts at 0, and ``beliefs`` may be empty."""

    bits: Array
    passed: Array
    iterations: Array
    beliefs: Array


def new_seats(length: int) -> Seats:
    return Seats(np.full(LANES, _EMPTY), np.zeros(1, np.int64), *np.zeros((3, length), np.int32))


@subroutine
def seat_frames(seats: Seats, frames: Array, rows: Array, first_row: int) -> tuple[int, int]:
    """Put the next frames in the empty lanes of ``rows``. Return the lanes that are taken, and the fresh ones."""
    taken = fresh = 0
    for lane in range(LANES):
        if seats.frame[lane] == _EMPTY and seats.seated[0] < len(frames):
            seats.frame[lane] = seats.seated[0]
            seats.seated[0] += 1
            fresh |= 1 << lane
        taken |= (seats.frame[lane] != _EMPTY) << lane
    for first in range(0, frames.shape[1], _ROWS_AT_ONCE):
        for lane in range(LANES):
            if fresh >> lane & 1:
                values = frames[seats.frame[lane], first : first + _ROWS_AT_ONCE]
                for place in range(len(values)):
                    rows[np.uint64((first_row + first + place) * LANES + lane)] = values[place]
    return taken, fresh


@subroutine
def dismiss_finished(
    seats: Seats, message: Message, limit: int, stops_early: bool, beliefs: Array, first_row: int, answers: Answers
) -> None:
    """A frame is finished after ``limit`` iterations, or early once its u encodes to its word and passes the CRC."""
    passed, differing = read_message(message, seats.u, seats.word, seats.spare), 0
    if stops_early:
        transform_masks(seats.u, 0, len(seats.u))
        for position in range(len(seats.u)):
            differing |= seats.u[position] ^ seats.word[position]
    for lane in range(LANES):
        frame = seats.frame[lane]
        if frame == _EMPTY:
            continue
        answers.iterations[frame] += 1
        if (stops_early and (passed & ~differing) >> lane & 1) or answers.iterations[frame] == limit:
            write_lane(seats.spare, lane, answers.bits[frame])
            answers.passed[frame], seats.frame[lane] = passed >> lane & 1, _EMPTY
            if len(answers.beliefs):
                copy_lane(beliefs, first_row, lane, answers.beliefs[frame])
