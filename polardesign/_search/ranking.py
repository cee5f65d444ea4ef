"""How candidates are ranked: by a predicted BLER, which their own simulated errors correct.

Lost paths depend on the profile and less on the precoder, and ML errors follow from exact counts of light words. So
all codes on one profile share their simulations, and only the one with the least union bound stays a candidate.

For each kind of error, the estimated rate is the model's prediction times (a + errors seen) / (a + errors predicted).
That is the posterior mean under a gamma prior, in which the prediction has the weight of ``a`` simulated errors. A
profile that was hardly simulated is thus ranked by the model, and one that was simulated for long by its own count.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats, Mask
from polardesign._code.code import Code, lightest_row_weight
from polardesign._code.taps import memory_of
from polardesign._design.auto.precoder import MEMORY
from polardesign._search.measuring.experiment import NEAR_THE_BEST
from polardesign._search.measuring.rates import RareEventRates, Rates
from polardesign._search.prediction.features import FeatureMap, Features, stacked
from polardesign._search.prediction.model import Model, row_effects
from polardesign._search.screening import Candidate
from polardesign._search.space import FREE, PatternKey, Space, pattern_key

_PRIOR_ERRORS = np.array([25, 100])  # ``a``: the model is good to about 20% on lost paths, and 10% on ML errors
_LOG_UNION_TOLERANCE = 0.3  # within this in ln(union bound), one code stands for another on its profile
_UNION_WEIGHT_MARGIN = 8  # union bounds end this far above twice the lightest row's weight; more would diverge


class Estimate(NamedTuple):
    """A profile's two error rates, from the model and the simulations together."""

    lost_paths: float
    ml_errors: float
    deviation: float  # the standard deviation of the logarithm of their sum

    def rate(self, deviations: float = 0.0) -> float:
        """The BLER, or a bound that many standard deviations above it."""
        return (self.lost_paths + self.ml_errors) * math.exp(deviations * self.deviation)


@dataclass(eq=False)
class ProfileEntry:
    """A profile, with its ``best`` code and that code's ``features``, and those of its codes that were simulated."""

    best: Candidate
    features: Features
    allowed: bool
    simulated: dict[Code, Features] = field(default_factory=dict)
    estimate: Estimate = field(init=False)

    @property
    def code(self) -> Code:
        return self.best.code

    def code_to_simulate(self) -> Code:
        """The code that was simulated last, so that its frames add up, unless the best one now differs much from it."""
        latest = next(reversed(self.simulated.values()), None)
        if latest is None or abs(latest.union[0] - self.features.union[0]) > _LOG_UNION_TOLERANCE:
            self.simulated[self.code] = self.features
        return next(reversed(self.simulated))


