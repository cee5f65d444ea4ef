"""The normal approximation, which is not a bound."""

import math
from typing import NamedTuple

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Floats, Ints


def normal_approximation(length: int, size: int, ebn0_db: float) -> float:
    """About the least BLER of an (N, K) code on the binary-input AWGN channel, after Polyanskiy, Poor and Verdú."""
    mean = 4 * size / length * 10 ** (ebn0_db / 10)
    z = np.linspace(-12, 12, 4801)
    density = np.exp(-z * z / 2)
    density /= density.sum()
    loss = np.logaddexp(0, -(mean + math.sqrt(2 * mean) * z)) / math.log(2)  # 1 − the information density
    equivocation = float(density @ loss)
    dispersion = max(float(density @ (loss - equivocation) ** 2), 1e-300)
    margin = length * (1 - equivocation) - size + math.log2(length) / 2
    return math.erfc(margin / math.sqrt(2 * length * dispersion)) / 2


def normal_approximation_snr(length: int, size: int, bler: float) -> float:
    """The Eb/N0 at which the normal approximation reaches ``bler``, but never less than two codewords need.

    With K up to about log2(N)/2 the approximation promises nearly any BLER without a signal, so it is no guide there.
    """
    from scipy.optimize import brentq

    low, high = SNR_RANGE_DB
    low = max(low, _antipodal_snr(size, bler))
    # A single uncoded bit has no margin at any SNR, so the approximation never reaches its target.
    if normal_approximation(length, size, low) <= bler or normal_approximation(length, size, high) > bler:
        return low
    return float(brentq(lambda ebn0_db: normal_approximation(length, size, ebn0_db) - bler, low, high))


def _antipodal_snr(size: int, bler: float) -> float:
    """Two words that differ everywhere are confused with the chance Q(√(2 K Eb/N0)), and no code does better."""
    from scipy.special import ndtri

    depth = -float(ndtri(bler)) if 0 < bler < 0.5 else 0
    return 10 * math.log10(depth**2 / (2 * size)) if depth > 0 else -math.inf


# The law of an information density summed over a block of the binary-input AWGN channel, far into its tail.
#
# With L a bit's LLR when 0 is sent, i_s = −ln((1 + e^(−sL)) / 2). Its law is tilted until the tail of interest is the
# bulk, put on a lattice, convolved by FFT, and tilted back.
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


# The meta-converse (Polyanskiy, Poor and Verdú, IEEE Trans. IT 56(5), 2010, Theorem 27): no code does better.
#
# The auxiliary output law Q is the capacity-achieving one. With j = ln W/Q, the Neyman-Pearson test's error is the
# largest E[min(1, e^(γ − j))] − e^γ / 2^K over γ, and any γ gives a bound.
_LEAST_MARGIN = 1e-9  # a smaller difference is the FFT's rounding
_HIGHEST_ESN0_DB = 17  # beyond it the law is a few far spikes, which no lattice holds; 0 is still a bound


def metaconverse(length: int, size: int, ebn0_db: float) -> float:
    letter = letter_at(length, size, ebn0_db, tied=False)
    if is_negligible(letter, length, size) or ebn0_db + 10 * math.log10(size / length) > _HIGHEST_ESN0_DB:
        return 0.0
    j, logs = block_law(letter, length)
    below = np.logaddexp.accumulate(logs)
    above = np.append(np.logaddexp.accumulate((logs - j)[::-1])[-2::-1], -np.inf)
    gained, lost = np.logaddexp(below, j + above), j - size * math.log(2)
    resolved = gained - lost > _LEAST_MARGIN
    return min(1.0, float(np.max(np.exp(gained[resolved]) * -np.expm1((lost - gained)[resolved]), initial=0)))


# The random-coding union bound (Polyanskiy, Poor and Verdú, 2010, Theorem 16): some code does at least this well.
#
# It is E[min(1, (2^K − 1)·P)], with P a frame's chance that one random word is as likely as the sent one, or more.
# The saddlepoint method makes P a function of the information density i_s alone (Font-Segura, Vazquez-Vilar, Martinez,
# Guillén i Fàbregas and Lancho, CISS 2018), whose law is known. That reads up to a quarter low. So frames are drawn,
# their P is worked out in full, and the result is scaled by the ratio of the two on those frames.
_FRAMES = 4096  # the ratio's standard error is then under 1%
_COARSEST_STEP = 0.3  # between scaled LLRs; a lattice reads high by step²/12
_STEPS_A_DEVIATION = 4  # at low SNR, where all LLRs are small
_SURE_LLR = 20.0  # no likely rival flips a bit whose scaled LLR is larger
_RAREST_LLR = 1e-5  # a value that fewer frames hold is left out
_WINDOW_DEVIATIONS = 24  # the span of a rival's score that must not wrap round
_MOST_FREQUENCIES = 160  # a window that has more holds a law so smooth that the rest vanish
_LOG_NEGLIGIBLE = -16.0


