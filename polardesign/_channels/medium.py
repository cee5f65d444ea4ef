"""The table of channels, and ``Medium``: a kind of channel with a modulation."""

import math
from dataclasses import dataclass
from typing import Self

from polardesign._base.errors import InputError
from polardesign._base.limits import SNR_RANGE_DB, one_of
from polardesign._base.number_lists import Snr, parse_points, parse_snr
from polardesign._base.types import Json
from polardesign._channels.awgn import AWGN
from polardesign._channels.base import Channel, ChannelKind, OperatingPoint
from polardesign._channels.erasure import BEC
from polardesign._channels.function import ChannelFunction, OwnChannel
from polardesign._channels.modulation import BITS_A_SYMBOL, Modulation
from polardesign._channels.noise_only import NOISE
from polardesign._channels.rayleigh import RAYLEIGH
from polardesign._channels.symmetric import BSC

CHANNELS = {each.name: each for each in (AWGN, RAYLEIGH, BEC, BSC, NOISE)}


@dataclass(frozen=True)
class Medium:
    """All that happens to a word between the encoder and the decoder.

    A point of a curve lies at a *level*: its p on a channel that takes one, and otherwise its Eb/N0 in dB. ``esn0``
    says that the user gives the points as Es/N0.
    """

    kind: ChannelKind = AWGN
    modulation: str = "bpsk"
    esn0: bool = False

    @classmethod
    def checked(cls, channel: str | ChannelFunction | None, modulation: str | None, esn0: object) -> Self:
        """The medium that the user's keywords ask for."""
        channel = AWGN.name if channel is None else channel
        kind = OwnChannel.of(channel) if callable(channel) else CHANNELS[one_of(channel, "`channel`", CHANNELS)]
        modulation = cls.modulation if modulation is None else one_of(modulation, "`modulation`", BITS_A_SYMBOL)
        medium = cls(kind, modulation, bool(esn0))
        if medium.takes_p and medium != cls(kind):
            raise InputError(f"the {medium} carries bits, not symbols; drop `modulation` and `esn0`")
        if not kind.is_modulated and medium.modulation != "bpsk":
            raise InputError(f"the channel {medium} is given bits, and makes its own symbols; drop `modulation`")
        return medium

    @classmethod
    def of_json(cls, fields: Json) -> Self:
        if fields.get("channel") == "function":
            return cls(OwnChannel.of_json(fields), esn0=bool(fields.get("esn0")))
        return cls.checked(fields.get("channel"), fields.get("modulation"), fields.get("esn0"))

    def to_json(self) -> Json:
        return self.kind.to_json() | {"modulation": self.modulation, "esn0": self.esn0}

    @property
    def takes_p(self) -> bool:
        return self.kind.highest_p is not None

    @property
    def is_noise_only(self) -> bool:
        return self.kind == NOISE

    @property
    def is_qam(self) -> bool:
        """Whether an axis carries several bits, which then differ in reliability. QPSK is two uses of BPSK."""
        return Modulation(BITS_A_SYMBOL[self.modulation]).depth > 1

    @property
    def is_binary_awgn(self) -> bool:
        """Whether it is the binary-input AWGN channel, which the bounds are for."""
        return self.kind == AWGN and not self.is_qam

    def points(self, snr: Snr | None, p: Snr | None) -> list[float]:
        """The user's SNRs or probabilities, whichever this channel takes."""
        if self.kind.highest_p is None:
            if p is not None:
                takers = " and ".join(f"`channel='{each.name}'`" for each in CHANNELS.values() if each.highest_p)
                raise InputError(f"`p` is for {takers}; add one, or give `snr`")
            return parse_snr("" if snr is None else snr)
        if snr is not None:
            raise InputError(f"the {self} has a probability, not an SNR; give `p` in place of `snr`")
        return parse_points("" if p is None else p, "`p`", (0, self.kind.highest_p), "0.1,0.2 or 0.1:0.05:0.3")

    def symbol_gain_db(self, rate: float) -> float:
        """Es/N0 less Eb/N0, in dB."""
        return 10 * math.log10(rate * BITS_A_SYMBOL[self.modulation])

    def level(self, point: float, rate: float) -> float:
        """The level of a point that the user gave, which differs from it only if that is an Es/N0."""
        return round(point - self.symbol_gain_db(rate), 9) if self.esn0 else point

    def point_at(self, level: float, rate: float) -> float:
        """The point that a user would give for this level: the inverse of ``level``."""
        return level + self.symbol_gain_db(rate) if self.esn0 else level

    def level_range(self, rate: float) -> tuple[float, float]:
        """The least and the greatest level that can be simulated."""
        if self.kind.highest_p is not None:
            return 0.0, self.kind.highest_p
        return self.level(SNR_RANGE_DB[0], rate), self.level(SNR_RANGE_DB[1], rate)

    def at(self, level: float, rate: float, exact: bool, true_llrs: bool) -> Channel:
        """The channel at this level, for a code of this rate. ``exact`` chooses the exact demapper."""
        return self.kind.at(OperatingPoint(level, rate, Modulation(BITS_A_SYMBOL[self.modulation], exact), true_llrs))

    def __str__(self) -> str:
        modulation = self.modulation.upper().replace("QAM", "-QAM")
        return f"{modulation}, {self.kind.label}" if self.kind.is_modulated else self.kind.label
