"""The correction of the predictions by a search's own simulations, which also adapts them to other decoders.

    ML errors  = share × union bound
    lost paths = exp(b0 + b1 × lost_paths + b2 × sc + b3 × plain_union)

The coefficients b have a Gaussian prior, and are fitted to the counts of lost paths by Poisson regression. The share is
the ratio of the ML errors that were seen to those that the union bounds predict.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._decoders.base import Decoder
from polardesign._search.measuring.experiment import Observation
from polardesign._search.prediction.features import Features

_LOG_SHARE = -0.3  # the prior's, below 0 since the union bound counts some errors twice
_SHARE_WEIGHT = 4  # the weight of that prior, in ML errors
# The prior of b. A list is not misled by words that a check removes.
_LIST_MEANS, _LIST_DEVIATIONS = np.array([0.0, 1.0, 0.0, 0.0]), np.array([1.0, 0.25, 0.15, 0.001])
_OTHER_MEANS, _OTHER_DEVIATIONS = np.array([0.0, 0.05, 0.6, 0.4]), np.array([4.0, 0.2, 0.4, 0.4])  # for other decoders
_RARE_UNCERTAINTY = 2.5  # at rates too low to count, one row changes far more
_OTHER_UNCERTAINTY = 4.0  # the features say less about other decoders than about the list

_TRUSTED_ERRORS = 150  # the model's own error is about 8%, so a longer count of one code says no more about it
_FULL_WEIGHT_WITHIN = 1.5  # a factor in BLER above the best; the fit matters only near there
_DIVERGED = 10  # a union bound this many times the measured rate has diverged, and says nothing of the share
_PERTURBATION = 0.4  # about the standard deviation of a fitted coefficient
_ROW_DEVIATION = 0.05  # in ln(lost paths): how far the model misjudges one row, and how far two precoders differ
_LOG_RATES = -200, 0  # limits that keep exponentials finite
_FARTHEST_FEATURE = 40  # from the data's centre, for the same reason
_TINY = 1e-9  # keeps an empty sum from being a divisor


@dataclass(frozen=True)
class Model:
    """The share and the coefficients b of the formulas above, with how far they may be wrong."""

    log_share: float
    coefficients: Floats
    prior_deviations: Floats  # of the coefficients
    uncertainty: float  # how many times less exact it is than for a list decoder at a rate that can be counted

    @classmethod
    def prior(cls, decoder: Decoder, errors_are_rare: bool) -> Self:
        """The model before any simulation. For a list decoder, it takes the lost paths to be as "auto" predicts."""
        if not decoder.keeps_list:
            return cls(_LOG_SHARE, _OTHER_MEANS, _OTHER_DEVIATIONS, _OTHER_UNCERTAINTY)
        return cls(_LOG_SHARE, _LIST_MEANS, _LIST_DEVIATIONS, _RARE_UNCERTAINTY if errors_are_rare else 1)

    def log_rate(self, features: Features) -> Floats:
        """The predicted ln(BLER) of each profile."""
        return np.logaddexp(_regressors(features) @ self.coefficients, self.log_share + features.union)

    def rates(self, features: Features) -> Floats:
        """The predicted rates, [profile][lost paths or ML errors]."""
        logs = np.stack([_regressors(features) @ self.coefficients, self.log_share + features.union], axis=1)
        return np.asarray(np.exp(np.clip(logs, *_LOG_RATES)))

    def fitted(self, features: Features, observations: list[Observation] | Floats, best_rate: float = 0) -> Self:
        """The posterior, with this model as the prior.

        Codes that are clearly worse than ``best_rate`` count for less. By default that is the least rate observed.
        """
        frames, errors = np.moveaxis(np.array(observations), 2, 0)  # each [code][kind]
        rates = ((errors + 1) / (frames + _TINY)).sum(axis=1)
        at_least = (np.maximum(errors - np.sqrt(errors), 0) / (frames + _TINY)).sum(axis=1, keepdims=True)
        discount = np.maximum(1, at_least / (best_rate or rates.min()) / _FULL_WEIGHT_WITHIN) ** 2
        weight = np.minimum(1, _TRUSTED_ERRORS / self.uncertainty**2 / (errors + 1)) / discount
        (lost_frames, ml_frames), (lost, ml_errors) = (weight * frames).T, (weight * errors).T

        union = np.exp(np.clip(features.union, *_LOG_RATES))
        converged = union < _DIVERGED * rates
        expected = (ml_frames * union)[converged].sum() + _SHARE_WEIGHT / math.exp(self.log_share)
        share = (ml_errors[converged].sum() + _SHARE_WEIGHT) / expected
        coefficients = _poisson_fit(_regressors(features), lost, lost_frames, self.coefficients, self.prior_deviations)
        return replace(self, log_share=math.log(share), coefficients=coefficients)

    def perturbed(self, features: Features, random: np.random.Generator) -> Self:
        """Another plausible model: its slopes turn about ``features``, and the two kinds of error change balance."""
        turns = random.normal(0, np.minimum(_PERTURBATION, self.prior_deviations[1:]))
        other = np.append(self.coefficients[0], np.maximum(self.coefficients[1:] + turns, 0))
        other[0] += _regressors(features)[0] @ (self.coefficients - other) + random.normal(0, _PERTURBATION)
        return replace(self, coefficients=other)


def row_effects(masks: Array, errors: Floats, expected: Floats, uncertainty: float) -> Floats:
    """What each free row adds to ln(lost paths) beyond the model, by ridge regression over similar codes.

    A count of more than twice the ``expected`` errors and ten more has a cause other than its rows, and is left out.
    """
    variance = 1 / (np.maximum(errors, expected) + 0.5) + _ROW_DEVIATION**2
    precision = (errors < uncertainty * 2 * expected + 10) / variance
    residuals = np.log((errors + 0.5) / (expected + 0.5))
    mean = np.average(masks, axis=0, weights=precision + _TINY)
    varying = masks.any(axis=0) & ~masks.all(axis=0)
    centred = (masks - mean)[:, varying]
    ridge = np.eye(centred.shape[1]) / (uncertainty * _ROW_DEVIATION) ** 2
    effects = np.zeros(masks.shape[1])
    effects[varying] = np.linalg.solve(centred.T * precision @ centred + ridge, centred.T @ (precision * residuals))
    # All masks have one size, so a constant on every row moves only the level. The mean mask keeps the model's level.
    return np.asarray(effects - effects @ mean / mean.sum())


def _regressors(features: Features) -> Floats:
    return np.stack([np.ones_like(features.sc), features.lost_paths, features.sc, features.plain_union], axis=1)


def _poisson_fit(regressors: Floats, counts: Floats, exposure: Floats, prior: Floats, deviations: Floats) -> Floats:
    """The posterior mode, by up to 40 damped Newton steps. Slopes turn about the data's centre, and stay positive."""
    centre = np.average(regressors, axis=0, weights=counts + _TINY)
    centre[0] = 0
    centred = np.clip(regressors - centre, -_FARTHEST_FEATURE, _FARTHEST_FEATURE)
    start = np.append(np.clip(prior[0] + centre @ prior, *_LOG_RATES), prior[1:])
    values, is_slope = start.copy(), np.arange(len(prior)) > 0
    for _ in range(40):
        expected = exposure * np.exp(np.minimum(centred @ values, 0))
        gradient = centred.T @ (counts - expected) - (values - start) / deviations**2
        curvature = centred.T * expected @ centred + np.diag(deviations**-2.0)
        free = ~(is_slope & (values <= 0) & (gradient < 0))  # the others make up for a slope that rests at 0
        step = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        values[free] += step / max(1, np.abs(step).max())
        values[1:] = np.maximum(values[1:], 0)
        if np.abs(step).max() < 1e-4:
            break
    values[0] -= centre @ values
    return values
