"""The random-coding union bound (Polyanskiy, Poor and Verdú, 2010, Theorem 16): some code does at least this well.

It is E[min(1, (2^K − 1)·P)], with P a frame's chance that one random word is as likely as the sent one, or more.
The saddlepoint method makes P a function of the information density i_s alone (Font-Segura, Vazquez-Vilar, Martinez,
Guillén i Fàbregas and Lancho, CISS 2018), whose law is known. That reads up to a quarter low. So frames are drawn,
their P is worked out in full, and the result is scaled by the ratio of the two on those frames.
"""

import math
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats, Ints
from polardesign._weights.bounds.sums import Letter, block_law, is_negligible, letter_at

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
