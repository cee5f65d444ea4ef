"""The fast kernels' input: LLRs from an array, or noisy zero words that are drawn on the spot.

``receive`` converts 16 frames to single precision, undoes rate matching, and transposes them for inter-frame SIMD: each
position gets a row, a vector with one lane for each frame.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._channels.noise_kernel import receive_in_order
from polardesign._jit.decorators import inlined, subroutine
from polardesign._jit.lanes import (
    LANES,
    TILE,
    Lanes,
    aligned_zeros,
    below,
    convert,
    load,
    maximum,
    minimum,
    prefetch,
    reinterpret,
    splat,
    store,
    transpose_tile,
)

CERTAIN = 2.0**60
"""Stands in for an infinite LLR. Sums of many stay finite."""
_CERTAIN_BITS = int(np.float32(CERTAIN).view(np.int32))
_MAGNITUDE_BITS = (1 << 31) - 1


class Source(NamedTuple):
    """Frames of ``width`` values: the rows of one of two flat arrays or, if both are empty, noisy zero words."""

    width: int
    singles: Array
    doubles: Array
    sent: Array  # [value]: the position that it is added to; empty if each position is sent once, in order
    prior: Array  # [position]: its LLR before that
    first_frame: int = 0  # the number in the noise stream of frame 0
    key: int = 0
    sigma: float = 0.0


class Receiver(NamedTuple):
    """The working memory of ``receive``."""

    frames: Array  # [lane]: which to receive
    stride: int
    copies: Array  # [lane][value]
    as_sent: Array  # [value][lane]
    has_nan: Array  # one entry


def new_receiver(width: int, is_rate_matched: bool) -> Receiver:
    stride = (width // LANES + 1 | 1) * LANES  # an odd number of cache lines, so that the frames share no cache set
    copies, as_sent = (
        aligned_zeros(stride * LANES, np.float32),
        aligned_zeros(stride * LANES * is_rate_matched, np.float32),
    )
    return Receiver(np.zeros(LANES, np.int64), stride, copies, as_sent, np.zeros(1, np.int8))


@inlined
def is_noise(source: Source) -> bool:
    """Whether the frames are noisy zero words."""
    return len(source.singles) + len(source.doubles) == 0


@inlined
def fetch_ahead(source: Source, first: int, count: int) -> None:
    """Have the cache fetch values that will be received next, while other work goes on."""
    for value in range(first, min(first + count, len(source.singles)), LANES):
        prefetch(source.singles, value)
    for value in range(first, min(first + count, len(source.doubles)), LANES // 2):
        prefetch(source.doubles, value)


@subroutine
def receive(source: Source, receiver: Receiver, count: int, llr: Array) -> None:
    """Fill the rows of ``llr`` (four at least) with the first ``count`` of ``receiver.frames``."""
    rows = receiver.as_sent if len(source.sent) else llr
    if is_noise(source):
        frames = load(receiver.frames, 0) + source.first_frame
        receive_in_order(rows, 0, frames, (source.width + 1) // 2, source.key, source.sigma)
    else:
        for lane in range(count):  # a whole frame at a time, since memory is quickest in order
            _copy_frame(source, receiver, receiver.frames[lane] * source.width, lane * receiver.stride)
        for value in range(0, source.width, TILE):
            transpose_tile(receiver.copies, value, receiver.stride, rows, value * LANES, LANES)
    for position in range(len(source.prior)):
        store(llr, position * LANES, source.prior[position])
    for value in range(len(source.sent)):
        row = source.sent[value] * LANES
        store(llr, row, load(llr, row) + load(rows, value * LANES))


@inlined
def _copy_frame(source: Source, receiver: Receiver, first: int, target: int) -> None:
    """Copy a frame in single precision. Whole vectors may run on into the next frame, but not past the last."""
    in_singles, largest = len(source.singles) > 0, splat(np.int32(0))
    left = len(source.singles) + len(source.doubles) - first
    in_vectors = min(source.width, left & -LANES)
    for value in range(0, in_vectors, LANES):
        values = load(source.singles, first + value) if in_singles else _rounded(source.doubles, first + value)
        store(receiver.copies, target + value, values)
        largest = maximum(largest, reinterpret(values) & _MAGNITUDE_BITS)
    for value in range(in_vectors, source.width):
        receiver.copies[target + value] = source.singles[first + value] if in_singles else source.doubles[first + value]
    if in_vectors < source.width or below(splat(np.int32(_CERTAIN_BITS)), largest):
        _clip(receiver, target, source.width)


@inlined
def _rounded(doubles: Array, first: int) -> Lanes:
    return convert(load(doubles, first), np.float32)


@inlined
def _clip(receiver: Receiver, first: int, width: int) -> None:
    """Clip a copied frame to ±``CERTAIN``, and note whether it holds NaN."""
    for place in range(first, first + width, LANES):
        values = load(receiver.copies, place)
        is_number = below(values, np.inf) | below(splat(np.float32(0)), values)
        receiver.has_nan[0] |= ~is_number & (1 << min(LANES, first + width - place)) - 1 != 0
        store(receiver.copies, place, maximum(minimum(values, CERTAIN), -CERTAIN))
