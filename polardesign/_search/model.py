"""Turn the estimates into error rates, by Poisson regression on what has been simulated."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._search.estimates import Features

_LOST_PATH_SPREAD = np.array([2.0, 0.4, 0.3])  # prior deviations of the intercept and the slopes
_PRIOR_WRONG_WORDS = 4
_TRUSTED_ERRORS = 150
_ROW_SPREAD, _PRECODER_SPREAD = 0.05, 0.04


@dataclass(frozen=True)
class Model:
    """Wrong words are a share of the union estimate, and ln(lost paths) is linear in the other features."""

    log_share: float
    lost_path: Floats

    @classmethod
    def prior(cls, list_size: int) -> Self:
        """Exact for SC, and about right for longer lists."""
        bits = math.log2(list_size)
        return cls(-0.3, np.array([-1.2 * bits, min(2.0, 0.3 * bits), 1.0]))

    def log_rate(self, features: Features) -> Floats:
        return np.logaddexp(_columns(features) @ self.lost_path, self.log_share + features.union)

    def rates(self, features: Features) -> Floats:
        """[code][lost paths or wrong words]."""
        logs = np.stack([_columns(features) @ self.lost_path, self.log_share + features.union], axis=1)
        return np.asarray(np.exp(np.clip(logs, -200, 0)))

    def fitted(self, features: Features, scores: Floats) -> Self:
        """Poor codes and much-measured ones count for less, since the fit matters only near the best."""
        frames, errors = np.moveaxis(scores, 2, 0)
        rates = ((errors + 1) / (frames + 1e-9)).sum(axis=1, keepdims=True)
        least = np.maximum(errors - np.sqrt(errors), 0) / (frames + 1e-9)
        weight = (
            np.minimum(1, _TRUSTED_ERRORS / (errors + 1))
            / np.maximum(1, least.sum(axis=1, keepdims=True) / rates.min() / 1.5) ** 2
        )
        (lost_frames, word_frames), (lost, wrong) = (weight * frames).T, (weight * errors).T
        # A union estimate far above every rate that was seen says that the sum diverges, not that few errors are words.
        union = np.exp(np.clip(features.union, -200, 0))
        near = union < 10 * rates[:, 0]
        expected = (word_frames * union)[near].sum() + _PRIOR_WRONG_WORDS / math.exp(self.log_share)
        share = (wrong[near].sum() + _PRIOR_WRONG_WORDS) / expected
        return replace(
            self,
            log_share=math.log(share),
            lost_path=_fit(_columns(features), lost, lost_frames, self.lost_path, _LOST_PATH_SPREAD),
        )

    def jittered(self, features: Features, random: np.random.Generator) -> Self:
        """A plausible other model, which agrees with this one at ``features`` but for the balance."""
        lost_path = np.append(self.lost_path[0], np.maximum(self.lost_path[1:] + random.normal(0, 0.3, 2), 0))
        lost_path[0] += _columns(features)[0] @ (self.lost_path - lost_path) + random.normal(0, 0.4)
        return replace(self, lost_path=lost_path)


def row_effects(masks: Array, errors: Floats, expected: Floats) -> Floats:
    """What each free row adds to ln(lost paths) beyond the model, by ridge regression over similar codes."""
    precision = (
        1
        / (1 / (np.maximum(errors, expected).clip(max=1e6) + 0.5) + _PRECODER_SPREAD**2)
        * (errors < 2 * expected + 10)
    )
    residuals, varying = np.log((errors + 0.5) / (expected + 0.5)), masks.any(axis=0) & ~masks.all(axis=0)
    columns = masks[:, varying] - np.average(masks[:, varying], axis=0, weights=precision + 1e-9)
    effects = np.zeros(masks.shape[1])
    effects[varying] = np.linalg.solve(
        columns.T * precision @ columns + np.eye(columns.shape[1]) / _ROW_SPREAD**2, columns.T @ (precision * residuals)
    )
    # Masks are of one size, so a constant on every row moves only the level, and the mean mask's is the model's.
    mean = np.average(masks, axis=0, weights=precision + 1e-9)
    return np.asarray(effects - effects @ mean / mean.sum())


def _columns(features: Features) -> Floats:
    return np.stack([np.ones_like(features.sc), features.rivals, features.sc], axis=1)


def _fit(columns: Floats, counts: Floats, exposure: Floats, prior: Floats, spread: Floats) -> Floats:
    """The posterior mode, by damped Newton steps. Slopes turn about the data's centre, and stay positive."""
    centre = np.average(columns, axis=0, weights=counts + 1e-9)
    centre[0] = 0
    centred = np.clip(columns - centre, -40, 40)
    start = np.append(prior[0] + centre @ prior, prior[1:])
    start[0] = np.clip(start[0], -200, 0)
    values = start.copy()
    for _ in range(40):
        expected = exposure * np.exp(np.minimum(centred @ values, 0))
        gradient = centred.T @ (counts - expected) - (values - start) / spread**2
        step = np.linalg.solve(centred.T * expected @ centred + np.diag(spread**-2.0), gradient)
        values += step / max(1, np.abs(step).max())
    values[1:] = np.maximum(values[1:], 0)
    values[0] -= centre @ values
    return values
