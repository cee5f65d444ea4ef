"""Cheap estimates of a profile's two ways to fail. They only steer the search, and are never reported.

The decoder may prefer a wrong codeword: we sum the union terms of the low weights, averaged over
random precoders. Or it may drop the sent path: we take SC's error sum,
and the number of wrong paths expected to lead the sent one. Simulated counts calibrate both.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import comb, log_ndtr, logsumexp

from polardesign._algebra.monomials import degrees, lambda_sizes
from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._reliability.gaussian import log_mean_llrs

_LN2 = math.log(2)
_MOST_WEIGHT = 150  # C(4096, 150) still fits a float
_NOTHING = -1e6


class Features(NamedTuple):
    """Logarithms, one for each profile."""

    union: Floats
    rivals: Floats
    sc: Floats


class Estimator:
    def __init__(self, m: int, rate: float, ebn0_db: float, heaviest: int) -> None:
        self.sigma = noise_deviation(ebn0_db, rate)
        rows = np.arange(1 << m)
        self.row_weight = 1 << (m - degrees(rows, m))
        mean = np.exp(log_mean_llrs(m, ebn0_db, rate))
        self.log_z, self.log_error = -mean / 4, log_ndtr(-np.sqrt(mean / 2))
        self.plain_terms = (degrees(rows, m) + lambda_sizes(rows, m)) * _LN2 + self.log_pairwise(self.row_weight)
        counts = _coset_weights(m, min(heaviest, _MOST_WEIGHT, 1 << m))
        with np.errstate(divide="ignore"):
            terms = np.log(counts) + self.log_pairwise(np.arange(counts.shape[1]))
        self.coset_terms = np.maximum(logsumexp(terms, axis=1), _NOTHING)
        lightest = np.arange(counts.shape[1]) == self.row_weight[:, None]
        self.heavier_terms = np.maximum(logsumexp(np.where(lightest, -np.inf, terms), axis=1), _NOTHING)

    def log_pairwise(self, weight: Array | int) -> Floats:
        return np.asarray(log_ndtr(-np.sqrt(weight) / self.sigma))

    def union_shares(self, masks: Array, code: Code, terms: Floats | None = None) -> Floats:
        """Each row's share of the union sum under ``code``'s kind of precoder: each check halves it."""
        payload = masks & (np.cumsum(masks[:, ::-1], axis=1)[:, ::-1] > code.crc_bits)
        checks = np.cumsum(~payload[:, ::-1], axis=1)[:, ::-1] if code.pac else code.crc_bits
        if terms is None:
            terms = self.coset_terms if code.pac else self.plain_terms
        return np.where(payload, terms - checks * _LN2, _NOTHING)

    def features(self, masks: Array, code: Code) -> Features:
        # A wrong path's lead survives a later bit with probability about (1 + Z)/2, and a free bit doubles it.
        growth = np.cumsum(np.log1p(np.exp(self.log_z)) - ~masks * _LN2, axis=1)
        rivals = growth + np.logaddexp.accumulate(np.where(masks, self.log_z - growth, _NOTHING), axis=1)
        return Features(
            _log_sum(self.union_shares(masks, code)),
            _log_sum(np.where(masks, 2 * rivals, _NOTHING)) / 2,
            _log_sum(np.where(masks, self.log_error, _NOTHING)),
        )

    def union_with_count(self, code: Code, weight: int, count: int) -> float:
        """The union estimate with the exact count of the lightest weight in place of its average."""
        every, heavier = self.coset_terms, self.heavier_terms
        if not code.pac:
            every, heavier = self.plain_terms, self.plain_terms - 3 * _LN2
        rest = self.union_shares(code.mask[None], code, np.where(self.row_weight == weight, heavier, every))
        exact = math.log(count) + float(self.log_pairwise(weight)) if count else _NOTHING
        return float(np.logaddexp(_log_sum(rest)[0], exact))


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
