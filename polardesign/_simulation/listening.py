"""The chance that noise alone passes a decoder's CRC: by symmetry, by splitting, or by counting.

Noise is as likely with the signs of any word flipped. Flip those of a word of the code without its CRC, and every
path keeps its metric, while its syndrome gains that word's. So of the 2^t syndromes, each is as likely to be on the
list as 0 is, and the chance is the mean number of distinct ones over 2^t. Ties spoil that, since they favour one bit.
"""

import math
from dataclasses import dataclass

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._channels.noise import substream
from polardesign._channels.silence import Silence
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch

_STEPS_A_BATCH = 1 << 23  # positions times passes of SC: about a tenth of a second
_LARGEST_BATCH = 4096


@dataclass(frozen=True)
class Listener:
    """A decoder that is given noise. ``frames`` are numbers in the noise stream ``key``."""

    code: Code
    decoder: Decoder
    silence: Silence
    engine: str
    key: int

    def batch_size(self) -> int:
        steps = max(self.code.N, self.code.E) * self.decoder.passes(self.code)
        return max(1, min(_LARGEST_BATCH, int(_STEPS_A_BATCH / steps)))

    def _llrs(self, frames: range) -> Floats:
        return self.silence.llrs(
            np.empty((len(frames), self.code.E), np.uint8), self.key, np.arange(frames.start, frames.stop)
        )

    def syndromes(self, block: Structure, llr: Floats) -> Ints | None:
        return self.decoder.syndromes_tried(block, llr, self.engine)

    def _known_syndromes(self, block: Structure, llr: Floats) -> Ints:
        step = self.batch_size()
        parts = (self.syndromes(block, llr[first : first + step]) for first in range(0, len(llr), step))
        return np.vstack([part for part in parts if part is not None])

    def passing(self, frames: range) -> int:
        return int(decode_batch(self.code, self._llrs(frames), self.decoder, Request(self.engine)).passed.sum())

    def by_symmetry(self, frames: range) -> tuple[float, float]:
        """The sum of the shares of all syndromes that each frame tried, and the greatest that a share can be."""
        llr, shares, most = self._llrs(frames), np.ones(len(frames)), 1.0
        for block, _, sent in block_parts(self.code):
            tried = np.sort(self._known_syndromes(block.structure, llr[:, sent]), axis=1)
            shares *= (1 + np.count_nonzero(np.diff(tried, axis=1), axis=1)) / 2**block.crc_bits
            most *= min(1.0, tried.shape[1] / 2**block.crc_bits)
        return float(shares.sum()), most

    def by_splitting(self, frames: range) -> float:
        """One independent estimate, without bias whatever ties do. Both blocks must pass, and do so independently."""
        llr, random = self._llrs(frames), np.random.default_rng(substream(self.key, f"splitting {frames.start}"))
        return math.prod(
            self._split(block.structure, llr[:, sent], random) for block, _, sent in block_parts(self.code)
        )

    def _split(self, code: Structure, llr: Floats, random: np.random.Generator) -> float:
        """Ask for one more of the CRC's checks at a time, in the order in which they end.

        The share of frames with a path that passes them all so far is a factor of the answer. Those frames are copied
        to fill the population, and each copy tries new signs for the checks still to come, which it keeps if it can.
        """
        chance, syndromes, flips = 1.0, self._known_syndromes(code, llr), _check_words(code)
        for to_come in reversed(range(code.check_bits)):
            alive = np.flatnonzero(_passes(syndromes, to_come))
            chance *= len(alive) / len(llr)
            if not (len(alive) and to_come):
                break
            chosen = alive[((np.arange(len(llr)) + random.random()) * len(alive) / len(llr)).astype(np.int64)]
            llr, syndromes = llr[chosen], syndromes[chosen]
            is_flipped = (
                np.einsum("ij,jk->ik", random.integers(2, size=(len(llr), to_come), dtype=np.int8), flips[-to_come:])
                & 1
            )
            moved = llr * (1 - 2 * is_flipped)
            tried = self._known_syndromes(code, moved)
            kept = _passes(tried, to_come)
            llr[kept], syndromes[kept] = moved[kept], tried[kept]
        return chance


def _passes(syndromes: Ints, to_come: int) -> Mask:
    return np.asarray((syndromes >> to_come == 0).any(axis=1))


def _check_words(code: Structure) -> Array:
    """[check, E]: the words that break one check alone, from the first to end."""
    v = (np.arange(code.N)[:, None] == np.flatnonzero(code.closing)).astype(np.uint8)
    return code.as_sent(polar_transform(code.precoded(v), 0)).T.astype(np.int8, order="C")
