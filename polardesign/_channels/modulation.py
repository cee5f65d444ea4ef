"""BPSK, QPSK and QAM, Gray-mapped as in 3GPP TS 38.211, section 5.1: a symbol's bits alternate between its two axes."""

from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats

BITS_A_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}


@dataclass(frozen=True)
class Modulation:
    """A constellation with ``bits`` in a symbol, and unit mean energy on each axis.

    The demapper is max-log, which uses only the nearest point with a 0 and the nearest with a 1, unless ``exact``.
    """

    bits: int = 1
    exact: bool = False

    @property
    def axes(self) -> int:
        return min(self.bits, 2)

    @property
    def depth(self) -> int:
        """The number of bits on one axis."""
        return self.bits // self.axes

    def _levels(self) -> Floats:
        """The amplitude on one axis for each label, read as a number whose first bit is its highest."""
        levels = np.array([1.0, -1.0])
        for _ in range(1, self.depth):
            levels = np.concatenate([len(levels) - levels, levels - len(levels)])
        return np.asarray(levels / np.sqrt(np.mean(levels**2)))

    def symbols(self, words: Array) -> Floats:
        """The amplitudes, [frame, symbol, axis], for words that fill whole symbols."""
        if self.bits == 1:
            return np.asarray(1 - 2.0 * words[..., None])
        planes = words.reshape(len(words), -1, self.depth, self.axes)
        return np.asarray(self._levels()[sum(planes[:, :, k] << (self.depth - 1 - k) for k in range(self.depth))])

    def llrs(self, received: Floats, gains: Floats | float, sigma: float) -> Floats:
        """The bits' LLRs, [frame, bit], for symbols that were multiplied by the known ``gains`` before the noise."""
        if self.depth == 1:
            return np.asarray(2 * gains * received / sigma**2).reshape(len(received), -1)
        scores = np.stack([-((received - gains * level) ** 2) / (2 * sigma**2) for level in self._levels()])
        combine, labels = np.logaddexp.reduce if self.exact else np.maximum.reduce, np.arange(len(scores))
        planes = [
            combine(scores[labels >> bit & 1 == 0]) - combine(scores[labels >> bit & 1 == 1])
            for bit in reversed(range(self.depth))
        ]
        return np.asarray(np.stack(planes, axis=2).reshape(len(received), -1))
