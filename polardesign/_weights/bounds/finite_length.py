"""Finite-length limits on the BLER of any code with a given length and number of payload bits (``size``).

There are three, all from Polyanskiy, Poor and Verdú (IEEE Trans. IT 56(5), 2010), for BPSK on the AWGN channel:

- the normal approximation, which is not a bound;
- the meta-converse, a lower bound: no code does better;
- the random-coding union (RCU) bound, an upper bound: some code does at least this well.

Both bounds depend on the far tail of the information density, summed over the block. With L a bit's LLR when 0 is sent,
one bit's density is i_s = −ln((1 + e^(−sL)) / 2), and s = 1 gives the usual one. An FFT alone would lose that tail in
its rounding. So the distribution is exponentially tilted until the tail is its bulk, put on a lattice, convolved by
FFT, and tilted back.
"""

import math
from typing import NamedTuple

import numpy as np

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Floats, Ints

# The distribution of the information density
_NODES = 1000  # the channel outputs at which one bit's density is sampled
_DEVIATIONS = 10  # the lattice reaches this many standard deviations of the sum to each side
_CELLS_A_DEVIATION = 12  # of one bit, times length^(1/4); the lattice then lowers the meta-converse by about 0.1%
_CELL_BITS = 14, 22  # the lattice has from 2^14 to 2^22 cells
_ROUNDING = 1e-13  # the FFT's error, relative to the largest probability
_VANISHING = 1e-60  # a term of the FFT this much smaller than the largest is taken as 0
_LOG_TINY = -690.0  # ln 1e-300, near the least that a float holds

# The meta-converse
_LEAST_MARGIN = 1e-9  # a smaller difference of logarithms is the FFT's rounding
_HIGHEST_ESN0_DB = 17  # above it the distribution is a few distant spikes, which no lattice resolves

# The RCU bound
_FRAMES = 4096  # the correction's standard error is then under 1%
_COARSEST_STEP = 0.3  # between scaled LLRs; rounding them raises the result by step²/12
_STEPS_A_DEVIATION = 4  # sets a finer step at low SNR, where all LLRs are small
_SURE_LLR = 20.0  # no likely competitor differs in a bit whose scaled LLR is larger
_RAREST_LLR = 1e-5  # an LLR that occurs in a smaller share of the frames is left out
_WINDOW_DEVIATIONS = 24  # the span of a competitor's score that the FFT must hold without wrapping round
_MOST_FREQUENCIES = 160  # a window that has more holds a distribution so smooth that the rest vanish
_LOG_NEGLIGIBLE = -16.0  # a frequency whose term is below e^−16 in every frame is left out


def normal_approximation(length: int, size: int, ebn0_db: float) -> float:
    """About the least BLER of a code of length n: Q((nC − K + ½ log₂ n) / √(nV)), with capacity C and dispersion V."""
    mean = 4 * size / length * 10 ** (ebn0_db / 10)  # of an LLR, whose variance is twice that
    z = np.linspace(-12, 12, 4801)
    density = np.exp(-z * z / 2)
    density /= density.sum()
    loss = np.logaddexp(0, -(mean + math.sqrt(2 * mean) * z)) / math.log(2)  # 1 − the information density
    equivocation = float(density @ loss)
    dispersion = max(float(density @ (loss - equivocation) ** 2), 1e-300)
    margin = length * (1 - equivocation) - size + math.log2(length) / 2
    return math.erfc(margin / math.sqrt(2 * length * dispersion)) / 2


def normal_approximation_snr(length: int, size: int, bler: float) -> float:
    """The Eb/N0 at which the normal approximation reaches ``bler``, but no less than two antipodal codewords need.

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
    """The Eb/N0 at which two words that differ everywhere are confused with probability Q(√(2 K Eb/N0)) = ``bler``."""
    from scipy.special import ndtri

    argument = -float(ndtri(bler)) if 0 < bler < 0.5 else 0
    return 10 * math.log10(argument**2 / (2 * size)) if argument > 0 else -math.inf


class TiltedBit(NamedTuple):
    """One bit's channel outputs on a grid, with their probabilities multiplied by e^(−ρ·i_s) and normalised."""

    rho: float
    scaled_llr: Floats  # s·L
    density: Floats  # the information density i_s, in nats
    tilted: Floats  # the tilted probabilities
    log_mean: float  # ln E[e^(−ρ·i_s)], which is −E₀(ρ)

    @property
    def mean(self) -> float:
        """The mean of i_s under the tilt."""
        return float(self.tilted @ self.density)


