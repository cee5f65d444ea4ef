"""Search for the least block error rate: propose by the model, screen by exact counts, race on common noise."""

import math
from dataclasses import replace

import numpy as np

from polardesign._base.types import Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code, lightest_row_weight
from polardesign._search.estimates import Estimator, Features, stacked
from polardesign._search.model import Model, row_effects
from polardesign._search.moulds import pattern_in
from polardesign._search.moves import descend
from polardesign._search.rare_track import RareTrack
from polardesign._search.screening import Screened, screen
from polardesign._search.space import FREE, Space
from polardesign._search.track import Track

_GENERATION = 10
_PRECODERS_TRIED = 8
_POLISH_STEPS, _FINAL_POLISH_STEPS = 2_000_000, 12_000_000
_PRIOR_ERRORS = 24  # the model's word on a code weighs as much as this many simulated errors
_HEATS = (0.125, 1, 4, 12, 36, 80, 200)  # errors that the leader is expected to make by each heat's end
_LEAST_TOLL, _MOST_TOLL = 0.01, 2.0
_PATIENCE = 40  # generations in which no new profile has led
_FINALISTS = 8
_MOST_FINAL_ERRORS = 20_000

Shape = tuple[int, tuple[int, ...] | None]


class BlerSearch:
    def __init__(self, space: Space, track: Track | RareTrack, known: list[Code], random: np.random.Generator) -> None:
        self.space, self.track, self.budget, self.random = space, track, track.bench.budget, random
        self._heaviest = 2 * max(map(lightest_row_weight, known)) * space.N // min(space.N, space.E) + 8
        self._estimators: dict[Shape, Estimator] = {}
        self._effects: dict[Shape, Floats] = {}
        self.prior = self.model = Model.prior(track.bench.list_size)
        self.features: dict[Code, Features] = {}
        self.predicted: dict[Code, float] = {}
        for each in screen(known, 1.0, 0, 0):
            self._admit(each.code, self._features(each))

    def standings(self) -> list[Code]:
        """The allowed codes, best first. A little-measured code is ranked by a cautious guess."""
        allowed = [code for code in self.features if self.space.allows(code)]
        return sorted(allowed, key=lambda code: self.rate(code, 1.0))

    def start(self, until: float) -> None:
        """Measure the known codes, then race the most promising designed ones."""
        self.track.measure(list(self.features), 40, until / 3)
        self._refit()
        if (
            self.space.profile is not None
            or self.budget.spent(until)
            or not (designed := self.space.profiles(self.track.ebn0_db))
        ):
            return
        costs = self.model.log_rate(
            stacked([self._estimator(code).features(code.mask[None], code.crc_bits) for code in designed])
        )
        ranked = [designed[place] for place in np.argsort(costs)]
        # Each CRC length and each pattern sends its best, so that a model that is wrong about one kind finds out.
        kinds = [
            {key(code): code for code in reversed(ranked)}.values() for key in (_shape, lambda code: code.crc_bits)
        ]
        subcodes = [
            self.space.ebch_subcode(each, self.random) for each in self.space.ebch_distances() for _ in range(2)
        ]
        self._enter(list(dict.fromkeys([*ranked[:_GENERATION], *kinds[0], *kinds[1], *subcodes])), until)

    def explore(self, until: float) -> None:
        """Move from the best codes, the more boldly the fewer new profiles that finds."""
        boldness, leaders = _LEAST_TOLL, []
        while boldness < _MOST_TOLL and self.budget.candidates_left(1) and not self.budget.spent(until):
            standings = self.standings()
            leaders.append(standings[0].info)
            if set(leaders) == set(leaders[:-_PATIENCE]):
                break
            starts = [standings[min(len(standings), int(self.random.geometric(0.2))) - 1] for _ in range(_GENERATION)]
            moved = [self._moved(code, boldness, until) for code in starts]
            new_profiles = {code.info for code in moved} - {code.info for code in standings}
            entered = self._enter(moved, until)
            if 2 * len(new_profiles) >= _GENERATION:
                boldness = max(_LEAST_TOLL, boldness / 1.5)
            else:
                boldness = min(1.5 * boldness, _MOST_TOLL / 2) if entered else 2 * boldness

    def finish(self, until: float) -> None:
        """Measure the best few for longer and longer, dropping the worst third each time."""
        field, errors = self.standings()[:_FINALISTS], 2 * _HEATS[-1]
        most = _MOST_FINAL_ERRORS if self.budget.limits_simulation else errors
        if self.space.equations:  # more work on a finalist's equations may exclude more words
            better = self._screened(
                [[code] for code in field[: _FINALISTS // 2] if code.dynamic], _FINAL_POLISH_STEPS, until
            )
            for code, features in better:
                self._admit(code, features)
            field = list(dict.fromkeys([*(code for code, _ in better), *field]))
        while (
            len(field) > 1
            and errors <= most
            and self.track.advance(field, errors, self.rate(self.standings()[0]), until)
        ):
            self._refit()
            field.sort(key=self.rate)
            field, errors = field[: max(2, len(field) * 2 // 3)], errors * 8 // 5

    def _estimator(self, code: Code) -> Estimator:
        if _shape(code) not in self._estimators:
            excluded = code.K * self.space.equations
            settings = code.rate, self.track.ebn0_db, self._heaviest, pattern_in(code), self.space.mixes(code), excluded
            self._estimators[_shape(code)] = Estimator(code.m, *settings)
        return self._estimators[_shape(code)]

    def _moved(self, code: Code, boldness: float, until: float) -> Code:
        if self.space.profile is not None:
            return code
        if code.design.get("method") == "ebch" and self.random.random() < 0.8:
            return self.space.ebch_subcode(code.design["distance"], self.random)
        model = self.model.jittered(self.features[code], self.random)
        toll = self._effects.get(_shape(code), 0) + self.random.normal(0, boldness, code.N)
        mask = descend(code, self._estimator(code), model, toll, lambda: self.budget.spent(until))
        moved = self.space.remade(code, mask, code.pac, code.crc)
        return replace(moved, design={"method": "optimize"}) if moved.design.get("method") == "ebch" else moved

    def _enter(self, profiles: list[Code], until: float) -> bool:
        """Give each profile the best of a few precoders, and race them. Return whether any code was new."""
        choices = [options for profile in profiles if (options := self._options(profile))]
        field = []
        for code, features in self._screened(
            choices[: self.budget.candidates_left(len(choices))], _POLISH_STEPS, until
        ):
            if code not in self.features:
                self._admit(code, features)
                self.budget.candidates_used += 1
                field.append(code)
        self._race(field, until)
        return bool(field)

    def _options(self, profile: Code) -> list[Code]:
        space = self.space
        if profile.design.get("method") == "ebch":
            return [profile]
        free = (space.pac == FREE and space.mixes(profile)) or (space.crc == FREE and profile.crc)
        drawn = [
            space.with_new_precoder(profile, self.random)
            for _ in range(1 if space.equations or not free else _PRECODERS_TRIED)
        ]
        own = [profile] if profile.pac and space.allows(profile) and not space.equations else []
        return [code for code in dict.fromkeys([*own, *drawn]) if code not in self.features]

    def _screened(self, choices: list[list[Code]], steps: int, until: float) -> list[tuple[Code, Features]]:
        """The best of each list of options, as far as the budget goes."""
        bench, sigma = self.track.bench, noise_deviation(self.track.ebn0_db, self.space.K / self.space.E)
        seeds = self.random.integers(1 << 62, size=len(choices)).tolist()
        tasks = [
            bench.workers.submit(screen, codes, sigma, steps * self.space.equations, seed)
            for codes, seed in zip(choices, seeds, strict=True)
        ]
        best = []
        try:
            for task in tasks:
                if self.budget.spent(until):
                    break
                options = [(each.code, self._features(each)) for each in bench.workers.result(task, bench.show)]
                best.append(min(options, key=lambda option: option[1].union[0]))
        finally:
            for task in tasks:
                task.cancel()
        return best

    def _features(self, known: Screened) -> Features:
        estimator = self._estimator(known.code)
        features = estimator.features(known.code.mask[None], known.code.crc_bits)
        return features._replace(union=np.array([estimator.union_with_counts(*known)]))

    def _admit(self, code: Code, features: Features) -> None:
        self.features[code] = features
        self.predicted[code] = float(self.model.rate(features)[0]) * self._effect(code)

    def _effect(self, code: Code) -> float:
        return math.exp(self._effects[_shape(code)] @ code.mask) if _shape(code) in self._effects else 1.0

    def _race(self, field: list[Code], until: float) -> None:
        for heat, errors in enumerate(_HEATS[: len(_HEATS) - (not self.budget.limits_simulation)]):
            if not field or not self.track.advance(field, errors, self.rate(self.standings()[0]), until):
                break
            self._refit()
            leader = self.rate(self.standings()[0], 0.5)
            field = sorted((code for code in field if self.rate(code, -1.0) < leader), key=self.rate)
            field = field[: max(3, 8 * _GENERATION >> heat)]

    def _refit(self) -> None:
        if not (measured := self.track.measured):
            return
        scores = [*map(self.track.score, measured)]
        self.model = self.prior.fitted(stacked([self.features[code] for code in measured]), np.array(scores))
        rates = dict(zip(self.features, self.model.rate(stacked(list(self.features.values()))).tolist(), strict=True))
        for shape in dict.fromkeys(map(_shape, measured)):
            own = [
                (code.mask, score.errors, score.frames * rates[code])
                for code, score in zip(measured, scores, strict=True)
                if _shape(code) == shape
            ]
            self._effects[shape] = row_effects(*map(np.array, zip(*own, strict=True)))
        self.predicted = {code: rate * self._effect(code) for code, rate in rates.items()}

    def rate(self, code: Code, deviations: float = 0.0) -> float:
        """The error rate that the model and the code's own count suggest together."""
        score = self.track.score(code)
        errors = _PRIOR_ERRORS + score.errors
        # A count far above the prediction shows the model wrong about this code.
        least = (score.errors - 2 * math.sqrt(score.errors)) / max(1, score.frames)
        rate = max(errors / (_PRIOR_ERRORS / self.predicted[code] + score.frames), least)
        return rate * math.exp(deviations / math.sqrt(errors))


def _shape(code: Code) -> Shape:
    return code.N, code.transmitted
