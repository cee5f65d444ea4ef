"""Search for the least block error rate: propose by the model, screen by exact counts, race on common noise."""

import math

import numpy as np

from polardesign._code.code import Code, lightest_row_weight
from polardesign._construction.designing import reliability
from polardesign._search.estimates import Estimator, Features
from polardesign._search.model import Model
from polardesign._search.moves import descend
from polardesign._search.space import FREE, Space
from polardesign._search.track import Bench, Track
from polardesign._spectrum.lightest import lightest_words
from polardesign._spectrum.threads import Effort, OutOfTime

_GENERATION = 10
_PRECODERS_TRIED = 8
_COUNT_STEPS = 1_000_000
_PRIOR_ERRORS = 16  # the model's word on a code weighs as much as this many simulated errors
_HEATS = (0.125, 1, 4, 12, 32, 80)  # errors that the leader is expected to make by each heat's end
_LEAST_TOLL, _MOST_TOLL = 0.01, 2.0
_PATIENCE = 40  # generations in which no new profile has led
_FINALISTS = 8
_MOST_FINAL_ERRORS = 3000


class BlerSearch:
    def __init__(
        self, space: Space, bench: Bench, ebn0_db: float, known: list[Code], random: np.random.Generator
    ) -> None:
        self.space, self.budget, self.random = space, bench.budget, random
        self.track = Track(bench, ebn0_db, "search", trust_sc=True)
        heaviest = 2 * max(map(lightest_row_weight, known)) + 8
        self.estimator = Estimator(space.ranking.m, space.K / space.N, ebn0_db, heaviest)
        self.prior = self.model = Model.prior(bench.list_size)
        self.features: dict[Code, Features] = {}
        self.predicted: dict[Code, float] = {}
        for code in known:
            self._admit(code, self._screened(code))

    def standings(self) -> list[Code]:
        """The allowed codes, best first. A little-measured code is ranked by a cautious guess."""
        allowed = [code for code in self.features if self.space.allows(code)]
        return sorted(allowed, key=lambda code: self._rate(code, 1.0))

    def start(self, until: float) -> None:
        """Measure the known codes, then race the most promising designed ones."""
        self.track.measure(list(self.features), 40, until / 4)
        self._refit()
        if self.space.profile is not None or self.budget.spent(until):
            return
        ebn0_db = self.track.ebn0_db
        gaussian = reliability(self.space.N, self.space.K, sequence="ga", design_snr=ebn0_db)
        designed = self.space.designed([self.space.ranking, gaussian], ebn0_db)
        features = _stacked([self.estimator.features(code.mask[None], code) for code in designed])
        costs = self.model.log_rate(features)
        # Each CRC length sends its best, so that a model that is wrong about one kind finds out.
        kinds = {
            code.crc_bits: code for _, code in sorted(zip(costs, designed, strict=True), key=lambda pair: -pair[0])
        }
        best = [designed[place] for place in np.argsort(costs)[:_GENERATION]]
        self._enter(list(dict.fromkeys([*best, *kinds.values()])), until)

    def explore(self, until: float) -> None:
        """Move from the best codes, the more boldly the fewer new profiles that finds."""
        boldness, leaders = _LEAST_TOLL, []
        while boldness < _MOST_TOLL and self.budget.candidates_left(1) and not self.budget.spent(until):
            standings = self.standings()
            leaders.append(standings[0].info)
            if set(leaders) == set(leaders[:-_PATIENCE]):
                break
            starts = [standings[min(len(standings), int(self.random.geometric(0.25))) - 1] for _ in range(_GENERATION)]
            moved = [self._moved(code, boldness, until) for code in starts]
            new_profiles = {code.info for code in moved} - {code.info for code in standings}
            entered = self._enter(moved, until)
            if 3 * len(new_profiles) >= _GENERATION:
                boldness = max(_LEAST_TOLL, boldness / 1.5)
            else:
                boldness = min(1.5 * boldness, _MOST_TOLL / 2) if entered else 2 * boldness

    def finish(self, until: float) -> None:
        """Measure the best few for longer and longer, dropping the worst third each time."""
        field, errors = self.standings()[:_FINALISTS], 2 * _HEATS[-1]
        most = _MOST_FINAL_ERRORS if self.budget.limits_simulation else 2 * errors
        while len(field) > 1 and errors <= most and self.track.advance(field, self._frames_for(errors), until):
            field.sort(key=self._rate)
            field, errors = field[: max(2, len(field) * 2 // 3)], errors * 8 // 5

    def _moved(self, code: Code, boldness: float, until: float) -> Code:
        if self.space.profile is not None:
            return code
        model = self.model.jittered(self.features[code], self.random)
        mask = descend(
            code, self.estimator, model, self.random.normal(0, boldness, code.N), lambda: self.budget.spent(until)
        )
        record = code.design if np.array_equal(mask, code.mask) else {"method": "optimize"}
        return Code(code.N, np.flatnonzero(mask), code.pac, code.crc, design=record)

    def _enter(self, profiles: list[Code], until: float) -> bool:
        """Give each profile the best of a few precoders, and race them. Return whether any code was new."""
        field = []
        for profile in profiles:
            if self.budget.spent(until) or not self.budget.candidates_left(1):
                break
            free = self.space.pac == FREE or (self.space.crc == FREE and profile.crc)
            others = [
                self.space.with_new_precoder(profile, self.random, False)
                for _ in range(_PRECODERS_TRIED if free else 0)
            ]
            options = {code: self._screened(code) for code in [profile, *others] if code not in self.features}
            if options:
                code = min(options, key=lambda option: options[option].union[0])
                self._admit(code, options[code])
                self.budget.candidates_used += 1
                field.append(code)
        self._race(field, until)
        return bool(field)

    def _admit(self, code: Code, features: Features) -> None:
        self.predicted[code] = float(self.model.rate(features)[0])
        self.features[code] = features

    def _screened(self, code: Code) -> Features:
        features = self.estimator.features(code.mask[None], code)
        try:
            count = sum(lightest_words(code, Effort(step_limit=_COUNT_STEPS)).values())
        except OutOfTime:
            return features
        union = self.estimator.union_with_count(code, lightest_row_weight(code), count)
        return features._replace(union=np.array([union]))

    def _race(self, field: list[Code], until: float) -> None:
        for heat, errors in enumerate(_HEATS):
            if not field or not self.track.advance(field, self._frames_for(errors), until):
                break
            self._refit()
            leader = self._rate(self.standings()[0])
            field = sorted((code for code in field if self._rate(code, -1.0) < leader), key=self._rate)
            field = field[: max(2, 4 * _GENERATION >> heat)]

    def _frames_for(self, errors: float) -> float:
        """Enough frames for the leader to make that many errors, without trusting the model too far."""
        measured = max((point.frames for point in self.track.points.values()), default=1)
        return max(16, errors / max(self._rate(self.standings()[0]), 1 / measured))

    def _refit(self) -> None:
        if self.track.points:
            features = _stacked([self.features[code] for code in self.track.points])
            self.model = self.prior.fitted(features, list(self.track.points.values()))
            rates = self.model.rate(_stacked(list(self.features.values())))
            self.predicted = dict(zip(self.features, rates.tolist(), strict=True))

    def _rate(self, code: Code, deviations: float = 0.0) -> float:
        """The error rate that the model and the code's own count suggest together."""
        point = self.track.point(code)
        errors = _PRIOR_ERRORS + point.block_errors
        # A count far above the prediction shows the model wrong about this code.
        least = (point.block_errors - 2 * math.sqrt(point.block_errors)) / max(1, point.frames)
        rate = max(errors / (_PRIOR_ERRORS / self.predicted[code] + point.frames), least)
        return rate * math.exp(deviations / math.sqrt(errors))


def _stacked(features: list[Features]) -> Features:
    return Features(*map(np.concatenate, zip(*features, strict=True)))
