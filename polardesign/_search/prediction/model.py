"""Turn features into error rates, by Poisson regression on what has been measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._decoders.base import Decoder
from polardesign._search.measuring.experiment import Evidence
from polardesign._search.prediction.features import Features

# The prior for a list: exact for SC, and near what fits have given for longer ones.
_LOG_SHARE = -0.3  # the union sum counts some errors twice
_INTERCEPT_A_DOUBLING, _RIVALS_SLOPE_A_DOUBLING, _MOST_RIVALS_SLOPE = -1.6, 0.36, 2.2  # of the list size
_SC_SLOPE_A_DOUBLING = 0.75  # a factor: a long list rides out a lone weak row, at which SC would fail
_LONE_ROWS_UP_TO = 256  # in longer codes no row is alone, and the slope passes back to SC's sum
_LIST_DEVIATIONS = np.array([2.0, 0.7, 0.6, 0.001])  # a list is not misled by words that a check removes
_DEEP_DOUBT = 2.5  # at rates too low to count, one row changes far more
# Of other decoders little is known beforehand, and the features say less.
_OTHER_PRIOR, _OTHER_DEVIATIONS, _OTHER_DOUBT = np.array([0.0, 0.1, 0.6, 0.4]), np.array([4.0, 0.4, 0.4, 0.4]), 4.0
_PRIOR_WRONG_WORDS = 4  # the errors that the prior share is worth

_TRUSTED_ERRORS = 150  # the model's own error is about 8%, so a longer count of one code says no more about it
_FULL_WEIGHT_WITHIN = 1.5  # a factor in BLER above the best
_DIVERGED = 10  # a union sum this many times the measured rate
_SLOPE_JITTER, _BALANCE_JITTER = 0.45, 0.4  # about the fit's uncertainty
_ROW_DEVIATION = 0.05  # in ln(lost paths): how far the model misjudges one row
_PRECODER_DEVIATION = 0.04  # and how far two precoders on one profile differ
_OUTLIER_RATIO, _OUTLIER_ERRORS = 2, 10  # a count this far above the model has a cause other than its rows
_NEWTON_STEPS, _SETTLED = 40, 1e-4
_LOG_RATES = -200, 0  # keep exponentials finite
_FARTHEST_FEATURE = 40  # from the data's centre, for the same reason
_TINY = 1e-9  # keeps an empty sum from being a divisor


@dataclass(frozen=True)
class Model:
    """Wrong words are a share of the union sum, and ln(lost paths) is linear in the other features."""

    log_share: float
    lost_path: Floats  # the intercept, and the slopes on ``rivals``, ``sc`` and ``unchecked``
    prior_deviations: Floats  # of those
    doubt: float  # how many times farther it may be off than for a list decoder at a rate that can be counted

    @classmethod
    def prior(cls, decoder: Decoder, length: int, is_deep: bool) -> Self:
        if not decoder.keeps_list:
            return cls(_LOG_SHARE, _OTHER_PRIOR, _OTHER_DEVIATIONS, _OTHER_DOUBT)
        doublings, crowding = math.log2(decoder.list_sizes[-1]), max(1, length / _LONE_ROWS_UP_TO)
        rivals_slope = min(_MOST_RIVALS_SLOPE, _RIVALS_SLOPE_A_DOUBLING * doublings) / crowding
        sc_slope = min(1, _SC_SLOPE_A_DOUBLING**doublings * crowding)
        lost_path = np.array([_INTERCEPT_A_DOUBLING * doublings, rivals_slope, sc_slope, 0])
        return cls(_LOG_SHARE, lost_path, _LIST_DEVIATIONS, _DEEP_DOUBT if is_deep else 1)

    def log_rate(self, features: Features) -> Floats:
        return np.logaddexp(_regressors(features) @ self.lost_path, self.log_share + features.union)

    def rates(self, features: Features) -> Floats:
        """[code][lost paths or wrong words]."""
        logs = np.stack([_regressors(features) @ self.lost_path, self.log_share + features.union], axis=1)
        return np.asarray(np.exp(np.clip(logs, *_LOG_RATES)))

    def fitted(self, features: Features, evidence: Sequence[Evidence], best_rate: float | None = None) -> Self:
        """With this model as the prior. Poor codes count for less, since the fit matters only near the best.

        That is the least rate that was seen, unless ``best_rate`` is given.
        """
        frames, errors = np.moveaxis(np.array(evidence), 2, 0)  # each [code][kind]
        rates = ((errors + 1) / (frames + _TINY)).sum(axis=1)
        at_least = (np.maximum(errors - np.sqrt(errors), 0) / (frames + _TINY)).sum(axis=1, keepdims=True)
        distrust = np.maximum(1, at_least / (best_rate or rates.min()) / _FULL_WEIGHT_WITHIN) ** 2
        weight = np.minimum(1, _TRUSTED_ERRORS / self.doubt**2 / (errors + 1)) / distrust
        (lost_frames, word_frames), (lost, wrong) = (weight * frames).T, (weight * errors).T

        # A union sum far above the rate that was seen says that the sum diverges, not that few errors are words.
        union = np.exp(np.clip(features.union, *_LOG_RATES))
        converged = union < _DIVERGED * rates
        expected = (word_frames * union)[converged].sum() + _PRIOR_WRONG_WORDS / math.exp(self.log_share)
        share = (wrong[converged].sum() + _PRIOR_WRONG_WORDS) / expected
        lost_path = _poisson_fit(_regressors(features), lost, lost_frames, self.lost_path, self.prior_deviations)
        return replace(self, log_share=math.log(share), lost_path=lost_path)

    def jittered(self, features: Features, random: np.random.Generator) -> Self:
        """A plausible other model: its slopes turn about ``features``, and the two kinds of error change balance."""
        turns = random.normal(0, np.minimum(_SLOPE_JITTER, self.prior_deviations[1:]))
        lost_path = np.append(self.lost_path[0], np.maximum(self.lost_path[1:] + turns, 0))
        lost_path[0] += _regressors(features)[0] @ (self.lost_path - lost_path) + random.normal(0, _BALANCE_JITTER)
        return replace(self, lost_path=lost_path)


def row_effects(masks: Array, errors: Floats, expected: Floats, doubt: float) -> Floats:
    """What each free row adds to ln(lost paths) beyond the model, by ridge regression over similar codes."""
    variance = 1 / (np.maximum(errors, expected) + 0.5) + _PRECODER_DEVIATION**2
    precision = (errors < doubt * _OUTLIER_RATIO * expected + _OUTLIER_ERRORS) / variance
    residuals = np.log((errors + 0.5) / (expected + 0.5))
    mean = np.average(masks, axis=0, weights=precision + _TINY)
    varying = masks.any(axis=0) & ~masks.all(axis=0)
    centred = (masks - mean)[:, varying]
    ridge = np.eye(centred.shape[1]) / (doubt * _ROW_DEVIATION) ** 2
    effects = np.zeros(masks.shape[1])
    effects[varying] = np.linalg.solve(centred.T * precision @ centred + ridge, centred.T @ (precision * residuals))
    # Masks are of one size, so a constant on every row moves only the level, and the mean mask's is the model's.
    return np.asarray(effects - effects @ mean / mean.sum())


def _regressors(features: Features) -> Floats:
    return np.stack([np.ones_like(features.sc), features.rivals, features.sc, features.unchecked], axis=1)


def _poisson_fit(regressors: Floats, counts: Floats, exposure: Floats, prior: Floats, deviations: Floats) -> Floats:
    """The posterior mode, by damped Newton steps. Slopes turn about the data's centre, and stay positive."""
    centre = np.average(regressors, axis=0, weights=counts + _TINY)
    centre[0] = 0
    centred = np.clip(regressors - centre, -_FARTHEST_FEATURE, _FARTHEST_FEATURE)
    start = np.append(np.clip(prior[0] + centre @ prior, *_LOG_RATES), prior[1:])
    values, is_slope = start.copy(), np.arange(len(prior)) > 0
    for _ in range(_NEWTON_STEPS):
        expected = exposure * np.exp(np.minimum(centred @ values, 0))
        gradient = centred.T @ (counts - expected) - (values - start) / deviations**2
        curvature = centred.T * expected @ centred + np.diag(deviations**-2.0)
        free = ~(is_slope & (values <= 0) & (gradient < 0))  # the others make up for a slope that rests at 0
        step = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        values[free] += step / max(1, np.abs(step).max())
        values[1:] = np.maximum(values[1:], 0)
        if np.abs(step).max() < _SETTLED:
            break
    values[0] -= centre @ values
    return values
