"""The Eb/N0 that a profile needs at each size, by ``optimize``'s model, fitted to the measurements at nearby sizes."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._decoders.base import Decoder
from polardesign._design.methods.base import Method
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.orders.ranking import Ranking, listed_ranking
from polardesign._design.recipe import Recipe
from polardesign._search.measuring.experiment import Count, Evidence
from polardesign._search.measuring.operating_point import in_snr_range
from polardesign._search.prediction.features import FeatureMap, Features, stacked
from polardesign._search.prediction.model import Model
from polardesign._weights.bounds.distance import gilbert_varshamov_distance
from polardesign._weights.bounds.finite_length import normal_approximation, normal_approximation_snr

_FIRST_GAP_DB = 0.6  # about what a good code needs beyond the normal approximation
_FLATTER = 1.2  # real curves are less steep than the normal approximation
_NEIGHBOURHOOD = 0.1  # of the length: the deviation of the weights that measurements have in the fit at one size
_FAR_WEIGHT = 0.02  # that any measurement keeps, so that a size with none near it still has a fit
_FITS = 32  # along the length; the model changes slowly with the size
_LIMITS = 25
_MOST_UNAVOIDABLE = 0.15  # of the target; for a few bits the normal approximation reads far too high


class Measurement(NamedTuple):
    code: Code
    features: Features
    evidence: Evidence


class Predictor(NamedTuple):
    """At one size."""

    feature_map: FeatureMap
    model: Model
    crc_bits: int
    log_best_possible: float
    nepers_a_db: float

    def features(self, masks: Array) -> Features:
        """The union sum stops where a random code's words begin. No profile avoids those, so they are a constant."""
        features = self.feature_map.of_profiles(masks, self.crc_bits)
        return features._replace(union=np.logaddexp(features.union, self.log_best_possible))

    def needed_db(self, masks: Array) -> Floats:
        """Up to a constant."""
        return self.model.log_rate(self.features(masks)) / self.nepers_a_db


@dataclass(frozen=True)
class Forecast:
    """``gaps_db`` holds, for some sizes, how far beyond the normal approximation the best code so far is."""

    task: Task
    gaps_db: tuple[tuple[int, float], ...] = ()
    models: tuple[Model, ...] = ()

    def ebn0_db(self, size: int) -> float:
        """Where a good code of that size is expected to reach the target."""
        sizes, gaps = np.array(self.gaps_db or [(size, _FIRST_GAP_DB)]).T
        weights = _closeness(sizes, size, self.task.N) ** 4
        return in_snr_range(self.limit_db(size) + float(np.average(gaps, weights=weights)))

    def limit_db(self, size: int) -> float:
        return _limit_db(self.task.N, size, self.task.target_bler)

    def nepers_a_db(self, size: int) -> float:
        """How steeply ln(BLER) falls at the target."""
        target = self.task.target_bler
        return 1 / _FLATTER / (_limit_db(self.task.N, size, target / math.e) - self.limit_db(size))

    def predictor(self, size: int, ebn0_db: float | None = None) -> Predictor:
        task, ebn0_db = self.task, self.ebn0_db(size) if ebn0_db is None else ebn0_db
        like = Code(task.N, range(task.N - size, task.N))
        feature_map = FeatureMap(like, ebn0_db, _heaviest_summed(task.N, size), bool(task.pac))
        model = self.models[size * _FITS // (task.N + 1)] if self.models else self._prior()
        best_possible = min(normal_approximation(task.N, size, ebn0_db), _MOST_UNAVOIDABLE * task.target_bler)
        best_possible = max(best_possible, np.finfo(float).tiny)
        return Predictor(feature_map, model, task.crc_bits, math.log(best_possible), self.nepers_a_db(size))

    def with_gap(self, size: int, ebn0_db: float, rate: float) -> Self:
        """After the best code of that size was seen to have that rate."""
        needed_db = ebn0_db + math.log(rate / self.task.target_bler) / self.nepers_a_db(size)
        return replace(self, gaps_db=(*self.gaps_db, (size, needed_db - self.limit_db(size))))

    def fitted(self, measurements: list[Measurement]) -> Self:
        if not measurements:
            return self
        features, sizes = stacked([each.features for each in measurements]), [each.code.K for each in measurements]
        evidence, target = [each.evidence for each in measurements], self.task.target_bler
        overall, models = self._prior().fitted(features, evidence, target), []
        for centre in (np.arange(_FITS) + 0.5) * self.task.N / _FITS:
            weights = _closeness(np.array(sizes), centre, self.task.N)
            models.append(overall.fitted(features, [*map(_scaled, evidence, weights.tolist())], target))
        return replace(self, models=tuple(models))

    def _prior(self) -> Model:
        return Model.prior(self.task.decoder, self.task.N, is_deep=False)


def _heaviest_summed(length: int, size: int) -> int:
    """A random code's distance. At extreme rates the best rows are heavier, and their words must count."""
    row_weights = np.sort(1 << np.bitwise_count(np.arange(length)).astype(int))
    return max(gilbert_varshamov_distance(length, size), int(row_weights[-size]))


def _closeness(sizes: Array, size: float, length: int) -> Floats:
    return np.asarray(_FAR_WEIGHT + np.exp(-(((sizes - size) / (_NEIGHBOURHOOD * length)) ** 2) / 2))


def _scaled(evidence: Evidence, weight: float) -> Evidence:
    return Evidence(*(Count(weight * count.frames, weight * count.errors) for count in evidence))


def _limit_db(length: int, size: int, bler: float) -> float:
    return float(np.interp(size, *_limits_db(length, bler)))


@lru_cache(maxsize=8)
def _limits_db(length: int, bler: float) -> tuple[Ints, list[float]]:
    """The normal approximation at some sizes, which lie closer at both ends, where it bends."""
    shares = (1 - np.cos(np.linspace(0, math.pi, _LIMITS))) / 2
    fewest = length.bit_length() - 1  # its third term grants half that many bits at no Eb/N0 at all
    sizes = np.unique(np.clip(shares * length, fewest, length - 1).astype(np.int64))
    return sizes, [normal_approximation_snr(length, size, bler) for size in sizes.tolist()]


# What an order is designed for.
DESIGNED = "designed"  # the order's name, in labels


@dataclass(frozen=True)
class Task:
    """``sizes`` are the payload sizes that matter, and ``start`` is the order to beat. Orders are worst first."""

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
        return self.code_by(RELIABILITY, listed_ranking(DESIGNED, order, self.N), size)

    def code_by(self, method: Method, ranking: Ranking, size: int) -> Code:
        return Recipe(method).build(ranking, size, self.pac, self.crc)
