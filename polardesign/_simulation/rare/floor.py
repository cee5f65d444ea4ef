"""The error floor: errors in which one of the listed light codewords is more likely than the word that was sent.

A population may never come upon them, so they are estimated by importance sampling, without bias (Owen, Maximov and
Chertkov, arXiv:1710.06965). Pick a word in proportion to its pairwise error probability, draw a frame in which it wins,
and weight the frame by the union bound over the number of listed words that win in it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from polardesign._base.types import Array, Floats, Ints
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._simulation.rare.frames import FrameSpace

_MOST_PAIRED = 512  # words in the lower bound, whose cost is their square
_WORDS_AT_ONCE = 1024  # bounds the memory of the correlations
_MOST_LEVELS = 128  # on each side of 0; a finer quantiser is coarsened, which only moves the split between the parts
_REACH = 12  # deviations beyond the mean, past which an LLR is as good as never seen
_TILTS = np.geomspace(1e-4, 1e7, 400)  # any gives the right mean, and the best of these the least variance
_OVERSAMPLING = 4  # only half of the tilted frames count, and with unequal weights


class ListedWords:
    """Light codewords, each as the normal of the half-space of frames in which it beats the zero word."""

    def __init__(self, space: FrameSpace, words: Array) -> None:
        self._space = space
        self._normals = words * space.gains
        self.weights = np.rint(np.square(self._normals).sum(axis=1))

    def winners(self, x: Array, ebn0_db: float) -> Ints:
        """How many of the words beat the sent one in each frame."""
        return np.asarray(sum(np.count_nonzero(leads < 0, axis=1) for leads in self._leads(x)))

    def _leads(self, x: Array) -> Iterator[Array]:
        """By how much the sent word's correlation exceeds each listed word's, [frame, word], in batches of words."""
        for first in range(0, len(self._normals), _WORDS_AT_ONCE):
            yield x @ self._normals[first : first + _WORDS_AT_ONCE].T

    def sample(self, ebn0_db: float, count: int, random: np.random.Generator) -> tuple[Array, Floats]:
        """Draw frames in which some listed word wins, with weights whose sum estimates the chance of that."""
        sigma = self._space.sigma(ebn0_db)
        logs = log_ndtr(-np.sqrt(self.weights) / sigma)
        chances = np.exp(logs - logs.max())
        chosen = random.choice(len(logs), count, p=chances / chances.sum())
        directions = self._normals[chosen] / np.sqrt(self.weights[chosen, None])
        noise = random.standard_normal(directions.shape)
        depths = ndtri_exp(logs[chosen] - random.exponential(size=count))
        noise += directions * (depths - np.einsum("ij,ij->i", noise, directions))[:, None]
        x = (noise + self._space.gains / sigma).astype(np.float32)
        return x, np.exp(logs.max()) * chances.sum() / count / np.maximum(self.winners(x, ebn0_db), 1)

    def proven_floor(self, ebn0_db: float) -> float:
        """A lower bound on any decoder's BLER: de Caen's, with each pair's chance bounded by a half-space's."""
        lightest = np.argsort(self.weights, kind="stable")[:_MOST_PAIRED]
        roots, normals = np.sqrt(self.weights[lightest]), self._normals[lightest].astype(float)
        depths = roots / self._space.sigma(ebn0_db)
        alone = ndtr(-depths)
        together = ndtr(-np.add.outer(depths, depths) / np.sqrt(2 + 2 * normals @ normals.T / np.outer(roots, roots)))
        shared = np.minimum(together, np.minimum.outer(alone, alone)).sum(axis=1)
        return float(max(alone.max(), (alone * (alone / np.maximum(shared, 1e-300))).sum()))


class QuantisedWords(ListedWords):
    """The listed words under a fixed-point decoder, where a word wins, or ties, by the quantised LLRs.

    Once those saturate, a few wrong bits can outvote many right ones, far more often than the word wins on the channel.
    So the quantised LLRs q on the chosen word's ones are drawn with their chances times e^(−s·q). This exponential tilt
    centres their sum on 0.
    """

    def __init__(self, space: FrameSpace, words: Array, fixed: FixedPoint) -> None:
        super().__init__(space, words)
        self._fixed = fixed

    def _grid(self, ebn0_db: float) -> tuple[float, int]:
        """The quantiser's step in the units of x, and its greatest integer."""
        sigma = self._space.sigma(ebn0_db)
        step = self._fixed.step * sigma / 2
        limit = min(self._fixed.channel_limit, math.ceil((1 / sigma + _REACH) / step))
        return step * max(1, limit / _MOST_LEVELS), min(limit, _MOST_LEVELS)

    def _quantised(self, x: Array, ebn0_db: float) -> Array:
        step, limit = self._grid(ebn0_db)
        return np.asarray(np.clip(np.rint(x / step), -limit, limit), np.float32)

    def winners(self, x: Array, ebn0_db: float) -> Ints:
        return np.asarray(sum(np.count_nonzero(each <= 0, axis=1) for each in self._leads(self._quantised(x, ebn0_db))))

    def sample(self, ebn0_db: float, count: int, random: np.random.Generator) -> tuple[Array, Floats]:
        (step, limit), mean, count = self._grid(ebn0_db), 1 / self._space.sigma(ebn0_db), _OVERSAMPLING * count
        levels = np.arange(-limit, limit + 1)
        log_below = log_ndtr(np.concatenate([[-np.inf], (levels[1:] - 0.5) * step - mean, [np.inf]]))
        with np.errstate(divide="ignore"):
            log_chances = log_below[1:] + np.log(-np.expm1(log_below[:-1] - log_below[1:]))
        log_moments = logsumexp(log_chances - _TILTS[:, None] * levels, axis=1)
        tilt, log_moment = _TILTS[log_moments.argmin()], log_moments.min()

        chosen = self._normals[_drawn(self.weights * log_moment, count, random)] > 0
        cells = _drawn(log_chances - tilt * levels, int(chosen.sum()), random)
        noise = random.standard_normal(chosen.shape)
        within = np.logaddexp(log_below[cells], log_chances[cells] - random.exponential(size=len(cells)))
        noise[chosen] = ndtri_exp(np.minimum(within, log_ndtr(_REACH)))
        x = (noise + mean).astype(np.float32)

        x = x[self.winners(x, ebn0_db) > 0]
        parts = [logsumexp(-tilt * leads, axis=1) for leads in self._leads(self._quantised(x, ebn0_db))]
        return x, np.exp(logsumexp(self.weights * log_moment) - logsumexp(parts, axis=0)) / count


def _drawn(log_chances: Floats, count: int, random: np.random.Generator) -> Ints:
    """Random indices, with chances in proportion to the exponentials of ``log_chances``."""
    chances = np.exp(log_chances - log_chances.max(), dtype=float)
    return random.choice(len(chances), count, p=chances / chances.sum())


def listed_words(space: FrameSpace, words: Array) -> ListedWords:
    fixed = space.decoder.fixed_point
    return QuantisedWords(space, words, fixed) if fixed else ListedWords(space, words)