class CandidatePool:
    """Every profile that a search has tried at one Eb/N0, and the ``model`` that is fitted to their simulations."""

    def __init__(self, space: Space, rates: Rates, known: list[Candidate]) -> None:
        self._space, self._rates = space, rates
        w_min = max(lightest_row_weight(each.code) for each in known)
        self._heaviest = 2 * w_min * space.N // min(space.N, space.E) + _UNION_WEIGHT_MARGIN
        self._feature_maps: dict[PatternKey, FeatureMap] = {}
        self._row_effects: dict[PatternKey, Floats] = {}
        self.errors_are_rare = isinstance(rates, RareEventRates)
        self._prior = self.model = Model.prior(space.decoder, self.errors_are_rare)
        self._entries: dict[object, ProfileEntry] = {}
        self._seen: set[int] = set()
        for candidate in known:
            self.admit(candidate)

    @property
    def entries(self) -> list[ProfileEntry]:
        return list(self._entries.values())

    def ranked(self) -> list[ProfileEntry]:
        """The profiles that the pins allow, best first."""
        return sorted((entry for entry in self._entries.values() if entry.allowed), key=self._sort_key)

    def leader(self) -> ProfileEntry:
        return min((entry for entry in self._entries.values() if entry.allowed), key=self._sort_key)

    def _sort_key(self, entry: ProfileEntry) -> tuple[tuple[int, int], float]:
        """The ranking rule: first the shortfall from the distance asked for, and then a cautious estimate of BLER."""
        return entry.best.shortfall(self._space.distance), entry.estimate.rate(deviations=1)

    def lacks_distance(self) -> bool:
        """Whether a distance was asked for that no code has reached."""
        return any(self.leader().best.shortfall(self._space.distance))

    def may_win(self, entry: ProfileEntry) -> bool:
        """Whether a profile is worth simulating.

        It must be as near to the distance as the leader. Where errors are rare, and so costly to simulate, its ML
        errors alone must not exceed the leader's BLER.
        """
        shortfall, rate = self._sort_key(self.leader())
        has_lost = self.errors_are_rare and entry.estimate.ml_errors > rate
        return self._sort_key(entry)[0] <= shortfall and not has_lost

    def is_new(self, code: Code) -> bool:
        return hash(code) not in self._seen

    def entry_of(self, code: Code) -> ProfileEntry:
        return self._entries[self._profile_key(code)]

    def _profile_key(self, code: Code) -> object:
        return pattern_key(code), code.info, code.crc_bits, bool(code.pac or code.dynamic), self._space.allows(code)

    def feature_map(self, code: Code) -> FeatureMap:
        key = pattern_key(code)
        if key not in self._feature_maps:
            space = self._space
            memory = (MEMORY if space.pac == FREE or space.equations else memory_of(space.pac)) * space.precodes(code)
            self._feature_maps[key] = FeatureMap(code, self._rates.ebn0_db, self._heaviest, memory, space.decoder)
        return self._feature_maps[key]

    def row_effects(self, code: Code) -> Floats:
        """What freeing each row adds to ln(rate of lost paths), beyond what the model predicts."""
        return self._row_effects.get(pattern_key(code), np.zeros(code.N))

    def admit(self, candidate: Candidate) -> ProfileEntry | None:
        """Add a candidate. Return its profile's entry if it is the best code on that profile so far."""
        code, key = candidate.code, self._profile_key(candidate.code)
        self._seen.add(hash(code))
        features = self.feature_map(code).of_code(code, candidate.counts, candidate.up_to)
        entry = self._entries.get(key, ProfileEntry(candidate, features, self._space.allows(code)))
        if entry.best is not candidate and not self._is_better(candidate, entry.best):
            return None
        entry.best, entry.features = candidate, features
        entry.estimate = self._estimate(entry)
        self._entries[key] = entry  # only now, since Ctrl-C may ask for the leader at any moment
        return entry

    def _is_better(self, one: Candidate, other: Candidate) -> bool:
        """Compare two codes on one profile, over the weights that both have counted. The longer count wins a tie."""
        union, up_to = self.feature_map(one.code).union, min(one.up_to, other.up_to)

        def rank(each: Candidate) -> tuple[tuple[int, int], float, int]:
            return each.shortfall(self._space.distance), union.of_code(each.code, each.counts, up_to), -each.up_to

        return rank(one) < rank(other)

    def refit(self) -> None:
        """Fit the model to all simulations, then the rows' effects to its residuals, and renew every estimate."""
        measured = set(self._rates.measured)
        codes = {code: own for entry in self.entries for code, own in entry.simulated.items() if code in measured}
        if not codes:
            return
        features, observations = stacked(list(codes.values())), [*map(self._rates.observed, codes)]
        self.model = self._prior.fitted(features, observations)
        predicted = self.model.rates(features)
        is_near = predicted.sum(axis=1) < NEAR_THE_BEST * predicted.sum(axis=1).min()
        by_pattern: dict[PatternKey, list[tuple[Mask, float, float]]] = {}
        for code, (lost, _), (lost_rate, _), near in zip(codes, observations, predicted, is_near, strict=True):
            if near:
                by_pattern.setdefault(pattern_key(code), []).append((code.mask, lost.errors, lost.frames * lost_rate))
        for key, counts in by_pattern.items():
            masks, errors, expected = map(np.array, zip(*counts, strict=True))
            self._row_effects[key] = row_effects(masks, errors, expected, self.model.uncertainty)
        for entry in self.entries:
            entry.estimate = self._estimate(entry)

    def _estimate(self, entry: ProfileEntry) -> Estimate:
        """The model's two rates, each corrected by the errors that were seen on this profile.

        A rate is never put more than two standard deviations below its count, since the model may simply be wrong.
        """
        predicted = self.model.rates(stacked([entry.features, *entry.simulated.values()]))
        predicted[:, 0] *= math.exp(self.row_effects(entry.code) @ entry.code.mask)
        counts = np.array([*map(self._rates.observed, entry.simulated)]).reshape(-1, 2, 2)  # [code, kind, field]
        expected, errors = (counts[..., 0] * predicted[1:]).sum(axis=0), counts[..., 1].sum(axis=0)
        at_least = (errors - 2 * np.sqrt(errors)) / np.where(expected > 0, expected, np.inf)
        prior_errors = _PRIOR_ERRORS / self.model.uncertainty**2
        rates = predicted[0] * np.maximum((prior_errors + errors) / (prior_errors + expected), at_least)
        deviation = math.sqrt(((rates / rates.sum()) ** 2 / (prior_errors + errors)).sum())
        return Estimate(float(rates[0]), float(rates[1]), deviation)
