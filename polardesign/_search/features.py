"""Cheap predictors of a profile's two ways to fail. They only steer the search, and are never reported.

The decoder may prefer a wrong codeword: we sum the union terms of the low weights, averaged over random precoders.
Or it may drop the sent path: we take SC's error sum, and the number of wrong paths expected to lead the sent one.
``model.py`` turns these into rates.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import comb, log_ndtr

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._algebra.transform import polarized
from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._reliability.gaussian import log_mean_llrs
from polardesign._search.mothers import pattern_in

_LN2 = math.log(2)
_MOST_WEIGHT = 150  # C(4096, 150) still fits a float
_LOG_ZERO = -1e6  # finite, so that differences of two are never NaN
_TINY = 1e-300
_NEGLIGIBLE_LOG = -50  # smaller terms would only be slow, as denormal numbers
_FEWEST_EQUATIONS = 2  # after a word's first row, for the solver to have a choice
_LOG_UNCOUNTED_SHARE = -3 * _LN2  # a plain code's next weight adds about an eighth of what its lightest does


class Features(NamedTuple):
    """Logarithms, one for each profile."""

    union: Floats
    rivals: Floats
    sc: Floats


def stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))


class FeatureMap:
    """From profiles to their features, for codes of the mother length, pattern and rate of ``like``.

    ``mixes`` says that frozen bits will depend on free ones, and ``removable`` about how many of the lightest words
    solved equations will remove. Profiles come as masks, [profile, row].
    """

    def __init__(self, like: Code, ebn0_db: float, heaviest: int, mixes: bool, removable: int) -> None:
        m, rows, pattern = like.m, np.arange(like.N), pattern_in(like)
        strengths = pattern.strengths if pattern else None
        self._sigma, self._mixes, self._removable = noise_deviation(ebn0_db, like.rate), mixes, removable
        self.usable = ~pattern.ruined if pattern else np.ones(like.N, bool)
        self.row_weights = 1 << (m - degrees(rows, m))

        mean_llrs = np.exp(log_mean_llrs(m, ebn0_db, like.rate, strengths))
        self.log_bhattacharyya, self._log_sc_errors = -mean_llrs / 4, log_ndtr(-np.sqrt(mean_llrs / 2))

        # Each row's words are taken to be sent as often as the row itself is.
        copies = np.ones(like.N) if strengths is None else np.where(np.isinf(strengths), 1, strengths)
        stretch = polarized(copies, lambda first, _: first, np.add) / self.row_weights

        # Without a precoder, a row leads 2^(degree + |λ|) words of its own weight: Eq. 1.
        self._plain_weights = self.row_weights * stretch
        self._plain_terms = (degrees(rows, m) + lambda_sizes(rows, m)) * _LN2 + self._log_pairwise(self._plain_weights)

        # With one, it leads those of its coset's words that pass the later checks. These tables are [row, weight].
        counts = coset_weights(m, min(heaviest, _MOST_WEIGHT, like.N))
        self._weights = stretch[:, None] * np.arange(counts.shape[1])
        with np.errstate(divide="ignore"):
            self._log_counts = np.maximum(np.log(counts), _LOG_ZERO)
        self._terms = self._log_counts + self._log_pairwise(self._weights)
        self._coset_terms = _log_sum(self._terms)

    def of_profiles(self, masks: Array, crc_bits: int) -> Features:
        if self._removable:
            union = self._union_after_solving(masks, crc_bits)
        else:
            union = _log_sum(self.union_by_row(masks, crc_bits))
        return Features(union, self._rivals(masks), _log_sum(np.where(masks, self._log_sc_errors, _LOG_ZERO)))

    def of_code(self, code: Code, counts: Mapping[int, int], up_to: int) -> Features:
        """With the code's exact ``counts`` in place of the averages, ``up_to`` a weight."""
        mixes = bool(code.pac or code.dynamic)
        if mixes:
            heavier = _log_sum(np.where(self._weights > up_to, self._terms, _LOG_ZERO))
        else:
            heavier = self._plain_terms + _LOG_UNCOUNTED_SHARE * (self._plain_weights <= up_to)
        rest = _log_sum(_log_survival(code.mask[None], code.crc_bits, mixes) + heavier)[0]
        exact = [math.log(count) + float(self._log_pairwise(weight)) for weight, count in counts.items()]
        union = np.array([np.logaddexp.reduce([rest, *exact])])
        return self.of_profiles(code.mask[None], code.crc_bits)._replace(union=union)

    def union_by_row(self, masks: Array, crc_bits: int) -> Floats:
        """The logarithm of what the words that start at each row add to the union sum."""
        return _log_survival(masks, crc_bits, self._mixes) + (self._coset_terms if self._mixes else self._plain_terms)

    def _log_pairwise(self, weight: Array | int) -> Floats:
        """The chance that one word of this weight beats the sent one."""
        return np.asarray(log_ndtr(-np.sqrt(weight) / self._sigma))

    def _rivals(self, masks: Array) -> Floats:
        """The wrong paths expected to lead the sent one, as the root of their squares' sum over the free rows.

        A wrong path takes the lead at a free row with chance about Z, its Bhattacharyya parameter. It keeps the lead
        over a later bit with chance about (1 + Z)/2, and each free bit doubles the paths.
        """
        growth = np.cumsum(np.log1p(np.exp(self.log_bhattacharyya)) - ~masks * _LN2, axis=1)
        starts = np.where(masks, self.log_bhattacharyya - growth, _LOG_ZERO)
        rivals = growth + np.logaddexp.accumulate(starts, axis=1)
        return _log_sum(np.where(masks, 2 * rivals, _LOG_ZERO)) / 2

    def _union_after_solving(self, masks: Array, crc_bits: int) -> Floats:
        """Equations remove the lightest words first: of n, they leave n − r(1 − e^(−n/r)), with r ``removable``."""
        survival, top = _log_survival(masks, crc_bits, True), self._terms.max(axis=0)
        solvable = survival < -(crc_bits + _FEWEST_EQUATIONS - 0.5) * _LN2
        chances = np.exp(np.where(solvable, survival, _LOG_ZERO))
        counts, sums = chances @ np.exp(self._log_counts), chances @ np.exp(self._terms - top)
        so_far = np.cumsum(counts, axis=1)
        left_so_far = so_far + self._removable * np.expm1(-so_far / self._removable)
        share_left = np.clip(np.diff(left_so_far, axis=1, prepend=0) / (counts + _TINY), 0, 1)
        solved = _log_sum(np.log(np.maximum(sums * share_left, _TINY)) + top)
        return np.logaddexp(solved, _log_sum(np.where(solvable, _LOG_ZERO, survival + self._coset_terms)))


