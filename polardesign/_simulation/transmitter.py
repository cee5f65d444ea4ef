"""A trial's random payloads, their codewords, and the LLRs that are received."""

from typing import NamedTuple, TypeGuard

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.awgn import Awgn
from polardesign._channels.base import Channel
from polardesign._channels.noise import random_bits
from polardesign._code.code import Code
from polardesign._code.encoder import encode_batch, encode_columns
from polardesign._code.structure import WORD


def is_bpsk_on_awgn(channel: Channel) -> TypeGuard[Awgn]:
    return type(channel) is Awgn and channel.modulation.bits == 1


def payload_key(key: int) -> int:
    """Noise keys have 63 bits, so this stream is none of theirs."""
    return key ^ 1 << 63


class Transmitter(NamedTuple):
    """By the definitions in numpy or, if ``is_fast``, by their compiled twins."""

    code: Code
    channel: Channel
    key: int
    is_fast: bool

    def payloads(self, frames: Ints) -> Array:
        key = payload_key(self.key)
        if not self.is_fast:
            return random_bits(key, frames, self.code.K)
        from polardesign._simulation import transmitter_kernel as sending

        payloads = np.empty((len(frames), self.code.K), np.uint8)
        sending.draw_payloads(np.uint64(key), frames, payloads)
        return payloads

    def words(self, payloads: Array) -> Array:
        """The fast twin encodes 64 frames at once, one in each bit of a machine word."""
        if not self.is_fast:
            return encode_batch(self.code, payloads)
        from polardesign._simulation import transmitter_kernel as sending

        sliced = np.zeros((-(-len(payloads) // WORD), self.code.K), np.int64)
        sending.slice_frames(np.ascontiguousarray(payloads), sliced)
        words = np.empty((len(payloads), self.code.E), np.uint8)
        sending.unslice_frames(encode_columns(self.code, sliced.T, one=-1).T.copy(), words)
        return words

    def llrs(self, words: Array, frames: Ints) -> Floats:
        if (size := self.channel.frames_drawn_together(self.code.E)) > 1:
            whole = (np.unique(frames // size)[:, None] * size + np.arange(size)).ravel()
            return self.channel.llrs(self.words(self.payloads(whole)), self.key, whole)[np.searchsorted(whole, frames)]
        if not (self.is_fast and is_bpsk_on_awgn(self.channel)):
            return self.channel.llrs(words, self.key, frames)
        from polardesign._jit import lanes
        from polardesign._jit.memory import own_zeros
        from polardesign._simulation import transmitter_kernel as sending

        room = (self.code.E // 2 // lanes.LANES + 2) * lanes.LANES
        dice, scratch = own_zeros(room, np.int64), own_zeros(2 * room, np.float64).reshape(2, room)
        llr = np.empty(words.shape)
        sending.send_words(words, self.key, frames, self.channel.sigma, dice, scratch, llr)
        return self.channel.amplified(llr)
