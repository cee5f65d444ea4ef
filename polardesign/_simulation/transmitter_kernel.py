"""The transmitter's kernels: random payloads, and their words' LLRs after BPSK and AWGN, in double precision.

``_channels/noise.py`` and ``_channels/awgn.py`` define both in numpy. The payloads here are the same, and the LLRs
agree but for their last few bits.
"""

import math

import numpy as np

from polardesign._base.types import Array
from polardesign._channels.noise_kernel import GOLDEN, mixed
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import (
    LANES,
    Lanes,
    convert,
    lane_numbers,
    load,
    multiply_add,
    reinterpret,
    splat,
    square_root,
    store,
)

_ONE_BITS, _ROOT_HALF_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD  # the doubles 1 and √½
_FRACTION_BITS = 52
# Taylor's coefficients, highest first, as many as double precision needs in the ranges below
_ATANH = tuple(1 / power for power in range(21, 0, -2))
_SINE = tuple((-1) ** term / math.factorial(2 * term + 1) for term in reversed(range(9)))
_COSINE = tuple((-1) ** term / math.factorial(2 * term) for term in reversed(range(9)))


@kernel
def draw_payloads(key: np.uint64, frames: Array, bits: Array) -> None:
    """Fill ``bits``, [frame, K], with what ``noise.random_bits`` gives."""
    size = bits.shape[1]
    for row in range(len(frames)):
        first, own = np.uint64(frames[row] * size + 1), bits[row]
        for place in range(size):
            own[place] = mixed((first + np.uint64(place)) * GOLDEN + key) >> np.uint64(63)


@kernel
def slice_frames(bits: Array, sliced: Array) -> None:
    """Bit-slice the frames: frame f becomes bit f % 64 of the words in ``sliced[f // 64]``, which start as 0."""
    for frame in range(len(bits)):
        own, words = bits[frame], sliced[frame >> 6]
        for place in range(len(own)):
            words[place] |= np.int64(own[place]) << (frame & 63)


@kernel
def unslice_frames(sliced: Array, bits: Array) -> None:
    """The inverse of ``slice_frames``."""
    for frame in range(len(bits)):
        own, words = bits[frame], sliced[frame >> 6]
        for place in range(len(own)):
            own[place] = words[place] >> (frame & 63) & 1


@kernel
def send_words(words: Array, key: int, frames: Array, sigma: float, draws: Array, scratch: Array, llr: Array) -> None:
    """Fill ``llr`` with what is received for ``words``, making the noise by the Box-Muller method.

    ``draws``, for the random integers, and both rows of ``scratch``, for the even samples and the odd ones, have room
    for ⌈E/2⌉ + 16. Three short loops are quicker than one long one, whose rounds the processor could not overlap.
    """
    length, even, odd = words.shape[1], scratch[0], scratch[1]
    pairs, scale = (length + 1) // 2, 2 / sigma**2
    for row in range(len(frames)):
        for pair in range(0, pairs, LANES):
            counter = convert(lane_numbers(), np.int64) + (frames[row] * pairs + pair + 1)
            store(draws, pair, mixed(counter * GOLDEN + key))
        for pair in range(0, pairs, LANES):
            store(even, pair, _minus_log((convert(load(draws, pair) >> 24, np.float64) + 0.5) * 2.0**-40))
        for pair in range(0, pairs, LANES):
            word, radius = load(draws, pair), square_root(load(even, pair)) * (sigma * scale)
            angle = (convert(word >> 2 & 0x3FFFFF, np.float64) - (2**21 - 0.5)) * (math.pi / 2**23)  # less π/4
            sine, cosine = _polynomial(_SINE, angle * angle) * angle, _polynomial(_COSINE, angle * angle)
            store(even, pair, reinterpret(reinterpret(radius * (cosine - sine)) ^ word << 63) + scale)
            store(odd, pair, reinterpret(reinterpret(radius * (cosine + sine)) ^ word >> 1 << 63) + scale)
        bits, own = words[row], llr[row]
        for pair in range(length // 2):
            first, second = np.uint64(2 * pair), np.uint64(2 * pair + 1)
            own[first], own[second] = even[pair] * (1.0 - 2.0 * bits[first]), odd[pair] * (1.0 - 2.0 * bits[second])
        if length & 1:
            own[length - 1] = even[pairs - 1] * (1.0 - 2.0 * bits[length - 1])


@inlined
def _minus_log(x: Lanes) -> Lanes:
    """−ln x, from x's exponent and a fraction between √½ and √2."""
    shifted = reinterpret(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    fraction = reinterpret((shifted & (1 << _FRACTION_BITS) - 1) + _ROOT_HALF_BITS)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    exponent = convert((shifted >> _FRACTION_BITS) - (_ONE_BITS >> _FRACTION_BITS), np.float64)
    return _polynomial(_ATANH, ratio * ratio) * ratio * -2.0 - exponent * math.log(2)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Its value at x, by Horner's rule."""
    total = splat(coefficients[0])
    for place in range(1, len(coefficients)):
        total = multiply_add(total, x, splat(coefficients[place]))
    return total
