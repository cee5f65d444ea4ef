"""The additive white Gaussian noise (AWGN) channel, under any of the modulations."""

from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.base import Channel, ChannelKind
from polardesign._channels.modulation import Modulation
from polardesign._channels.noise import gaussian_noise, random_bits, substream


@dataclass(frozen=True)
class Awgn(Channel):
    """``sigma`` is the noise's standard deviation on each axis. The LLRs are ``llr_gain`` times the true ones."""

    sigma: float
    modulation: Modulation = Modulation()  # noqa: RUF009
    llr_gain: float = 1.0

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        """Modulate, add noise and demodulate. Random bits fill up the last symbol.

        Each noise sample is multiplied by its symbol's sign. That leaves its distribution as it is, and gives any BPSK
        word the same LLRs as the zero word but for their signs, so that all the engines fail on the same frames.
        """
        spare = -words.shape[1] % self.modulation.bits
        filled = np.hstack([words, random_bits(substream(key, "filling"), frames, spare)]) if spare else words
        symbols = self.modulation.symbols(filled)
        noise = gaussian_noise(key, frames, symbols[0].size).reshape(symbols.shape)
        gains = self.gains(key, frames, symbols.shape[1])
        received = gains * symbols + np.sign(symbols) * (self.sigma * noise)
        return self.amplified(self.modulation.llrs(received, gains, self.sigma)[:, : words.shape[1]])

    def amplified(self, llr: Floats) -> Floats:
        return llr if self.llr_gain == 1 else llr * self.llr_gain

    def gains(self, key: int, frames: Ints, symbols: int) -> Floats | float:
        """The amplitude by which each symbol is multiplied, which a fading channel overrides."""
        return 1.0


AWGN = ChannelKind("awgn", "AWGN", lambda point: Awgn(point.sigma, point.modulation))