def tilted_bit(length: int, size: int, ebn0_db: float, gallager: bool) -> TiltedBit:
    """One bit under the tilt, with ρ from 0 to 1, that brings the mean of i_s closest to the code's rate.

    With ``gallager``, s is Gallager's 1/(1 + ρ); otherwise it is 1.
    """
    amplitude = math.sqrt(2 * size / length * 10 ** (ebn0_db / 10))
    lowest = -12 if gallager else -12 - amplitude  # the tilt moves the mean down to 0, or with s = 1 to −amplitude
    y = np.linspace(lowest, 12 + amplitude, _NODES)
    log_p = -((y - amplitude) ** 2) / 2
    log_p -= np.logaddexp.reduce(log_p)

    def tilted(rho: float) -> TiltedBit:
        llr = 2 * amplitude * y / (1 + rho if gallager else 1)
        density = math.log(2) - np.logaddexp(0, -llr)
        logs = log_p - rho * density
        weights = np.exp(logs - logs.max())
        return TiltedBit(rho, llr, density, weights / weights.sum(), float(logs.max() + np.log(weights.sum())))

    low, high = 0.0, 1.0  # bisect for ρ
    for _ in range(4 + length.bit_length() // 2 + int(amplitude**2).bit_length()):
        middle = (low + high) / 2
        low, high = (middle, high) if tilted(middle).mean * length > size * math.log(2) else (low, middle)
    return tilted(low)


def _block_distribution(bit: TiltedBit, length: int) -> tuple[Floats, Floats]:
    """The ascending values of i_s summed over the block, and their log-probabilities, where the FFT resolves them.

    Each value of one bit is shared between two cells of the lattice so that the mean of e^(−i_s) is kept. The
    meta-converse is concave in that quantity, so by Jensen's inequality the lattice can only lower it, and it stays a
    bound.
    """
    centred = bit.density - bit.mean
    deviation = max(math.sqrt(float(bit.tilted @ centred**2)), 1e-9)
    reach = _DEVIATIONS * deviation * math.sqrt(length) + float(np.abs(centred[bit.tilted > 1e-17]).max())
    wanted = 2 * reach / deviation * _CELLS_A_DEVIATION * length**0.25
    cells = 1 << int(np.clip(math.ceil(math.log2(wanted)), *_CELL_BITS))
    step = 2 * reach / cells
    lower, excess = np.divmod(centred, step)
    upper_share = np.expm1(-excess) / math.expm1(-step)
    shares = (1 - upper_share) * np.exp(bit.rho * excess), upper_share * np.exp(bit.rho * (excess - step))
    places = np.concatenate([lower, lower + 1]).astype(np.int64) % cells
    lattice = np.bincount(places, np.concatenate(shares) * np.tile(bit.tilted, 2), cells)
    spectrum = np.fft.rfft(lattice)
    # A complex power is slow, and at most frequencies it is far too small to reach the result's last digit.
    magnitudes = np.abs(spectrum)
    significant = magnitudes > magnitudes[0] * _VANISHING ** (1 / length)
    powers = np.zeros_like(spectrum)
    powers[significant] = spectrum[significant] ** length
    distribution = np.fft.fftshift(np.fft.irfft(powers, cells))
    values = length * bit.mean + step * np.arange(-cells // 2, cells // 2)
    seen = distribution > _ROUNDING * distribution.max() * math.sqrt(length)
    return values[seen], np.log(distribution[seen]) + length * bit.log_mean + bit.rho * values[seen]


def _is_negligible(bit: TiltedBit, length: int, size: int) -> bool:
    """Whether the Chernoff bound at this tilt shows the error rate to be too small for a float."""
    return length * bit.log_mean + bit.rho * size * math.log(2) < _LOG_TINY


def metaconverse(length: int, size: int, ebn0_db: float) -> float:
    """The meta-converse (Theorem 27): a lower bound on the BLER of any code. It is 0 where it cannot be resolved.

    The auxiliary output distribution Q is the capacity-achieving one. With j = ln W/Q summed over the block, the error
    of the Neyman-Pearson test is the largest E[min(1, e^(γ − j))] − e^γ / 2^K over γ, and any γ gives a bound.
    """
    bit = tilted_bit(length, size, ebn0_db, gallager=False)
    if _is_negligible(bit, length, size) or ebn0_db + 10 * math.log10(size / length) > _HIGHEST_ESN0_DB:
        return 0.0
    j, logs = _block_distribution(bit, length)
    below = np.logaddexp.accumulate(logs)
    above = np.append(np.logaddexp.accumulate((logs - j)[::-1])[-2::-1], -np.inf)
    gained, lost = np.logaddexp(below, j + above), j - size * math.log(2)
    resolved = gained - lost > _LEAST_MARGIN
    return min(1.0, float(np.max(np.exp(gained[resolved]) * -np.expm1((lost - gained)[resolved]), initial=0)))


class _Frames(NamedTuple):
    """Received frames as histograms: ``counts[frame, k]`` of a frame's scaled LLRs equal ``places[k] * step``."""

    counts: Floats
    places: Ints
    step: float


def random_coding_union(length: int, size: int, ebn0_db: float) -> float:
    """The RCU bound (Theorem 16): some code has at most this BLER.

    It is E[min(1, (2^K − 1)·P)] over the received frames, where P is the probability that a *competitor*, a uniformly
    random word, is at least as likely as the sent one. The saddlepoint approximation makes P a function of i_s alone
    (Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas and Lancho, CISS 2018), but is up to a quarter too low. So
    frames are drawn, their P is computed in full, and the result is scaled by the ratio of the two on those frames.
    """
    bit = tilted_bit(length, size, ebn0_db, gallager=True)
    if _is_negligible(bit, length, size):
        return 0.0
    log_competitors = size * math.log(2) + math.log1p(-(0.5**size))
    log_same = log_competitors - length * math.log(2)  # a competitor may equal the sent word
    variance = length * float(bit.tilted @ _score_variance(bit.scaled_llr))
    log_saddlepoint = log_competitors - max(0.0, math.log(2 * math.pi * max(variance, 1e-9)) / 2)

    def approximate_log_error(information: Floats) -> Floats:
        return np.minimum(np.maximum(log_saddlepoint - information, log_same), 0)

    information, log_chances = _block_distribution(bit, length)
    log_approximate = np.logaddexp.reduce(log_chances + approximate_log_error(information))

    # Correct the approximation on sampled frames, whose tilt the factor e^(ρ·i_s) undoes.
    frames = _tilted_frames(bit, length)
    information = frames.counts @ (math.log(2) - np.logaddexp(0, -frames.places * frames.step))
    log_beaten = log_competitors - information + np.log(_tilted_tail(frames, variance))
    # ``_tilted_tail`` counts a tie as half. Only the sent word itself truly ties, and that is a whole error.
    log_error = np.minimum(np.logaddexp(log_beaten, log_same - math.log(2)), 0)
    exact, approximate = (
        np.logaddexp.reduce(bit.rho * information + each) for each in (log_error, approximate_log_error(information))
    )
    return math.exp(min(0.0, max(log_same, float(log_approximate + exact - approximate))))


def _score_variance(llr: Floats) -> Floats:
    """What each bit adds to the variance of a competitor's score, under the tilt of ``_tilted_tail``."""
    decay = np.exp(-np.abs(llr))
    return np.asarray(llr**2 * decay / (1 + decay) ** 2)


def _tilted_frames(bit: TiltedBit, length: int) -> _Frames:
    """Draw frames from the tilted distribution, which makes those that dominate the bound typical.

    The seed is fixed, so every call gives the same bound.
    """
    llr, tilted = bit.scaled_llr, bit.tilted
    deviation = math.sqrt(float(tilted @ (llr - tilted @ llr) ** 2))
    step = min(_COARSEST_STEP, deviation / _STEPS_A_DEVIATION)
    places = np.arange(math.ceil(max(llr[0], -_SURE_LLR) / step), math.floor(_SURE_LLR / step) + 1)
    chances = np.interp(places * step, llr, tilted, right=0) * step / (llr[1] - llr[0])
    chances[-1] += tilted[llr > (places[-1] + 0.5) * step].sum()
    # The likeliest values go first, so that the draw of a frame ends early.
    kept = np.argsort(-chances)[: np.count_nonzero(length * chances > _RAREST_LLR)]
    counts = np.random.default_rng(0).multinomial(length, chances[kept] / chances[kept].sum(), _FRAMES)
    return _Frames(counts.astype(float), places[kept], step)


def _tilted_tail(frames: _Frames, variance: float) -> Floats:
    """P·e^(i_s) for each frame, where P is the probability that a competitor wins, and a tie counts as half.

    A competitor's score x is the sum of the LLRs where it differs from the sent word, and it wins if x < 0. Under the
    tilt e^(−x), the characteristic function of x is a product over the bits, and Parseval's identity gives the mean of
    e^x over x < 0.
    """
    llr = frames.places[:, None] * frames.step
    reach = _WINDOW_DEVIATIONS * math.sqrt(variance) + min(_SURE_LLR, 2 * float(np.abs(llr).max()))
    cells = 2 * math.ceil(reach / frames.step / 2) + 1
    scores = np.fft.fftfreq(cells, 1 / cells) * frames.step
    gains = np.fft.rfft(np.exp(np.minimum(scores, 0)) * (1 - np.sign(scores)) / 2)[:_MOST_FREQUENCIES].conj()
    gains[1:] *= 2  # for the negative frequencies
    rotations = np.exp(-2j * np.pi * frames.places[:, None] * np.arange(len(gains)) / cells)
    factors = (np.exp(llr) + rotations) / (np.exp(llr) + 1)
    magnitudes = frames.counts @ np.log(np.abs(factors))
    significant = magnitudes.max(axis=0) > _LOG_NEGLIGIBLE
    phases = frames.counts @ np.angle(factors[:, significant]) + np.angle(gains[significant])
    # Single precision is several times quicker here, and its error is far below the sampling's.
    terms = np.exp(magnitudes[:, significant], dtype=np.float32) * np.cos(phases, dtype=np.float32)
    return np.asarray(np.maximum(terms @ np.abs(gains[significant]) / cells, np.finfo(float).tiny))