class _Frames(NamedTuple):
    """The order of a frame's LLRs does not matter, so ``counts[frame, k]`` says how many equal ``places[k] * step``."""

    counts: Floats
    places: Ints
    step: float


def random_coding_union(length: int, size: int, ebn0_db: float) -> float:
    letter = letter_at(length, size, ebn0_db, tied=True)
    if is_negligible(letter, length, size):
        return 0.0
    log_rivals = size * math.log(2) + math.log1p(-(0.5**size))
    log_same = log_rivals - length * math.log(2)  # a random word may be the sent one
    variance = length * float(letter.tilted @ _score_variance(letter.scaled_llr))
    log_saddlepoint = log_rivals - max(0.0, math.log(2 * math.pi * max(variance, 1e-9)) / 2)

    def rough_log_error(information: Floats) -> Floats:
        return np.minimum(np.maximum(log_saddlepoint - information, log_same), 0)

    information, log_chances = block_law(letter, length)
    log_rough = np.logaddexp.reduce(log_chances + rough_log_error(information))

    frames = _tilted_frames(letter, length)
    information = frames.counts @ (math.log(2) - np.logaddexp(0, -frames.places * frames.step))
    log_beaten = log_rivals - information + np.log(_tilted_tail(frames, variance))
    # The tail counts a tie as half. Only the sent word itself truly ties, and that is a whole error.
    log_error = np.minimum(np.logaddexp(log_beaten, log_same - math.log(2)), 0)
    full, rough = (
        np.logaddexp.reduce(letter.rho * information + each) for each in (log_error, rough_log_error(information))
    )
    return math.exp(min(0.0, max(log_same, float(log_rough + full - rough))))


def _score_variance(llr: Floats) -> Floats:
    """What a bit adds to the variance of a rival's score, under the tilt that favours likely rivals."""
    decay = np.exp(-np.abs(llr))
    return np.asarray(llr**2 * decay / (1 + decay) ** 2)


def _tilted_frames(letter: Letter, length: int) -> _Frames:
    """Frames as they are when they decide the bound. A fixed seed gives the same value at every call."""
    llr, tilted = letter.scaled_llr, letter.tilted
    deviation = math.sqrt(float(tilted @ (llr - tilted @ llr) ** 2))
    step = min(_COARSEST_STEP, deviation / _STEPS_A_DEVIATION)
    places = np.arange(math.ceil(max(llr[0], -_SURE_LLR) / step), math.floor(_SURE_LLR / step) + 1)
    chances = np.interp(places * step, llr, tilted, right=0) * step / (llr[1] - llr[0])
    chances[-1] += tilted[llr > (places[-1] + 0.5) * step].sum()
    # The likeliest values go first, so that the draw of a frame ends early.
    held = np.argsort(-chances)[: np.count_nonzero(length * chances > _RAREST_LLR)]
    counts = np.random.default_rng(0).multinomial(length, chances[held] / chances[held].sum(), _FRAMES)
    return _Frames(counts.astype(float), places[held], step)


def _tilted_tail(frames: _Frames, variance: float) -> Floats:
    """P·e^(i_s) for each frame, with a tie as half.

    A rival's score x is the sum of the LLRs where it differs, and it wins if x < 0. Under the tilt e^(−x), the
    transform of x's law is a product over the bits, and Parseval's identity gives the mean of e^x over x < 0.
    """
    llr = frames.places[:, None] * frames.step
    reach = _WINDOW_DEVIATIONS * math.sqrt(variance) + min(_SURE_LLR, 2 * float(np.abs(llr).max()))
    cells = 2 * math.ceil(reach / frames.step / 2) + 1
    scores = np.fft.fftfreq(cells, 1 / cells) * frames.step
    gains = np.fft.rfft(np.exp(np.minimum(scores, 0)) * (1 - np.sign(scores)) / 2)[:_MOST_FREQUENCIES].conj()
    gains[1:] *= 2  # for the negative frequencies
    turns = np.exp(-2j * np.pi * frames.places[:, None] * np.arange(len(gains)) / cells)
    factors = (np.exp(llr) + turns) / (np.exp(llr) + 1)
    sizes = frames.counts @ np.log(np.abs(factors))
    matter = sizes.max(axis=0) > _LOG_NEGLIGIBLE
    phases = frames.counts @ np.angle(factors[:, matter]) + np.angle(gains[matter])
    # Single precision is several times quicker here, and its error is far below the sampling's.
    terms = np.exp(sizes[:, matter], dtype=np.float32) * np.cos(phases, dtype=np.float32)
    return np.asarray(np.maximum(terms @ np.abs(gains[matter]) / cells, np.finfo(float).tiny))
