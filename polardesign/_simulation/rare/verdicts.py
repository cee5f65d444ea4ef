"""What the decoder makes of the estimator's frames."""

from typing import NamedTuple, Self

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.encoder import encode_batch
from polardesign._decoders.base import Decoded, Request
from polardesign._decoders.batches import decode_batch
from polardesign._simulation.rare.frames import FrameSpace

LOST_PATH = 0


class Frames(NamedTuple):
    """Each keeps its payload and its word for good, since a decoder that breaks ties treats words unequally."""

    x: Array
    payloads: Array
    words: Array

    @classmethod
    def carrying(cls, code: Code, payloads: Array, x: Array) -> Self:
        return cls(x, payloads, encode_batch(code, payloads))

    def taken(self, rows: Ints | Mask) -> "Frames":
        return Frames(*(part[rows] for part in self))


def fails(space: FrameSpace, frames: Frames, ebn0_db: float) -> Mask:
    """Whether the decoder gets the payload wrong, or gives the frame up."""
    sizes = space.decoder.list_sizes
    if space.merges_copies and len(sizes) == 1 and not space.code.structure.paths_can_tie:
        return _zero_word_fails(space, frames.x, sizes[0])
    decoded = _decoded(space, frames, ebn0_db)
    return np.asarray((decoded.bits != frames.payloads).any(axis=1) | decoded._given_up())


def causes(space: FrameSpace, frames: Frames, ebn0_db: float) -> Ints:
    """For failing frames, the weight of the wrong codeword if it is more likely than the sent one, or LOST_PATH.

    In fixed point it need only be as likely by the quantised LLRs, since a longer list would not mend that either.
    """
    decoded = _decoded(space, frames, ebn0_db)
    differences = frames.words ^ encode_batch(space.code, decoded.bits)
    llr = space.llrs(frames.x, ebn0_db)
    if fixed := space.decoder.fixed_point:
        llr = fixed.quantised(llr)
    likelier = decoded.passed & (np.einsum("ij,ij->i", differences, llr) <= 0)
    return np.where(likelier, differences.sum(axis=1, dtype=np.int64), LOST_PATH)


def _decoded(space: FrameSpace, frames: Frames, ebn0_db: float) -> Decoded:
    llr = space.llrs(frames.x, ebn0_db)
    llr *= 1 - 2 * frames.words.view(np.int8)
    return decode_batch(space.code, llr, space.decoder, Request())


def _zero_word_fails(space: FrameSpace, x: Array, size: int) -> Mask:
    """Most frames are settled within the sent word's metric."""
    from polardesign._decoders.scl.inter_frame import LaneDecoder

    structure, llr = space.code.structure, x
    if structure.sent is not None:
        llr = np.tile(np.where(structure.shortened, np.inf, 0).astype(np.float32), (len(x), 1))
        llr[:, space.used] = x * space.gains
    lanes = LaneDecoder.of_llrs(structure, llr)
    if size == 1:
        lanes.run_sc()
        return np.asarray(lanes.payloads().any(axis=1))
    lanes.results.codewords[:] = 0
    lanes.run_list_within_zero_word(np.arange(len(x)), size)
    is_wrong = lanes.payloads().any(axis=1)
    if not structure.check_bits:
        return np.asarray(is_wrong | np.isinf(lanes.results.metric))
    # The sent word is lost if no path passes, but the winner may still differ from it in CRC bits alone.
    # That is ruled out only where the best path is known, and its payload is wrong.
    lanes.run_list(np.flatnonzero(~lanes.results.passed & ~is_wrong), size)
    return np.asarray(lanes.payloads().any(axis=1))
