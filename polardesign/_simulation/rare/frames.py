"""The estimator's frames as Gaussian vectors: their weights, their random moves, and whether they are decoded wrongly.

A frame x has a coordinate for each bit that is sent, signed as if the zero word had been sent. Each has unit variance
and mean 1/σ, so σ·x is what was received. Min-sum list decoding only adds up the copies of a repeated bit, so there
they share one coordinate, of mean √copies / σ.

Min-sum also ignores the scale of its LLRs. Any other decoder is measured with the receiver set for the Eb/N0 that is
wanted, however strong the noise is. The ways in which it fails there, saturation among them, are then all present at
the foot of the ladder too. With true LLRs they would not be, since those shrink as the noise grows.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._channels.awgn import Awgn
from polardesign._channels.noise import gaussian_noise, noise_deviation
from polardesign._code.code import Code
from polardesign._code.encoder import encode_batch
from polardesign._decoders.base import Decoded, Decoder, Request
from polardesign._decoders.batches import decode_batch

LOST_PATH = 0  # the cause of an error in which no likelier word won; any other cause is that word's weight
_SHORTEST = 1e-20  # a length that can still be divided by


class FrameSpace:
    """The space of one code's frames under one decoder.

    ``rate`` is that of the whole code, of which ``code`` may be one block. ``receiver_db`` is the Eb/N0 for which the
    receiver scales its LLRs. ``used`` has each coordinate's position, and ``gains`` the root of its number of copies.
    """

    def __init__(self, code: Code, decoder: Decoder, rate: float, receiver_db: float = 0.0) -> None:
        self.code, self.decoder, self.rate, self.receiver_db = code, decoder, rate, receiver_db
        self.ignores_scale = decoder.is_min_sum_list
        positions = code.structure.as_sent(np.arange(code.N)) if self.ignores_scale else np.arange(code.E)
        self.used, self._coordinate, copies = np.unique(positions, return_inverse=True, return_counts=True)
        self.gains = np.sqrt(copies).astype(np.float32)

    def sigma(self, ebn0_db: float) -> float:
        return noise_deviation(ebn0_db, self.rate)

    def channel(self, ebn0_db: float) -> Awgn:
        """The channel at this Eb/N0, with the receiver set for ``receiver_db``."""
        gain = (self.sigma(ebn0_db) / self.sigma(self.receiver_db)) ** 2
        return Awgn(self.sigma(ebn0_db), llr_gain=1.0 if self.ignores_scale else gain)

    def frames_of_stream(self, key: int, numbers: Ints, ebn0_db: float) -> Array:
        """The frames with these numbers in the noise stream ``key``, which ``run_frames`` decodes."""
        sums = np.zeros((len(self.used), len(numbers)))
        np.add.at(sums, self._coordinate, gaussian_noise(key, numbers, self.code.E).T)
        return np.ascontiguousarray(sums.T / self.gains + self.gains / self.sigma(ebn0_db), np.float32)

    def llrs(self, x: Array, ebn0_db: float) -> Floats:
        """The frames' LLRs, [frame, E], had the zero word been sent."""
        scale = 2 / self.sigma(ebn0_db) * self.channel(ebn0_db).llr_gain
        return np.asarray(x * (scale / self.gains.astype(float)))[:, self._coordinate]

    def scaling(self, old_db: float, new_db: float) -> float:
        """The factor by which x is multiplied when a frame is carried to another Eb/N0.

        The frame must still fail there, so in general it keeps what was received. A decoder that ignores scale fails at
        any factor, so it gets the one that makes the frames' weights vary least.
        """
        if not self.ignores_scale:
            return self.sigma(old_db) / self.sigma(new_db)
        return float(np.sqrt((self._power(new_db) + 2) / (self._power(old_db) + 2)))

    def log_weights(self, x: Array, old_db: float, new_db: float) -> Floats:
        """The logarithm of each frame's importance weight: its density once carried to the new Eb/N0, over the old."""
        scale, old, new = self.scaling(old_db, new_db), 1 / self.sigma(old_db), 1 / self.sigma(new_db)
        squares, along = np.einsum("ij,ij->i", x, x, dtype=float), np.einsum("ij,j->i", x, self.gains, dtype=float)
        constant = len(self.used) * np.log(scale) - self.code.E * (new * new - old * old) / 2
        return np.asarray(squares * (1 - scale * scale) / 2 + along * (scale * new - old) + constant)

    def unit_db(self, ebn0_db: float) -> float:
        """The step in Eb/N0 over which the log-weights gain a standard deviation of 1. Ladders are measured in it."""
        power = self._power(ebn0_db)
        variance = 2 * power / (power + 2) if self.ignores_scale else 2  # for one coordinate, over a step of 1 in ln σ
        return float(20 / np.log(10) / np.sqrt(len(self.used) * variance))

    def _power(self, ebn0_db: float) -> float:
        """The signal-to-noise ratio of one coordinate, on average."""
        return self.code.E / len(self.used) / self.sigma(ebn0_db) ** 2

    def stepped(self, x: Array, ebn0_db: float, step: float, angle_step: float, random: np.random.Generator) -> Array:
        """The frames after a reversible random move, which keeps their Gaussian distribution.

        In effect the noise z becomes √(1 − s²)·z + s·ξ, where ξ is fresh noise, with two sizes s. A frame's weight
        depends only on its part along the mean and on the length of the rest. Those two take the longer ``angle_step``,
        so that the weights are soon renewed. The direction of the rest takes ``step``, which must be short for the
        frame still to fail.
        """
        count, dimensions = x.shape
        norm, kept = math.sqrt(self.code.E), math.sqrt(1 - angle_step**2)
        axis, mean = self.gains / np.float32(norm), norm / self.sigma(ebn0_db)
        along = np.einsum("ij,j->i", x, axis)
        rest = x - along[:, None] * axis
        radius = _lengths(rest)
        rest *= (np.float32(math.sqrt((1 - step**2) * dimensions) / step) / radius)[:, None]
        rest += random.standard_normal(x.shape, np.float32)
        rest -= np.einsum("ij,j->i", rest, axis)[:, None] * axis
        sideways = 2 * random.standard_gamma(max(0, dimensions / 2 - 1), count)
        radius = np.hypot(random.normal(kept * radius, angle_step), angle_step * np.sqrt(sideways))
        along = random.normal(mean + kept * (along - mean), angle_step)
        rest *= (radius / _lengths(rest)).astype(np.float32)[:, None]
        return np.asarray(rest + along.astype(np.float32)[:, None] * axis)


