"""A choice of channel and modulation, and the channel that it comes to at one point."""

import math
from dataclasses import dataclass
from typing import Protocol

from polardesign._base.errors import InputError
from polardesign._base.limits import one_of
from polardesign._base.ranges import Snr, parse_points, parse_snr
from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.awgn import Awgn
from polardesign._channels.erasure import Erasure
from polardesign._channels.modulation import BITS_A_SYMBOL, Modulation
from polardesign._channels.noise import noise_deviation
from polardesign._channels.rayleigh import Rayleigh
from polardesign._channels.silence import Silence
from polardesign._channels.symmetric import Symmetric

CHANNELS = {"awgn": "AWGN", "rayleigh": "Rayleigh", "bec": "BEC", "bsc": "BSC", "noise": "noise alone"}


class Channel(Protocol):
    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        """What the receiver makes of the words, as the numbered frames of the noise stream ``key``."""


@dataclass(frozen=True)
class Medium:
    """A point's level is its p on the erasure and symmetric channels, and otherwise its Eb/N0."""

    channel: str = "awgn"
    modulation: str = "bpsk"
    esn0: bool = False

    @classmethod
    def checked(cls, channel: object, modulation: object, esn0: object) -> "Medium":
        medium = cls(
            one_of(channel, "`channel`", CHANNELS), one_of(modulation, "`modulation`", BITS_A_SYMBOL), bool(esn0)
        )
        if medium.takes_p and medium != cls(medium.channel):
            raise InputError(f"the {medium} carries bits, not symbols; drop `modulation` and `esn0`")
        return medium

    @property
    def takes_p(self) -> bool:
        return self.channel in ("bec", "bsc")

    @property
    def is_silent(self) -> bool:
        return self.channel == "noise"

    def points(self, snr: Snr | None, p: Snr | None) -> list[float]:
        if not self.takes_p:
            if p is not None:
                raise InputError("`p` is for `channel='bec'` and `channel='bsc'`; add one, or give `snr`")
            return parse_snr("" if snr is None else snr)
        if snr is not None:
            raise InputError(f"the {self} has a probability, not an SNR; give `p` in place of `snr`")
        return parse_points(
            "" if p is None else p, "`p`", (0, 1 if self.channel == "bec" else 0.5), "0.1,0.2 or 0.1:0.05:0.3"
        )

    def symbol_gain_db(self, rate: float) -> float:
        """Es/N0 less Eb/N0."""
        return 10 * math.log10(rate * BITS_A_SYMBOL[self.modulation])

    def level(self, point: float, rate: float) -> float:
        return round(point - self.symbol_gain_db(rate), 9) if self.esn0 else point

    def at(self, level: float, rate: float, exact: bool, true_llrs: bool) -> Channel:
        if self.takes_p:
            return Erasure(level) if self.channel == "bec" else Symmetric(level, true_llrs)
        modulation = Modulation(BITS_A_SYMBOL[self.modulation], exact)
        return (Awgn if self.channel == "awgn" else Rayleigh)(
            noise_deviation(level, rate * modulation.depth), modulation
        )

    def silence(self, level: float | None, rate: float, exact: bool) -> Silence:
        """The noise of that Eb/N0 or, without one, of unit variance."""
        modulation = Modulation(BITS_A_SYMBOL[self.modulation], exact)
        return Silence(1.0 if level is None else noise_deviation(level, rate * modulation.depth), modulation)

    def __str__(self) -> str:
        name = CHANNELS[self.channel]
        return name if self.takes_p else f"{self.modulation.upper().replace('QAM', '-QAM')}, {name}"
