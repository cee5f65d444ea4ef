"""Search for the least block error rate: propose by the model, screen by exact counts, race on common noise."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code, lightest_row_weight
from polardesign._search.equations import reach_of
from polardesign._search.features import FeatureMap, Features, stacked
from polardesign._search.measuring.estimates import EstimatedRates
from polardesign._search.measuring.operating_point import Rates
from polardesign._search.model import Model, row_effects
from polardesign._search.moves import descend
from polardesign._search.screening import Screened, screen
from polardesign._search.space import FREE, Space

_GENERATION = 10
_PRECODERS_TRIED = 8
_POLISH_STEPS, _DEEP_POLISH, _FINAL_POLISH = 2_000_000, 3, 5
_PRIOR_ERRORS = 24, 100  # how many simulated errors the model's word is worth: on lost paths, and on wrong words
_HEATS = (0.25, 4, 12, 36, 80, 200)  # errors that the leader is expected to make by each heat's end
_LEAST_TOLL, _MOST_TOLL = 0.01, 2.0
_PATIENCE = 40  # generations in which no new profile has led
_FINALISTS = 8
_HOPELESS = 2.5  # in ln(rate), above the best
_MOST_FINAL_ERRORS = 20_000

Shape = tuple[int, tuple[int, ...] | None]


class BlerSearch:
    def __init__(self, space: Space, rates_measured: Rates, known: list[Code], random: np.random.Generator) -> None:
        self.space, self.rates_measured, self.budget, self.random = (
            space,
            rates_measured,
            rates_measured.experiment.budget,
            random,
        )
        self._heaviest = 2 * max(map(lightest_row_weight, known)) * space.N // min(space.N, space.E) + 8
        # Deep down a few light words outweigh all else, and measuring a code costs more than polishing it.
        self._polish_steps = _POLISH_STEPS * (_DEEP_POLISH if isinstance(rates_measured, EstimatedRates) else 1)
        self._feature_maps: dict[Shape, FeatureMap] = {}
        self._effects: dict[Shape, Floats] = {}
        self.prior = self.model = Model.prior(rates_measured.experiment.decoder.paths)
        self._allowed: list[Code] = []
        self.features: dict[Code, Features] = {}
        self.predicted: dict[Code, list[float]] = {}
        for each in screen(known, 1.0, 0, 0):
            self._admit(each.code, self._features(each))

    def standings(self) -> list[Code]:
        """The allowed codes, best first. A little-measured code is ranked by a cautious guess."""
        return sorted(self._allowed, key=lambda code: self.rate(code, 1.0))

    def start(self, until: float) -> None:
        """Measure the known codes, then race the most promising designed ones."""
        self.rates_measured.measure(list(self.features), 40, until / 3)
        self._refit()
        if (
            self.space.profile is not None
            or self.budget.spent(until)
            or not (designed := self.space.profiles(self.rates_measured.ebn0_db))
        ):
            return
        costs = [*map(self._cost, designed)]
        ranked = [designed[place] for place in np.argsort(costs)]
        # Each CRC length and each pattern sends its best, so that a model that is wrong about one kind finds out.
        kinds = [
            {key(code): code for code in reversed(ranked)}.values() for key in (_shape, lambda code: code.crc_bits)
        ]
        subcodes = [
            self.space.ebch_subcode(each, self.random) for each in self.space.ebch_distances() for _ in range(2)
        ]
        subcodes = [code for code in subcodes if self._cost(code) < min(costs) + _HOPELESS]
        self._enter(list(dict.fromkeys([*ranked[:_GENERATION], *kinds[0], *kinds[1], *subcodes])), until)

    def explore(self, until: float) -> None:
        """Move from the best codes, the more boldly the fewer new profiles that finds."""
        boldness = _LEAST_TOLL
        leaders: list[object] = []
        while boldness < _MOST_TOLL and self.budget.candidates_left(1) and not self.budget.spent(until):
            standings = self.standings()
            # Equations have far more variety than taps, so a timed search goes on trying new ones.
            leaders.append(len(leaders) if self.space.equations and self.budget.seconds else standings[0].info)
            if set(leaders) == set(leaders[: -_PATIENCE // (1 if self.budget.seconds else 2)]):
                break
            starts = [standings[min(len(standings), int(self.random.geometric(0.2))) - 1] for _ in range(_GENERATION)]
            moved = [self._moved(code, boldness, until) for code in starts]
            new_profiles = {code.info for code in moved} - {code.info for code in standings}
            entered = self._enter(moved, until, starts)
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
                [[code] for code in field[: _FINALISTS // 2] if code.dynamic], _FINAL_POLISH * self._polish_steps, until
            )
            for code, features in better:
                self._admit(code, features)
            field = list(dict.fromkeys([*(code for code, _ in better), *field]))
        while (
            len(field) > 1
            and errors <= most
            and self.rates_measured.advance(field, errors, self.rate(self.standings()[0]), until)
        ):
            self._refit()
            field.sort(key=self.rate)
            field, errors = field[: max(2, len(field) * 2 // 3)], errors * 8 // 5

    def _feature_map(self, code: Code) -> FeatureMap:
        if _shape(code) not in self._feature_maps:
            excluded = code.K // 4 * self.space.equations
            settings = self.rates_measured.ebn0_db, self._heaviest, self.space.mixes(code), excluded
            self._feature_maps[_shape(code)] = FeatureMap(code, *settings)
        return self._feature_maps[_shape(code)]

    def _cost(self, code: Code) -> float:
        return float(self.model.log_rate(self._feature_map(code).of_profiles(code.mask[None], code.crc_bits))[0])

    def _moved(self, code: Code, boldness: float, until: float) -> Code:
        if self.space.profile is not None:
            return code
        if code.design.get("method") == "ebch" and self.random.random() < 0.8:
            return self.space.ebch_subcode(code.design["distance"], self.random, code)
        model = self.model.jittered(self.features[code], self.random)
        toll = self._effects.get(_shape(code), 0) * self.predicted[code][0] / sum(
            self.predicted[code]
        ) + self.random.normal(0, boldness, code.N)
        feature_map = self._feature_map(code)

        def cost(masks: Array) -> Floats:
            return np.asarray(model.log_rate(feature_map.of_profiles(masks, code.crc_bits)) + masks @ toll)

        mask = descend(code, feature_map, cost, lambda: self.budget.spent(until))
        moved = self.space.remade(code, mask, code.pac, code.crc)
        return replace(moved, design={"method": "optimize"}) if moved.design.get("method") == "ebch" else moved

    def _enter(self, profiles: list[Code], until: float, parents: Sequence[Code] = ()) -> bool:
        """Give each profile the best of a few precoders, and race them. Return whether any code was new."""
        choices = [options for pair in zip_longest(profiles, parents) if (options := self._options(*pair))]
        field = []
        for code, features in self._screened(
            choices[: self.budget.candidates_left(len(choices))], self._polish_steps, until
        ):
            if code not in self.features:
                self._admit(code, features)
                self.budget.candidates_used += 1
                field.append(code)
        self._race(field, until)
        return bool(field)

    def _options(self, profile: Code, parent: Code | None) -> list[Code]:
        space = self.space
        if profile.design.get("method") == "ebch":
            return [profile]
        free = (space.pac == FREE and space.mixes(profile)) or (space.crc == FREE and profile.crc)
        reach = reach_of(parent) if parent and space.equations and self.random.random() < 0.6 else None
        drawn = [
            space.with_new_precoder(profile, self.random, reach=reach)
            for _ in range(1 if space.equations or not free else _PRECODERS_TRIED)
        ]
        own = [profile] if profile.pac and space.allows(profile) and not space.equations else []
        return [code for code in dict.fromkeys([*own, *drawn]) if code not in self.features]

    def _screened(self, choices: list[list[Code]], steps: int, until: float) -> list[tuple[Code, Features]]:
        """The best of each list of options, as far as the budget goes."""
        experiment, sigma = (
            self.rates_measured.experiment,
            noise_deviation(self.rates_measured.ebn0_db, self.space.K / self.space.E),
        )
        seeds = self.random.integers(1 << 62, size=len(choices)).tolist()
        tasks = [
            partial(screen, codes, sigma, steps * self.space.equations, seed)
            for codes, seed in zip(choices, seeds, strict=True)
        ]
        results, best = experiment.workers.in_order(tasks, lambda: len(tasks), experiment.show_progress), []
        while not self.budget.spent(until) and (done := next(results, None)):
            options = [(each.code, self._features(each)) for each in done[1]]
            best.append(min(options, key=lambda option: option[1].union[0]))
        return best

    def _features(self, known: Screened) -> Features:
        return self._feature_map(known.code).of_code(*known)

    def _admit(self, code: Code, features: Features) -> None:
        self._allowed += [code] * (code not in self.features and self.space.allows(code))
        self.features[code] = features
        self.predicted[code] = self._with_effects(code, self.model.rates(features)[0])

    def _with_effects(self, code: Code, rates: Floats) -> list[float]:
        effect = self._effects[_shape(code)] @ code.mask if _shape(code) in self._effects else 0.0
        return [float(rates[0]) * math.exp(effect), float(rates[1])]

    def _race(self, field: list[Code], until: float) -> None:
        for heat, errors in enumerate(_HEATS[: len(_HEATS) - (not self.budget.limits_simulation)]):
            if not field or not self.rates_measured.advance(field, errors, self.rate(self.standings()[0]), until):
                break
            self._refit()
            leader = self.rate(self.standings()[0])
            field = sorted((code for code in field if self.rate(code, -1.0) < leader), key=self.rate)
            field = field[: max(2, 4 * _GENERATION >> heat)]

    def _refit(self) -> None:
        if not (measured := self.rates_measured.measured):
            return
        scores = [*map(self.rates_measured.evidence, measured)]
        self.model = self.prior.fitted(stacked([self.features[code] for code in measured]), scores)
        rates = dict(zip(self.features, self.model.rates(stacked(list(self.features.values()))), strict=True))
        best = min(rates[code].sum() for code in measured)
        near = [(code, score) for code, score in zip(measured, scores, strict=True) if rates[code].sum() < 3 * best]
        for shape in dict.fromkeys(_shape(code) for code, _ in near):
            own = [
                (code.mask, score.lost_paths.errors, score.lost_paths.frames * rates[code][0])
                for code, score in near
                if _shape(code) == shape
            ]
            self._effects[shape] = row_effects(*map(np.array, zip(*own, strict=True)))
        self.predicted = {code: self._with_effects(code, rate) for code, rate in rates.items()}

    def rate(self, code: Code, deviations: float = 0.0) -> float:
        """The error rate that the model and the code's own counts suggest together."""
        rate = variance = 0.0
        for count, predicted, prior in zip(
            self.rates_measured.evidence(code), self.predicted[code], _PRIOR_ERRORS, strict=True
        ):
            # A count far above the prediction shows the model wrong about this code.
            least = (count.errors - 2 * math.sqrt(count.errors)) / max(1, count.frames)
            part = max((prior + count.errors) / (prior / predicted + count.frames), least)
            rate, variance = rate + part, variance + part * part / (prior + count.errors)
        return rate * math.exp(deviations * math.sqrt(variance) / rate)


def _shape(code: Code) -> Shape:
    return code.N, code.transmitted
