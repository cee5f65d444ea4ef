"""The binary symmetric channel."""

import math
from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.erasure import SURE
from polardesign._channels.noise import uniform_noise


@dataclass(frozen=True)
class Symmetric:
    """Min-sum ignores scale, so unless ``true_llrs`` they are ±1, whose sums and ties are exact."""

    p: float
    true_llrs: bool

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        size = (math.log((1 - self.p) / self.p) if self.p else SURE) if self.true_llrs else 1.0
        return np.where(words ^ (uniform_noise(key, frames, words.shape[1]) < self.p), -size, size)
