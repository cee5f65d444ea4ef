"""The binary erasure channel (BEC): each bit is lost with probability p, and otherwise known for sure."""

import math
from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.base import Channel, ChannelKind
from polardesign._channels.noise import uniform_noise

SURE = 1024.0
"""The LLR of a bit that is known: as good as infinite, and a power of two, so that sums and ties are exact."""


@dataclass(frozen=True)
class Erasure(Channel):
    p: float

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        return np.where(uniform_noise(key, frames, words.shape[1]) < self.p, 0, SURE - 2 * SURE * words)


BEC = ChannelKind(
    "bec",
    "BEC",
    lambda point: Erasure(point.level),
    is_modulated=False,
    highest_p=1.0,
    p_like_awgn=lambda esn0: math.exp(-esn0),  # the Bhattacharyya parameter of AWGN
)
