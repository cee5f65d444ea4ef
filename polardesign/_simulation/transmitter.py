"""The transmitter and the channel of a simulation: from frames' numbers to their payloads, codewords and LLRs."""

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


class Transmitter(NamedTuple):
    """Makes the frames of the noise stream ``key``: in plain numpy or, if ``is_fast``, with the compiled kernels."""

    code: Code
    channel: Channel
    key: int
    is_fast: bool

    @property
    def payload_key(self) -> int:
        """The key of the payloads' stream. Noise keys have 63 bits, so setting the 64th gives a stream apart."""
        return self.key ^ 1 << 63

    def send(self, frames: Ints) -> tuple[Array, Array, Floats]:
        """These frames' payloads, codewords and received LLRs."""
        payloads = self.payloads(frames)
        words = self.words(payloads)
        return payloads, words, self.llrs(words, frames)

    def payloads(self, frames: Ints) -> Array:
        if not self.is_fast:
            return random_bits(self.payload_key, frames, self.code.K)
        from polardesign._simulation import transmitter_kernel

        payloads = np.empty((len(frames), self.code.K), np.uint8)
        transmitter_kernel.draw_payloads(np.uint64(self.payload_key), frames, payloads)
        return payloads

    def words(self, payloads: Array) -> Array:
        """The payloads' codewords. The fast form encodes 64 frames at once, one in each bit of a machine word."""
        if not self.is_fast:
            return encode_batch(self.code, payloads)
        from polardesign._simulation import transmitter_kernel

        sliced = np.zeros((-(-len(payloads) // WORD), self.code.K), np.int64)
        transmitter_kernel.slice_frames(np.ascontiguousarray(payloads), sliced)
        words = np.empty((len(payloads), self.code.E), np.uint8)
        transmitter_kernel.unslice_frames(encode_columns(self.code, sliced.T, one=-1).T.copy(), words)
        return words

    def llrs(self, words: Array, frames: Ints) -> Floats:
        """The LLRs received for these frames' words. A channel that draws frames in groups is given whole groups."""
        if (size := self.channel.frames_drawn_together(self.code.E)) > 1:
            whole = (np.unique(frames // size)[:, None] * size + np.arange(size)).ravel()
            return self.channel.llrs(self.words(self.payloads(whole)), self.key, whole)[np.searchsorted(whole, frames)]
        if not (self.is_fast and is_bpsk_on_awgn(self.channel)):
            return self.channel.llrs(words, self.key, frames)
        from polardesign._jit import lanes
        from polardesign._jit.lanes import aligned_zeros
        from polardesign._simulation import transmitter_kernel

        room = (self.code.E // 2 // lanes.LANES + 2) * lanes.LANES
        draws, scratch = aligned_zeros(room, np.int64), aligned_zeros(2 * room, np.float64).reshape(2, room)
        llr = np.empty(words.shape)
        transmitter_kernel.send_words(words, self.key, frames, self.channel.sigma, draws, scratch, llr)
        return self.channel.amplified(llr)
