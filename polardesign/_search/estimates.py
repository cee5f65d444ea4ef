"""Cheap estimates of a profile's two ways to fail. They only steer the search, and are never reported.

The decoder may prefer a wrong codeword: we sum the union terms of the low weights, averaged over
random precoders. Or it may drop the sent path: we take SC's error sum,
and the number of wrong paths expected to lead the sent one. Simulated counts calibrate both.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import comb, log_ndtr

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._algebra.transform import polarized
from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._reliability.gaussian import log_mean_llrs
from polardesign._reliability.rate_matching import Pattern

_LN2 = math.log(2)
_MOST_WEIGHT = 150  # C(4096, 150) still fits a float
_NOTHING = -1e6


class Features(NamedTuple):
    """Logarithms, one for each profile."""

    union: Floats
    rivals: Floats
    sc: Floats


def stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))


class Estimator:
    """For one mother length and pattern. ``mixes`` says that frozen bits depend on free ones, and ``excluded`` about
    how many of the lightest words chosen equations will remove."""

    def __init__(
        self, m: int, rate: float, ebn0_db: float, heaviest: int, pattern: Pattern | None, mixes: bool, excluded: int
    ) -> None:
        self.sigma, self.mixes, self.excluded = noise_deviation(ebn0_db, rate), mixes, excluded
        rows, strengths = np.arange(1 << m), pattern.strengths if pattern else None
        self.usable = ~pattern.ruined if pattern else rows >= 0
        self.row_weight = 1 << (m - degrees(rows, m))
        mean = np.exp(log_mean_llrs(m, ebn0_db, rate, strengths))
        self.log_z, self.log_error = -mean / 4, log_ndtr(-np.sqrt(mean / 2))
        # Each row's words are taken to be sent as often as the row itself is.
        copies = np.ones(len(rows)) if strengths is None else np.where(np.isinf(strengths), 1, strengths)
        stretch = polarized(copies, lambda a, _: a, np.add) / self.row_weight
        self.plain_terms = (degrees(rows, m) + lambda_sizes(rows, m)) * _LN2 + self.log_pairwise(
            self.row_weight * stretch
        )
        self.plain_weights = self.row_weight * stretch
        counts = _coset_weights(m, min(heaviest, _MOST_WEIGHT, 1 << m))
        self.weights = stretch[:, None] * np.arange(counts.shape[1])
        with np.errstate(divide="ignore"):
            self.log_counts = np.maximum(np.log(counts), _NOTHING)
        self.terms = self.log_counts + self.log_pairwise(self.weights)
        self.coset_terms = _log_sum(self.terms)

    def log_pairwise(self, weight: Array | int) -> Floats:
        return np.asarray(log_ndtr(-np.sqrt(weight) / self.sigma))

    def _survival(self, masks: Array, crc_bits: int, mixes: bool) -> Floats:
        """The logarithm of the chance that a word which starts at each row passes the later checks."""
        payload = masks & (np.cumsum(masks[:, ::-1], axis=1)[:, ::-1] > crc_bits)
        checks = np.cumsum(~payload[:, ::-1], axis=1)[:, ::-1] if mixes else crc_bits
        return np.where(payload, -_LN2 * checks, _NOTHING)

    def union_shares(self, masks: Array, crc_bits: int) -> Floats:
        return self._survival(masks, crc_bits, self.mixes) + (self.coset_terms if self.mixes else self.plain_terms)

    def features(self, masks: Array, crc_bits: int) -> Features:
        # A wrong path's lead survives a later bit with probability about (1 + Z)/2, and a free bit doubles it.
        growth = np.cumsum(np.log1p(np.exp(self.log_z)) - ~masks * _LN2, axis=1)
        rivals = growth + np.logaddexp.accumulate(np.where(masks, self.log_z - growth, _NOTHING), axis=1)
        return Features(
            self._union_after_exclusion(masks, crc_bits)
            if self.excluded
            else _log_sum(self.union_shares(masks, crc_bits)),
            _log_sum(np.where(masks, 2 * rivals, _NOTHING)) / 2,
            _log_sum(np.where(masks, self.log_error, _NOTHING)),
        )

    def _union_after_exclusion(self, masks: Array, crc_bits: int) -> Floats:
        """Equations remove the lightest words first, of those that start before a few of them."""
        survival, top = self._survival(masks, crc_bits, True), self.terms.max(axis=0)
        reached = survival < -(crc_bits + 1.5) * _LN2
        chances = np.exp(np.where(reached, survival, _NOTHING))
        counts, sums = chances @ np.exp(self.log_counts), chances @ np.exp(self.terms - top)
        so_far = np.cumsum(counts, axis=1)
        left = np.diff(so_far + self.excluded * np.expm1(-so_far / self.excluded), axis=1, prepend=0) / (
            counts + 1e-300
        )
        kept = np.log(np.maximum(sums * np.clip(left, 0, 1), 1e-300)) + top
        return np.logaddexp(_log_sum(kept), _log_sum(np.where(reached, _NOTHING, survival + self.coset_terms)))

    def union_with_counts(self, code: Code, counts: dict[int, int], up_to: int) -> float:
        """The union estimate, with exact counts in place of the averages up to a weight."""
        mixes = bool(code.pac or code.dynamic)
        heavier = self.plain_terms - 3 * _LN2 * (self.plain_weights <= up_to)
        if mixes:
            heavier = _log_sum(np.where(self.weights > up_to, self.terms, _NOTHING))
        rest = _log_sum(self._survival(code.mask[None], code.crc_bits, mixes) + heavier)[0]
        exact = [math.log(count) + float(self.log_pairwise(weight)) for weight, count in counts.items()]
        return float(np.logaddexp.reduce([rest, *exact]))


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(np.maximum(logs - top[:, None], -50)).sum(axis=1)))


def _coset_weights(m: int, heaviest: int) -> Floats:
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