def _log_survival(masks: Array, crc_bits: int, mixes: bool) -> Floats:
    """The chance that a word which starts at each row passes the later checks. None starts at a frozen or CRC row."""
    payload = masks & (np.cumsum(masks[:, ::-1], axis=1)[:, ::-1] > crc_bits)
    checks = np.cumsum(~payload[:, ::-1], axis=1)[:, ::-1] if mixes else crc_bits
    return np.where(payload, -_LN2 * checks, _LOG_ZERO)


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(np.maximum(logs - top[:, None], _NEGLIGIBLE_LOG)).sum(axis=1)))


def coset_weights(m: int, heaviest: int) -> Floats:
    """[row, w]: the words of weight w that start at that row, when all later rows are free."""
    weight = np.arange(heaviest + 1)
    gained = weight - weight[:, None]
    counts = (weight == 1).astype(float)[None]
    for stage in range(m):
        # (a + b | b): b is free on the support of a, and each other one bit of b adds 2.
        spread = 2.0 ** weight[:, None] * comb((1 << stage) - weight[:, None], gained // 2) * (gained % 2 == 0)
        doubled = np.zeros_like(counts)
        doubled[:, ::2] = counts[:, : heaviest // 2 + 1]
        counts = np.vstack([counts @ spread, doubled])
    return np.asarray(counts)
