"""The law of an information density summed over a block of the binary-input AWGN channel, far into its tail.

With L a bit's LLR when 0 is sent, i_s = −ln((1 + e^(−sL)) / 2). Its law is tilted until the tail of interest is the
bulk, put on a lattice, convolved by FFT, and tilted back.
"""

import math
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats

_NODES = 1000
_DEVIATIONS = 10
_CELLS_A_DEVIATION = 12  # of one bit, times length^(1/4); the lattice then costs the meta-converse about 0.1%
_CELL_BITS = 14, 22  # the fewest and the most
_ROUNDING = 1e-13
_VANISHING = 1e-60  # of the largest term of a transform
LOG_TINY = -690.0


class Letter(NamedTuple):
    """One bit under the tilt e^(−ρ·i_s)."""

    rho: float
    scaled_llr: Floats
    density: Floats
    tilted: Floats
    log_mean: float  # of the tilt: −E₀(ρ)

    @property
    def mean(self) -> float:
        return float(self.tilted @ self.density)


def letter_at(length: int, size: int, ebn0_db: float, tied: bool) -> Letter:
    """The tilt, up to ρ = 1, under which the mean of i_s is the rate. s is 1/(1 + ρ) if ``tied``, and else 1."""
    amplitude = math.sqrt(2 * size / length * 10 ** (ebn0_db / 10))
    y = np.linspace(-12 - amplitude * (not tied), 12 + amplitude, _NODES)  # ρ = 1 mirrors the law if s is 1
    log_p = -((y - amplitude) ** 2) / 2
    log_p -= np.logaddexp.reduce(log_p)

    def tilted(rho: float) -> Letter:
        llr = 2 * amplitude * y / (1 + rho * tied)
        density = math.log(2) - np.logaddexp(0, -llr)
        logs = log_p - rho * density
        weights = np.exp(logs - logs.max())
        return Letter(rho, llr, density, weights / weights.sum(), float(logs.max() + np.log(weights.sum())))

    low, high = 0.0, 1.0
    for _ in range(4 + length.bit_length() // 2 + int(amplitude**2).bit_length()):
        middle = (low + high) / 2
        low, high = (middle, high) if tilted(middle).mean * length > size * math.log(2) else (low, middle)
    return tilted(low)


def block_law(letter: Letter, length: int) -> tuple[Floats, Floats]:
    """The values of the sum, ascending, and the logarithms of their probabilities, where the FFT resolves them.

    Each value of a bit is shared between two cells so that the mean of e^(−i_s) stays. The meta-converse is concave
    in that, so by Jensen's inequality the lattice can only lower it.
    """
    centred = letter.density - letter.mean
    deviation = max(math.sqrt(float(letter.tilted @ centred**2)), 1e-9)
    reach = _DEVIATIONS * deviation * math.sqrt(length) + float(np.abs(centred[letter.tilted > 1e-17]).max())
    wanted = 2 * reach / deviation * _CELLS_A_DEVIATION * length**0.25
    cells = 1 << int(np.clip(math.ceil(math.log2(wanted)), *_CELL_BITS))
    step = 2 * reach / cells
    lower, excess = np.divmod(centred, step)
    upper_share = np.expm1(-excess) / math.expm1(-step)
    shares = (1 - upper_share) * np.exp(letter.rho * excess), upper_share * np.exp(letter.rho * (excess - step))
    places = np.concatenate([lower, lower + 1]).astype(np.int64) % cells
    lattice = np.bincount(places, np.concatenate(shares) * np.tile(letter.tilted, 2), cells)
    spectrum = np.fft.rfft(lattice)
    # A complex power is slow, and at most frequencies it is far too small to reach the result's last digit.
    sizes = np.abs(spectrum)
    matter = sizes > sizes[0] * _VANISHING ** (1 / length)
    powers = np.zeros_like(spectrum)
    powers[matter] = spectrum[matter] ** length
    law = np.fft.fftshift(np.fft.irfft(powers, cells))
    values = length * letter.mean + step * np.arange(-cells // 2, cells // 2)
    seen = law > _ROUNDING * law.max() * math.sqrt(length)
    return values[seen], np.log(law[seen]) + length * letter.log_mean + letter.rho * values[seen]


def is_negligible(letter: Letter, length: int, size: int) -> bool:
    return length * letter.log_mean + letter.rho * size * math.log(2) < LOG_TINY
