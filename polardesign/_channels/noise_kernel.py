"""The Gaussian noise that ``noise.py`` defines, in single precision, for 16 frames at a time: one in each SIMD lane."""

import math
from typing import Any

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.bits import flipped
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES, Lanes, convert, load, reinterpret, square_root, store

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment; its two multipliers follow
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_ROOT_HALF_BITS = 0x3F3504F3  # √½ in single precision


@inlined
def receive_in_order(received: Array, first: int, frames: Lanes, pairs: int, key: int, sigma: float) -> None:
    """Write 1 + σ·noise for each lane's frame, one row of lanes a sample, from ``received[first]`` on.

    Three short loops are quicker than one long one, of which the processor could not overlap several rounds.
    """
    counter, even_rows = frames * pairs * GOLDEN + key, range(first, first + 2 * pairs * LANES, 2 * LANES)
    for row in even_rows:
        counter += GOLDEN
        uniform, bits = _draw(counter)
        store(received, row, uniform)
        store(received, row + LANES, reinterpret(bits))
    for row in even_rows:
        store(received, row, square_root(_minus_log(load(received, row))) * sigma)
    for row in even_rows:
        even, odd = _samples(load(received, row), reinterpret(load(received, row + LANES)))
        store(received, row, even)
        store(received, row + LANES, odd)


@inlined
def _draw(counter: Lanes) -> tuple[Lanes, Lanes]:
    """The uniform number that gives a pair's radius, and the bits that give its angle and signs."""
    word = mixed(counter)
    high, low = convert(word >> 40, np.int32), convert(word >> 8, np.int32)
    fine = convert(low >> 16, np.float32) + 0.5
    return (convert(high, np.float32) + fine * 2.0**-16) * 2.0**-24, convert(word, np.int32)


@inlined
def _samples(radius: Lanes, bits: Lanes) -> tuple[Lanes, Lanes]:
    """Two samples of 1 + noise. The angle is taken from the middle of its quadrant, so that short series do."""
    angle = (convert(bits >> 2 & 0x3FFFFF, np.float32) - (2**21 - 0.5)) * (math.pi / 2**23)
    sine, cosine = _sine_and_cosine(angle)
    return flipped(radius * (cosine - sine), bits) + 1.0, flipped(radius * (cosine + sine), bits >> 1) + 1.0


@inlined
def mixed(counter: Any) -> Any:
    """SplitMix64's output, for an unsigned integer or for each lane."""
    word = (counter ^ counter >> np.uint64(30)) * _MIX_1
    word = (word ^ word >> np.uint64(27)) * _MIX_2
    return word ^ word >> np.uint64(31)


@inlined
def _minus_log(x: Lanes) -> Lanes:
    """−ln x for x in (0, 1], from x's exponent and a fraction between √½ and √2."""
    shifted = reinterpret(x) + (0x3F800000 - _ROOT_HALF_BITS)
    fraction = reinterpret((shifted & 0x007FFFFF) + _ROOT_HALF_BITS)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    square = ratio * ratio
    series = ((square * (-2 / 7) - 2 / 5) * square - 2 / 3) * square - 2.0
    return ratio * series - convert((shifted >> 23) - 127, np.float32) * math.log(2)


@inlined
def _sine_and_cosine(x: Lanes) -> tuple[Lanes, Lanes]:
    """Taylor series, good to single precision within ±π/4."""
    square = x * x
    sine = (((square * (1 / 362880) - 1 / 5040) * square + 1 / 120) * square - 1 / 6) * square + 1.0
    cosine = (((square * (1 / 40320) - 1 / 720) * square + 1 / 24) * square - 1 / 2) * square + 1.0
    return sine * x, cosine
