"""Cheap predictors of a profile's two ways to fail. They only steer the search, and are never reported.

The decoder may prefer a wrong codeword: we sum the union terms of the low weights. Or it may drop the sent path: we
take SC's error sum, and the number of wrong paths expected to lead the sent one. Decoders such as BP are misled even by
light words that a CRC would remove, so we sum those too. ``model.py`` turns these into rates.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._design.orders.density_evolution import log_mean_llrs
from polardesign._search.equations.forms import Scope
from polardesign._search.prediction.light_words import LOG_ZERO, WordSums, log_sum
from polardesign._search.space import pattern_in, usable_rows


class Features(NamedTuple):
    """Logarithms, one for each profile."""

    union: Floats
    rivals: Floats
    sc: Floats
    unchecked: Floats


def stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))


def log_pairwise(weights: Array, sigma: float) -> Floats:
    """The chance that one word of each weight beats the sent one."""
    return np.asarray(log_ndtr(-np.sqrt(weights) / sigma))


class FeatureMap:
    """From profiles to their features, for codes of the mother length, pattern and rate of ``like``.

    ``mixes`` says that frozen bits will depend on free ones. Profiles come as masks, [profile, row].
    """

    def __init__(self, like: Code, ebn0_db: float, heaviest: int, mixes: bool) -> None:
        pattern = pattern_in(like)
        self.union = WordSums(like, partial(log_pairwise, sigma=noise_deviation(ebn0_db, like.rate)), heaviest, mixes)
        self.usable, self.row_weights = usable_rows(like), self.union.row_weights
        mean_llrs = np.exp(log_mean_llrs(like.m, ebn0_db, like.rate, pattern.strengths if pattern else None))
        self.log_bhattacharyya, self.log_sc_errors = -mean_llrs / 4, log_ndtr(-np.sqrt(mean_llrs / 2))

    def of_profiles(self, masks: Array, crc_bits: int, scope: Scope | None = None) -> Features:
        return self._with_union(masks, self.union.of_profiles(masks, crc_bits, scope))

    def of_code(self, code: Code, counts: Mapping[int, int], up_to: int) -> Features:
        return self._with_union(code.mask[None], np.array([self.union.of_code(code, counts, up_to)]))

    def _with_union(self, masks: Array, union: Floats) -> Features:
        sc, unchecked = (log_sum(np.where(masks, each, LOG_ZERO)) for each in (self.log_sc_errors, self.union.plain))
        return Features(union, self._rivals(masks), sc, unchecked)

    def _rivals(self, masks: Array) -> Floats:
        """The wrong paths expected to lead the sent one, as the root of their squares' sum over the free rows.

        A wrong path takes the lead at a free row with chance about Z, its Bhattacharyya parameter. It keeps the lead
        over a later bit with chance about (1 + Z)/2, and each free bit doubles the paths.
        """
        growth = np.cumsum(np.log1p(np.exp(self.log_bhattacharyya)) - ~masks * math.log(2), axis=1)
        starts = np.where(masks, self.log_bhattacharyya - growth, LOG_ZERO)
        rivals = growth + np.logaddexp.accumulate(starts, axis=1)
        return log_sum(np.where(masks, 2 * rivals, LOG_ZERO)) / 2