def _lengths(rows: Array) -> Array:
    return np.asarray(np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), np.float32(_SHORTEST)))


class Frames(NamedTuple):
    """Frames with their payloads and codewords, which they keep, since a decoder with ties treats words unequally."""

    x: Array
    payloads: Array
    words: Array

    @classmethod
    def carrying(cls, code: Code, payloads: Array, x: Array) -> Self:
        return cls(x, payloads, encode_batch(code, payloads))

    def taken(self, rows: Ints | Mask) -> "Frames":
        return Frames(*(part[rows] for part in self))


def fails(space: FrameSpace, frames: Frames, ebn0_db: float) -> Mask:
    """For each frame, whether the decoder gets the payload wrong, or gives up."""
    sizes = space.decoder.list_sizes
    if space.ignores_scale and len(sizes) == 1 and not space.code.structure.paths_can_tie:
        return _zero_word_fails(space, frames.x, sizes[0])
    decoded = _decoded(space, frames, ebn0_db)
    return np.asarray((decoded.bits != frames.payloads).any(axis=1) | decoded._given_up())


def causes(space: FrameSpace, frames: Frames, ebn0_db: float) -> Ints:
    """Why each of these failing frames fails: the distance to the decoded word if that is likelier, or ``LOST_PATH``.

    In fixed point the word need only be as likely by the quantised LLRs, since a longer list would not mend that
    either.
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
    """A quicker ``fails`` for a min-sum list, which drops the paths that are worse than the sent word."""
    from polardesign._decoders.scl.fast import InterFrameDecoder

    structure, llr = space.code.structure, x
    if structure.sent is not None:
        llr = np.tile(np.where(structure.shortened, np.inf, 0).astype(np.float32), (len(x), 1))
        llr[:, space.used] = x * space.gains
    lanes = InterFrameDecoder.of_llrs(structure, llr)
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
