"""What an order is designed for, and the Eb/N0 that any set of rows is predicted to need.

The prediction is that of ``method="auto"``, corrected by the search's own simulations. The correction is fitted once
for each stretch of sizes, by local regression: every simulation counts, and those at nearby sizes count most.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._code.taps import memory_of
from polardesign._decoders.base import Decoder
from polardesign._design.auto.choice import Goal
from polardesign._design.auto.model import OperatingPoint
from polardesign._design.auto.mothers import mother_of
from polardesign._design.methods.base import Method
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.orders.ranking import Ranking, listed_ranking
from polardesign._design.recipe import Recipe
from polardesign._search.measuring.experiment import Experiment, Observation
from polardesign._search.measuring.operating_point import (
    GAP_DB,
    approximate_ebn0_db,
    find_ebn0_db,
    in_snr_range,
    waterfall_slope,
)
from polardesign._search.prediction.features import FeatureMap, Features, stacked
from polardesign._search.prediction.model import Model
from polardesign._weights.bounds.distance import gilbert_varshamov_distance

DESIGNED = "designed"  # the order's name, in labels

_NEIGHBOURHOOD = 0.1  # of the length: the standard deviation of the Gaussian weights in the local regression
_FAR_WEIGHT = 0.02  # that any simulation keeps, so that a size with none near it still has a fit
_STRETCHES = 32  # of sizes, each with a fit of its own and a value of the normal approximation


@dataclass(frozen=True)
class Task:
    """What to design: ``sizes`` are the payload sizes that matter, and ``start`` is the order to beat."""

    start: Ranking
    sizes: range
    pac: str | None
    crc: str | None
    decoder: Decoder
    target_bler: float

    @property
    def N(self) -> int:
        return len(self.start.order)

    @property
    def crc_bits(self) -> int:
        return crc_degree(self.crc)

    def code(self, order: Ints, size: int) -> Code:
        """The code on the best rows of ``order``, which lists the worst row first."""
        return self.code_by(RELIABILITY, listed_ranking(DESIGNED, order, self.N), size)

    def code_by(self, method: Method, ranking: Ranking, size: int) -> Code:
        return Recipe(method).build(ranking, size, self.pac, self.crc)


class Measurement(NamedTuple):
    """One simulated code."""

    size: int
    features: Features
    observation: Observation


class Predictor(NamedTuple):
    """The model at one size, at the Eb/N0 where a good code of that size reaches the target."""

    feature_map: FeatureMap
    model: Model
    crc_bits: int
    slope: float

    def features(self, masks: Array) -> Features:
        return self.feature_map.predicted(masks, self.crc_bits)

    def needed_db(self, masks: Array) -> Floats:
        """The Eb/N0 that each profile needs to reach the target, up to a constant."""
        return self.model.log_rate(self.features(masks)) / self.slope


@dataclass(frozen=True)
class Forecast:
    """What is known of every size.

    ``gaps_db`` holds, for some sizes, how far beyond the normal approximation the best code so far is. ``models`` has
    one for each stretch of sizes, or none before the first fit.
    """

    task: Task
    gaps_db: tuple[tuple[int, float], ...] = ()
    models: tuple[Model, ...] = ()

    def ebn0_db(self, size: int) -> float:
        """The Eb/N0 at which a good code of that size is expected to reach the target."""
        sizes, gaps = np.array(self.gaps_db or [(size, GAP_DB)]).T
        weights = _closeness(sizes, size, self.task.N) ** 4
        return in_snr_range(self.limit_db(size) + float(np.average(gaps, weights=weights)))

    def measured_db(self, experiment: Experiment, code: Code, until: float) -> float:
        """The Eb/N0 at which this code roughly reaches the target, by simulations that start from the forecast."""
        task, guess = self.task, OperatingPoint(self.ebn0_db(code.K), self.slope(code.K))
        if task.decoder.keeps_list and not self.gaps_db:
            goal = Goal(code.K, task.crc_bits, memory_of(task.pac), task.decoder.list_sizes[-1], task.target_bler)
            guess = goal.operating_point(mother_of(code), code.mask, guess)
        return find_ebn0_db(experiment, [code], task.target_bler, guess.ebn0_db, self.slope(code.K), until)

    def limit_db(self, size: int, bler: float | None = None) -> float:
        """The Eb/N0 that the normal approximation needs for ``bler``, which is the target by default."""
        return float(np.interp(size, *_limits_db(self.task.N, bler or self.task.target_bler)))

    def slope(self, size: int) -> float:
        """How far ln(BLER) falls in one dB, at the target."""
        return waterfall_slope(partial(self.limit_db, size), self.task.target_bler)

    def predictor(self, size: int, ebn0_db: float | None = None) -> Predictor:
        task = self.task
        ebn0_db = self.ebn0_db(size) if ebn0_db is None else ebn0_db
        like = Code(task.N, range(task.N - size, task.N))
        feature_map = FeatureMap(like, ebn0_db, _heaviest_summed(task.N, size), memory_of(task.pac), task.decoder)
        model = self.models[size * _STRETCHES // (task.N + 1)] if self.models else self._prior()
        return Predictor(feature_map, model, task.crc_bits, self.slope(size))

    def with_gap(self, size: int, ebn0_db: float, rate: float) -> Self:
        """The forecast after the best code of that size was seen to have that BLER at that Eb/N0."""
        needed_db = ebn0_db + math.log(rate / self.task.target_bler) / self.slope(size)
        return replace(self, gaps_db=(*self.gaps_db, (size, needed_db - self.limit_db(size))))

    def fitted(self, measurements: list[Measurement]) -> Self:
        """The forecast with new models. A fit to all the measurements is the prior of each stretch's own."""
        if not measurements:
            return self
        features, sizes = stacked([each.features for each in measurements]), [each.size for each in measurements]
        observations, target = [each.observation for each in measurements], self.task.target_bler
        overall, models = self._prior().fitted(features, observations, target), []
        for centre in (np.arange(_STRETCHES) + 0.5) * self.task.N / _STRETCHES:
            weights = _closeness(np.array(sizes), centre, self.task.N)
            models.append(overall.fitted(features, weights[:, None, None] * np.array(observations), target))
        return replace(self, models=tuple(models))

    def _prior(self) -> Model:
        """The ML errors are predicted here, and not bounded, so all of them are expected."""
        return replace(Model.prior(self.task.decoder, errors_are_rare=False), log_share=0.0)


def _heaviest_summed(length: int, size: int) -> int:
    """The weight at which the union bound ends: a random code's distance, or the best rows' weight if that is more."""
    row_weights = np.sort(1 << np.bitwise_count(np.arange(length)).astype(int))
    return max(gilbert_varshamov_distance(length, size), int(row_weights[-size]))


def _closeness(sizes: Array, size: float, length: int) -> Floats:
    return np.asarray(_FAR_WEIGHT + np.exp(-(((sizes - size) / (_NEIGHBOURHOOD * length)) ** 2) / 2))


@lru_cache(maxsize=8)
def _limits_db(length: int, bler: float) -> tuple[Ints, list[float]]:
    """Some sizes, and the normal approximation's Eb/N0 at each. They lie closer at both ends, where it bends."""
    shares = (1 - np.cos(np.linspace(0, math.pi, _STRETCHES))) / 2
    fewest = length.bit_length() - 1  # its third term grants half that many bits at no Eb/N0 at all
    sizes = np.unique(np.clip(shares * length, fewest, length - 1).astype(np.int64))
    return sizes, [approximate_ebn0_db(length, size, bler) for size in sizes.tolist()]
