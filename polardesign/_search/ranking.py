"""What a search knows of its candidates, and how they rank.

Lost paths depend on the profile and hardly on the precoder, and wrong words follow from exact counts. So the codes on
one profile share their measurements, and only the one with the least union sum stays in the running.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats
from polardesign._code.code import Code, lightest_row_weight
from polardesign._search.measuring.operating_point import Rates
from polardesign._search.measuring.rates import EstimatedRates
from polardesign._search.prediction.features import FeatureMap, Features, stacked
from polardesign._search.prediction.model import Model, row_effects
from polardesign._search.screening import Candidate
from polardesign._search.space import Space

_PRIOR_ERRORS = np.array([24, 100])  # what the model's word is worth: on lost paths, and on wrong words
_SURPRISE = 2  # a count this many deviations above the prediction shows the model wrong about that profile
_CLOSE_ENOUGH = 0.3  # in ln(union sum): a code that was measured before stands in for one that is no farther below
_NEAR_THE_BEST = 3  # a factor in BLER; worse codes say little of what a row does to a good one
_WEIGHTS_PAST_TWICE = 8  # union sums end this far above twice the lightest row's weight; more would diverge

Shape = tuple[int, tuple[int, ...] | None]


def shape_of(code: Code) -> Shape:
    return code.N, code.transmitted


class Estimate(NamedTuple):
    """What the model and the counts suggest together."""

    lost_paths: float
    wrong_words: float
    deviation: float  # of the logarithm of their sum

    def rate(self, deviations: float = 0.0) -> float:
        return (self.lost_paths + self.wrong_words) * math.exp(deviations * self.deviation)


@dataclass(eq=False)
class Entry:
    """A profile, with its ``best`` code. ``probes`` are its codes that are measured, of which the last is current."""

    best: Candidate
    features: Features
    allowed: bool
    probes: dict[Code, Features] = field(default_factory=dict)
    estimate: Estimate = field(init=False)

    @property
    def code(self) -> Code:
        return self.best.code

    def probe(self) -> Code:
        latest = next(reversed(self.probes.values()), None)
        if latest is None or abs(latest.union[0] - self.features.union[0]) > _CLOSE_ENOUGH:
            self.probes[self.code] = self.features
        return next(reversed(self.probes))


class Standings:
    def __init__(self, space: Space, rates: Rates, known: list[Candidate]) -> None:
        self._space, self._rates = space, rates
        w_min = max(lightest_row_weight(each.code) for each in known)
        self._heaviest = 2 * w_min * space.N // min(space.N, space.E) + _WEIGHTS_PAST_TWICE
        self._feature_maps: dict[Shape, FeatureMap] = {}
        self._row_effects: dict[Shape, Floats] = {}
        self.is_deep = isinstance(rates, EstimatedRates)
        self._prior = self.model = Model.prior(space.decoder, space.N, self.is_deep)
        self._entries: dict[object, Entry] = {}
        self._seen: set[int] = set()
        for candidate in known:
            self.admit(candidate)

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def ranked(self) -> list[Entry]:
        """The allowed profiles, best first. A little-measured one is ranked by a cautious guess."""
        return sorted((entry for entry in self._entries.values() if entry.allowed), key=self._standing)

    def leader(self) -> Entry:
        return min((entry for entry in self._entries.values() if entry.allowed), key=self._standing)

    def _standing(self, entry: Entry) -> tuple[tuple[int, int], float]:
        return entry.best.shortfall(self._space.distance), entry.estimate.rate(1.0)

    def is_short(self) -> bool:
        """Whether no code has reached the distance."""
        return any(self.leader().best.shortfall(self._space.distance))

    def may_win(self, entry: Entry) -> bool:
        """It is as near the distance as the leader. Where measuring is costly, its words alone must not lose."""
        shortfall, rate = self._standing(self.leader())
        has_lost = self.is_deep and entry.estimate.wrong_words > rate
        return self._standing(entry)[0] <= shortfall and not has_lost

    def is_new(self, code: Code) -> bool:
        return hash(code) not in self._seen

    def entry_of(self, code: Code) -> Entry:
        return self._entries[self._key(code)]

    def _key(self, code: Code) -> object:
        return shape_of(code), code.info, code.crc_bits, bool(code.pac or code.dynamic), self._space.allows(code)

    def feature_map(self, code: Code) -> FeatureMap:
        if shape_of(code) not in self._feature_maps:
            feature_map = FeatureMap(code, self._rates.ebn0_db, self._heaviest, self._space.mixes(code))
            self._feature_maps[shape_of(code)] = feature_map
        return self._feature_maps[shape_of(code)]

    def row_effects(self, code: Code) -> Floats:
        """What freeing each row adds to ln(lost paths), beyond the model."""
        return self._row_effects.get(shape_of(code), np.zeros(code.N))

    def admit(self, candidate: Candidate) -> Entry | None:
        """Its profile's entry, if it is the best code there so far."""
        code = candidate.code
        self._seen.add(hash(code))
        features = self.feature_map(code).of_code(code, candidate.counts, candidate.up_to)
        entry = self._entries.get(self._key(code), Entry(candidate, features, self._space.allows(code)))
        if entry.best is not candidate and not self._is_better(candidate, entry.best):
            return None
        entry.best, entry.features = candidate, features
        entry.estimate = self._estimate(entry)
        self._entries[self._key(code)] = entry  # only now, since Ctrl-C may ask for the leader at any moment
        return entry

    def _is_better(self, one: Candidate, other: Candidate) -> bool:
        """By the weights that both have counted. In a tie, the longer count is worth more."""
        union, up_to = self.feature_map(one.code).union, min(one.up_to, other.up_to)

        def rank(each: Candidate) -> tuple[tuple[int, int], float, int]:
            return each.shortfall(self._space.distance), union.of_code(each.code, each.counts, up_to), -each.up_to

        return rank(one) < rank(other)

    def refit(self) -> None:
        """Fit the model to every count so far, then the rows' effects to what it leaves, and estimate again."""
        measured = set(self._rates.measured)
        probes = {code: own for entry in self.entries for code, own in entry.probes.items() if code in measured}
        if not probes:
            return
        features, evidence = stacked(list(probes.values())), [*map(self._rates.evidence, probes)]
        self.model = self._prior.fitted(features, evidence)
        predicted = self.model.rates(features)
        is_near = predicted.sum(axis=1) < _NEAR_THE_BEST * predicted.sum(axis=1).min()
        by_shape: dict[Shape, list[tuple[object, float, float]]] = {}
        for code, (lost, _), (lost_rate, _), near in zip(probes, evidence, predicted, is_near, strict=True):
            if near:
                by_shape.setdefault(shape_of(code), []).append((code.mask, lost.errors, lost.frames * lost_rate))
        for shape, counts in by_shape.items():
            masks, errors, expected = map(np.array, zip(*counts, strict=True))
            self._row_effects[shape] = row_effects(masks, errors, expected, self.model.doubt)
        for entry in self.entries:
            entry.estimate = self._estimate(entry)

    def _estimate(self, entry: Entry) -> Estimate:
        """The model's rates, each scaled by the errors that were seen over those that it expected."""
        predicted = self.model.rates(stacked([entry.features, *entry.probes.values()]))
        predicted[:, 0] *= math.exp(self.row_effects(entry.code) @ entry.code.mask)
        evidence = np.array([*map(self._rates.evidence, entry.probes)]).reshape(-1, 2, 2)  # [probe, kind, field]
        expected, errors = (evidence[..., 0] * predicted[1:]).sum(axis=0), evidence[..., 1].sum(axis=0)
        at_least = (errors - _SURPRISE * np.sqrt(errors)) / np.where(expected > 0, expected, np.inf)
        prior_errors = _PRIOR_ERRORS / self.model.doubt**2
        rates = predicted[0] * np.maximum((prior_errors + errors) / (prior_errors + expected), at_least)
        deviation = math.sqrt(((rates / rates.sum()) ** 2 / (prior_errors + errors)).sum())
        return Estimate(float(rates[0]), float(rates[1]), deviation)
