"""Received frames as points of a Gaussian space, and what the decoder makes of them.

The zero word is sent. A frame x has a coordinate for each position that is sent, of unit variance and mean
√copies / σ, so its LLRs are proportional to x·√copies.
"""

import math

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._channels.noise import gaussian_noise, noise_deviation
from polardesign._code.code import Code
from polardesign._codec.encoder import encode_batch
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.list_fast import LaneDecoder
from polardesign._decoders.lists import ListDecoder

LOST_PATH = 0


class FrameSpace:
    """``rate`` is that of the whole code, of which ``code`` may be one block."""

    def __init__(self, code: Code, decoder: Decoder, rate: float) -> None:
        self.code, self.decoder, self.rate, structure = code, decoder, rate, code.structure
        self.used = np.flatnonzero(structure.copies)
        self.gains = np.sqrt(structure.copies[self.used]).astype(np.float32)
        self._coordinate = np.searchsorted(self.used, structure.as_sent(np.arange(code.N)))

    def sigma(self, ebn0_db: float) -> float:
        return noise_deviation(ebn0_db, self.rate)

    def frames_of_stream(self, key: int, numbers: Ints, ebn0_db: float) -> Array:
        """The frames that ``simulate`` decodes."""
        sums = np.zeros((len(self.used), len(numbers)))
        np.add.at(sums, self._coordinate, gaussian_noise(key, numbers, self.code.E).T)
        return np.ascontiguousarray(sums.T / self.gains + self.gains / self.sigma(ebn0_db), np.float32)

    def scaling(self, old_db: float, new_db: float) -> float:
        """Min-sum ignores scale, so frames may be stretched. This stretch makes their weights vary least."""
        return float(np.sqrt((self._power(new_db) + 2) / (self._power(old_db) + 2)))

    def log_weights(self, x: Array, old_db: float, new_db: float) -> Floats:
        """The stretched frames' density at the new Eb/N0, over their density at the old."""
        scale, old, new = self.scaling(old_db, new_db), 1 / self.sigma(old_db), 1 / self.sigma(new_db)
        squares, along = np.einsum("ij,ij->i", x, x, dtype=float), np.einsum("ij,j->i", x, self.gains, dtype=float)
        constant = len(self.used) * np.log(scale) - self.code.E * (new * new - old * old) / 2
        return np.asarray(squares * (1 - scale * scale) / 2 + along * (scale * new - old) + constant)

    def unit_db(self, ebn0_db: float) -> float:
        """The step in Eb/N0 over which the log-weights gain a deviation of 1."""
        power = self._power(ebn0_db)
        return float(20 / np.log(10) / np.sqrt(2 * len(self.used) * power / (power + 2)))

    def _power(self, ebn0_db: float) -> float:
        return self.code.E / len(self.used) / self.sigma(ebn0_db) ** 2

    def stepped(self, x: Array, ebn0_db: float, step: float, angle_step: float, random: np.random.Generator) -> Array:
        """A reversible step: in effect, the noise z becomes √(1 − s²)·z + s·ξ, with two sizes s.

        A frame's weight depends only on its part along the mean and on the length of the rest. Those two take the
        longer ``angle_step``, so that the weights are soon fresh, however little the rest's direction may turn.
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

    def fails(self, x: Array, random: np.random.Generator) -> Mask:
        """Whether the decoder gets the payload wrong, found for most frames within the sent word's metric."""
        structure = self.code.structure
        if not isinstance(self.decoder, ListDecoder) or self.decoder.adaptive or structure.has_blind_bit:
            return np.asarray(self._wrong_words(x, random)[0].any(axis=1))
        llr = x
        if structure.sent is not None:
            llr = np.tile(np.where(structure.shortened, np.inf, 0).astype(np.float32), (len(x), 1))
            llr[:, self.used] = x * self.gains
        bits = np.ones((len(x), self.code.K), np.uint8)
        size, lanes = self.decoder.list_size, LaneDecoder(structure, llr, bits)
        bounds = None if size == 1 else -np.minimum(llr, 0).sum(axis=1, dtype=float)
        lanes.decode_within(np.arange(len(x)), size, bounds)
        if structure.check_bits and size > 1:
            # The sent word is lost if no path passes, but the winner may still differ from it in CRC bits alone.
            # That is ruled out only where the best path is known, and its payload is wrong.
            is_wrong = np.isfinite(lanes.metric) & bits.any(axis=1)
            lanes.decode_within(np.flatnonzero(~lanes.passed & ~is_wrong), size, None)
        return np.asarray(bits.any(axis=1))

    def causes(self, x: Array, random: np.random.Generator) -> Ints:
        """For failing frames, the weight of the wrong codeword if it is more likely than the sent one, or LOST_PATH."""
        differences, passed = self._wrong_words(x, random)
        likelier = passed & (np.einsum("ij,ij->i", differences, self._as_sent(x)) < 0)
        return np.where(likelier, differences.sum(axis=1, dtype=np.int64), LOST_PATH)

    def _as_sent(self, x: Array) -> Array:
        return np.asarray((x / self.gains)[:, self._coordinate])

    def _wrong_words(self, x: Array, random: np.random.Generator) -> tuple[Array, Mask]:
        """Where the decoded word differs from a random one that was sent, and whether it passed the CRC."""
        words = encode_batch(self.code, random.integers(2, size=(len(x), self.code.K), dtype=np.uint8))
        decoded = decode_batch(self.code, self._as_sent(x) * (1 - 2.0 * words), self.decoder, Request())
        return words ^ encode_batch(self.code, decoded.bits), decoded.passed


def _lengths(rows: Array) -> Array:
    return np.asarray(np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), np.float32(1e-20)))
