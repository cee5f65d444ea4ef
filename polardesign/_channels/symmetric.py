"""The binary symmetric channel (BSC): each bit is flipped with probability p."""

import math
from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.base import Channel, ChannelKind
from polardesign._channels.erasure import SURE
from polardesign._channels.noise import uniform_noise


@dataclass(frozen=True)
class Symmetric(Channel):
    """Unless ``true_llrs``, the LLRs are ±1. Min-sum ignores their scale, and so its sums and ties are exact."""

    p: float
    true_llrs: bool

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        true_size = math.log((1 - self.p) / self.p) if self.p else SURE
        size = true_size if self.true_llrs else 1.0
        return np.where(words ^ (uniform_noise(key, frames, words.shape[1]) < self.p), -size, size)


BSC = ChannelKind(
    "bsc",
    "BSC",
    lambda point: Symmetric(point.level, point.true_llrs),
    is_modulated=False,
    highest_p=0.5,
    p_like_awgn=lambda esn0: math.erfc(math.sqrt(esn0)) / 2,  # hard decisions on AWGN
)
