"""The features of a rate profile: four cheap numbers from which ``model.py`` predicts its error rates."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from polardesign._base.types import Array, Floats, Ints
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._design.orders.density_evolution import log_mean_llrs
from polardesign._search.equations.forms import EquationForm
from polardesign._search.prediction.light_words import LOG_ZERO, WordSums, log_row_sums
from polardesign._search.space import pattern_in, usable_rows


class Features(NamedTuple):
    """The natural logarithms of four sums, with one entry for each profile.

    Attributes
    ----------
    union
        The union bound over the light words, which predicts the ML errors.
    competitors
        The number of wrong paths that are expected to be more likely than the sent one during decoding.
    sc
        The sum of the free rows' error probabilities under SC decoding.
    plain_union
        The union bound without the precoder and the CRC. Decoders such as BP are misled even by the words that those
        remove.
    """

    union: Floats
    competitors: Floats
    sc: Floats
    plain_union: Floats


def stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))


def log_pairwise(weights: Array, sigma: float) -> Floats:
    """The logarithm of the pairwise error probability of a word of each weight, on the AWGN channel."""
    return np.asarray(log_ndtr(-np.sqrt(weights) / sigma))


class FeatureMap:
    """Computes the features of codes with the mother length, rate-matching pattern and rate of ``like``.

    Union bounds end at the weight ``heaviest``. ``precoded`` says that frozen bits will depend on free ones, by taps or
    equations. Profiles come as masks, [profile, row]. Reliabilities are from the Gaussian approximation.
    """

    def __init__(self, like: Code, ebn0_db: float, heaviest: int, precoded: bool) -> None:
        pattern, sigma = pattern_in(like), noise_deviation(ebn0_db, like.rate)
        self.union = WordSums(like, partial(log_pairwise, sigma=sigma), heaviest, precoded)
        self.usable, self.row_weights = usable_rows(like), self.union.row_weights
        mean_llrs = np.exp(log_mean_llrs(like.m, ebn0_db, like.rate, pattern.strengths if pattern else None))
        self.log_bhattacharyya, self.log_sc_errors = -mean_llrs / 4, log_ndtr(-np.sqrt(mean_llrs / 2))

    def of_profiles(self, masks: Array, crc_bits: int, form: EquationForm | None = None) -> Features:
        """The features of profiles that have no precoder yet, and will get a random one or equations of ``form``."""
        return self._with_union(masks, self.union.of_profiles(masks, crc_bits, form))

    def of_code(self, code: Code, counts: Mapping[int, int], up_to: int) -> Features:
        """The features of one code, whose words have been counted as far as the weight ``up_to``."""
        return self._with_union(code.mask[None], np.array([self.union.of_code(code, counts, up_to)]))

    def _with_union(self, masks: Array, union: Floats) -> Features:
        sc, plain = (log_row_sums(np.where(masks, each, LOG_ZERO)) for each in (self.log_sc_errors, self.union.plain))
        return Features(union, self._competitors(masks), sc, plain)

    def _competitors(self, masks: Array) -> Floats:
        """The wrong paths expected to lead the sent one at each free row, combined as the root of a sum of squares.

        A wrong path takes the lead at a free row with chance about Z, its Bhattacharyya parameter. It keeps the lead
        over a later bit with chance about (1 + Z)/2, and each free bit doubles the paths.
        """
        growth = np.cumsum(np.log1p(np.exp(self.log_bhattacharyya)) - ~masks * math.log(2), axis=1)
        starts = np.where(masks, self.log_bhattacharyya - growth, LOG_ZERO)
        leading = growth + np.logaddexp.accumulate(starts, axis=1)
        return log_row_sums(np.where(masks, 2 * leading, LOG_ZERO)) / 2


def flipped(masks: Array, rows: Ints) -> Array:
    """A copy of the mask, or of each mask, for each of ``rows``, with that row freed or frozen."""
    copies = np.broadcast_to(masks, (len(rows), masks.shape[-1])).copy()
    copies[np.arange(len(rows)), rows] ^= True
    return copies
