"""The noise stream. Any frame can be made from its number alone, so work can run anywhere in any order.

Samples 2j and 2j + 1 of frame f come from output f·⌈E/2⌉ + j of SplitMix64 (Steele, Lea and Flood) by
the Box-Muller method: 40 bits give the radius, 22 an angle within a quadrant, and 2 the signs.
Saved runs depend on this definition.
"""

import hashlib
import math

import numpy as np

from polardesign._base.portable import LN10, exp
from polardesign._base.types import Array, Floats


def stream_key(seed: int, ebn0_db: float, purpose: str = "simulate") -> int:
    """The key that chooses a noise stream.

    It does not depend on the code, so codes of one length see the same noise. Other seeds, SNRs and purposes get
    independent noise.
    """
    return int.from_bytes(hashlib.sha256(f"{purpose} {seed} {ebn0_db:.9f}".encode()).digest()[:8], "big") >> 1


def substream(key: int, purpose: str) -> int:
    """The key of a further, independent stream, such as that of the fading."""
    return stream_key(key, 0, purpose)


def noise_deviation(ebn0_db: float, rate: float) -> float:
    """σ for symbols of unit energy, where each real dimension carries ``rate`` payload bits."""
    return 1 / math.sqrt(2 * rate * float(exp(ebn0_db * LN10 / 10)))


def random_words(key: int, frames: Array, count: int) -> Array:
    """``count`` random 64-bit integers for each of the frames with these numbers."""
    counter = frames.astype(np.uint64)[:, None] * np.uint64(count) + np.arange(1, count + 1, dtype=np.uint64)
    word = counter * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    word = (word ^ word >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> 27) * np.uint64(0x94D049BB133111EB)
    return np.asarray(word ^ word >> 31)


def random_bits(key: int, frames: Array, count: int) -> Array:
    return (random_words(key, frames, count) >> 63).astype(np.uint8)


def uniform_noise(key: int, frames: Array, count: int) -> Floats:
    """``count`` uniform samples for each frame, strictly between 0 and 1."""
    return np.asarray(((random_words(key, frames, count) >> 12) + 0.5) / 2**52)


def gaussian_noise(key: int, frames: Array, length: int) -> Floats:
    """``length`` standard Gaussian samples for each frame."""
    word = random_words(key, frames, (length + 1) // 2)
    radius = np.sqrt(-2 * np.log(((word >> 24) + 0.5) / 2**40))
    angle = ((word >> 2 & 0x3FFFFF) + 0.5) * (math.pi / 2**23)
    pairs = [np.where(word & 1, -1, 1) * np.cos(angle), np.where(word & 2, -1, 1) * np.sin(angle)]
    return np.asarray(radius[..., None] * np.stack(pairs, axis=-1)).reshape(len(frames), 2 * word.shape[1])[:, :length]
