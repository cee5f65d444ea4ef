"""Search for the least block error rate: propose by the model, screen by exact counts, race by simulation."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, takewhile

import numpy as np

from polardesign._base.types import Array, Floats, Mask
from polardesign._channels.noise import noise_deviation
from polardesign._code.code import Code
from polardesign._search.equations.scopes import PURE_SCOPE, USUAL_SCOPES, Scope
from polardesign._search.measuring.estimates import EstimatedRates
from polardesign._search.measuring.operating_point import Rates
from polardesign._search.moves import Cost, descend
from polardesign._search.precoders import MOST_DEEPENING, Precoders
from polardesign._search.screening import Candidate, Draft, screen
from polardesign._search.space import Space
from polardesign._search.standings import Entry, Shape, Standings, shape_of
from polardesign._search.starts import designed_profiles, ebch_distances, random_ebch_subcode, symmetric_starts
from polardesign._search.symmetry import symmetric_profiles
from polardesign._search.word_sums import WordSums, short_words

_GENERATION = 10
_POLYNOMIALS_TRIED = 8
_PARENT_CHANCE = 0.2  # that the best profile is a move's start; otherwise the same for the next, and so on
_FIRST_ERRORS, _FIRST_SHARE = 40, 1 / 3  # for the known codes, and of the first phase
_DRAFTING_SHARE = 1 / 2  # of the time that a phase has left, so that the drafts are finished and raced as well
_HEATS = (0.25, 4, 12, 36, 80, 200)  # errors that the leader is expected to make by each heat's end
_FIRST_FIELD = 4 * _GENERATION  # the most that survive the first heat; half as many survive each later one

# The temperature is the deviation of a random cost on each row, in ln(BLER). It rises when moves find nothing new.
_COLDEST, _HOTTEST, _WARMING = 0.01, 2.0, 1.5
_PATIENCE, _UNTIMED_PATIENCE = 40, 20  # generations in which no new profile has led

_DEEP_STEPS = 3  # times the usual: deep down a few light words outweigh all else, and measuring costs more than solving
_DEEPENING_A_SHARE = 80  # solving is worth that many times the usual steps if all errors are wrong words

_STRICTNESS = (0.05, 3.0)  # what a factor e in the words expected below the distance costs, in ln(BLER): any between
_PURE_CHANCE = 0.6  # until the distance is reached: those equations go farthest, if they get anywhere
_SYMMETRIC_DRAWS = 60  # for one move

_FINALISTS, _FINALISTS_SOLVED_AGAIN = 8, 4
_FINAL_GROWTH, _FINAL_SURVIVORS = 1.6, 2 / 3  # from one round to the next, of the errors and of the field
_MOST_FINAL_ERRORS = 20_000


class BlerSearch:
    def __init__(self, space: Space, rates: Rates, standings: Standings, random: np.random.Generator) -> None:
        self._space, self._rates, self._standings, self._random = space, rates, standings, random
        self._budget = rates.experiment.budget
        self._precoders = Precoders(space, self._budget, random)
        self._short_words: dict[Shape, WordSums] = {}
        if isinstance(rates, EstimatedRates):
            self._precoders.usual_steps *= _DEEP_STEPS

    def start(self, until: float) -> None:
        """Measure the known codes, then race the most promising designed ones."""
        probes = [entry.probe() for entry in self._standings.entries]
        self._rates.measure(probes, _FIRST_ERRORS, self._budget.part_way(_FIRST_SHARE, until))
        self._standings.refit()
        if self._space.profile is not None or self._budget.spent(until):
            return
        space = self._space
        profiles = designed_profiles(space, self._rates.ebn0_db)
        if space.decoder.needs_symmetry:
            profiles = symmetric_starts(space, self._random) or profiles
        designed = [(code, scope) for code in profiles for scope in (USUAL_SCOPES if space.equations else [None])]
        ranked = sorted(designed, key=lambda start: self._predicted(*start))
        # Each pattern and each CRC length sends its best, so that a model that is wrong about one kind finds out.
        by_shape = {shape_of(code): (code, scope) for code, scope in reversed(ranked)}
        by_crc = {code.crc_bits: (code, scope) for code, scope in reversed(ranked)}
        starts = dict.fromkeys([*ranked[:_GENERATION], *by_shape.values(), *by_crc.values()])
        subcodes = [[Draft(random_ebch_subcode(space, each, self._random))] for each in ebch_distances(space)]
        drafts = chain(subcodes if space.distance else [], (self._drafts(*start) for start in starts))
        self._race(self._screened(drafts, until), until)

    def explore(self, usually_until: float, at_latest: float) -> None:
        """Move from the best codes, at a temperature that keeps about half of the moves new.

        It goes on past the usual end while no code reaches the distance.
        """
        temperature, budget = _COLDEST, self._budget
        leaders: list[Entry] = []
        while temperature < _HOTTEST and budget.candidates_left(1):
            until = at_latest if self._is_short() else usually_until
            ranked, known = self._standings.ranked(), len(self._standings.entries)
            leaders.append(ranked[0])
            if budget.spent(until) or self._has_settled(leaders):
                break
            places = np.minimum(self._random.geometric(_PARENT_CHANCE, _GENERATION), len(ranked)) - 1
            tried = budget.candidates_used
            self._race(self._screened((self._moved(ranked[at], temperature, until) for at in places), until), until)
            if 2 * (len(self._standings.entries) - known) >= _GENERATION:
                temperature = max(_COLDEST, temperature / _WARMING)
            elif budget.candidates_used > tried:
                temperature = min(_WARMING * temperature, _HOTTEST / 2)
            else:
                temperature *= 2

    def finish(self, until: float) -> None:
        """Measure the best few for longer and longer, with fewer each time."""
        drafts = map(self._solved_again, self._standings.ranked()[:_FINALISTS_SOLVED_AGAIN])
        self._screened(drafts, self._budget.part_way(1 / 2, until), are_new=False)
        field, errors = [*filter(self._standings.may_win, self._standings.ranked()[:_FINALISTS])], 2 * _HEATS[-1]
        most = _MOST_FINAL_ERRORS if self._budget.limits_simulation else errors
        while len(field) > 1 and errors <= most and self._advance(field, errors, until):
            field.sort(key=lambda entry: entry.estimate.rate())
            field, errors = field[: max(2, int(len(field) * _FINAL_SURVIVORS))], int(errors * _FINAL_GROWTH)

    def _is_short(self) -> bool:
        return any(self._standings.leader().best.shortfall(self._space.distance))

    def _has_settled(self, leaders: list[Entry]) -> bool:
        """Equations have far more variety than taps, so a timed search goes on trying new ones."""
        if self._budget.seconds and self._space.equations:
            return False
        return set(leaders) == set(leaders[: -(_PATIENCE if self._budget.seconds else _UNTIMED_PATIENCE)])

    def _predicted(self, code: Code, scope: Scope | None) -> float:
        features = self._standings.feature_map(code).of_profiles(code.mask[None], code.crc_bits, scope)
        return float(
            (self._standings.model.log_rate(features) + self._log_short_words(code, scope, code.mask[None]))[0]
        )

    def _log_short_words(self, like: Code, scope: Scope | None, masks: Array) -> Floats:
        """ln(1 + the words expected below the distance)."""
        if self._space.distance is None:
            return np.zeros(len(masks))
        if shape_of(like) not in self._short_words:
            self._short_words[shape_of(like)] = short_words(like, self._space.distance, self._space.mixes(like))
        return np.logaddexp(0, self._short_words[shape_of(like)].of_profiles(masks, like.crc_bits, scope))

    def _moved(self, parent: Entry, temperature: float, until: float) -> list[Draft]:
        code, scope = parent.code, self._precoders.scope(parent.best.scope)
        if scope and self._is_short() and self._random.random() < _PURE_CHANCE:
            scope = PURE_SCOPE
        if self._space.profile is None:
            if scope and code.crc_bits not in self._space.crc_degrees() and not self._space.decoder.needs_crc:
                # Equations on a baseline's CRC rows do as much, and a move may then shed some of them.
                code = self._space.remade(code, code.mask & (np.cumsum(code.mask) <= code.K), None, None)
            cost = self._plausible_cost(parent, code, scope, temperature)
            mask = self._cheapest_symmetric(code, cost) if self._space.decoder.needs_symmetry else None
            if mask is None:
                mask = descend(code, self._standings.feature_map(code), cost, lambda: self._budget.spent(until))
            code = self._space.remade(code, mask, code.pac, code.crc)
        return self._drafts(code, scope, MOST_DEEPENING if self._space.distance else _deepening(parent))

    def _plausible_cost(self, parent: Entry, code: Code, scope: Scope | None, temperature: float) -> Cost:
        """ln(BLER) under one of the models that fit, which knows what the solver will reach within the scope."""
        random = self._random
        model, feature_map = self._standings.model.jittered(parent.features, random), self._standings.feature_map(code)
        row_costs = (1 - _word_share(parent)) * self._standings.row_effects(code) + random.normal(
            0, temperature, code.N
        )
        strictness = np.exp(random.uniform(*np.log(_STRICTNESS)))

        def cost(masks: Array) -> Floats:
            log_rates = model.log_rate(feature_map.of_profiles(masks, code.crc_bits, scope))
            return np.asarray(log_rates + masks @ row_costs + strictness * self._log_short_words(code, scope, masks))

        return cost

    def _cheapest_symmetric(self, like: Code, cost: Cost) -> Mask | None:
        """Of some that have not been tried."""
        masks = symmetric_profiles(
            self._standings.feature_map(like).usable, len(like.info), _SYMMETRIC_DRAWS, self._random
        )
        tried = {entry.code.mask.tobytes() for entry in self._standings.entries}
        masks = masks[[mask.tobytes() not in tried for mask in masks]]
        return masks[cost(masks).argmin()] if len(masks) else None

    def _drafts(self, profile: Code, scope: Scope | None, most_deepening: float = 1.0) -> list[Draft]:
        if scope is not None:
            return [self._precoders.with_equations(profile, scope, most_deepening)]
        tries = _POLYNOMIALS_TRIED if self._precoders.has_free_polynomial(profile) else 1
        own = [profile] if profile.pac and self._space.allows(profile) else []
        codes = dict.fromkeys([*own, *(self._precoders.with_polynomials(profile) for _ in range(tries))])
        return [Draft(code) for code in codes if self._standings.is_new(code)]

    def _solved_again(self, entry: Entry) -> list[Draft]:
        scope = entry.best.scope
        return [Draft(entry.code, scope, self._precoders.steps(_deepening(entry)))] if scope else []

    def _screened(self, choices: Iterable[list[Draft]], until: float, are_new: bool = True) -> list[Entry]:
        """Admit each list's codes, as far as the budget goes. Return the profiles that have a better code now."""
        experiment, budget = self._rates.experiment, self._budget
        last_call = budget.part_way(_DRAFTING_SHARE, until)
        in_time = takewhile(lambda _: not budget.spent(last_call), filter(None, choices))
        tasks = self._tasks(islice(in_time, budget.candidates_left(1 << 30) if are_new else None))
        improved: dict[Entry | None, None] = {}
        for _, candidates in experiment.workers.in_order(tasks, lambda: 1 << 30, experiment.show_progress):
            improved |= dict.fromkeys(map(self._standings.admit, candidates))
            budget.candidates_used += are_new
            if budget.spent(until):
                break
        return [entry for entry in improved if entry]

    def _tasks(self, choices: Iterable[list[Draft]]) -> Iterator[partial[list[Candidate]]]:
        sigma, distance = noise_deviation(self._rates.ebn0_db, self._space.K / self._space.E), self._space.distance
        return (partial(screen, drafts, sigma, distance, int(self._random.integers(1 << 62))) for drafts in choices)

    def _race(self, field: list[Entry], until: float) -> None:
        """A profile stays in while it may be as good as the leader."""
        field = [*filter(self._standings.may_win, field)]
        for heat, errors in enumerate(_HEATS if self._budget.limits_simulation else _HEATS[:-1]):
            if not field or not self._advance(field, errors, until):
                break
            leader = self._standings.leader().estimate.rate()
            field = [entry for entry in field if entry.estimate.rate(-1.0) < leader]
            field = sorted(field, key=lambda entry: entry.estimate.rate())[: max(2, _FIRST_FIELD >> heat)]

    def _advance(self, field: list[Entry], errors: float, until: float) -> bool:
        probes, rate = [entry.probe() for entry in field], self._standings.leader().estimate.rate()
        in_time = self._rates.advance(probes, errors, rate, until)
        self._standings.refit()
        return in_time


def _word_share(entry: Entry) -> float:
    return entry.estimate.wrong_words / entry.estimate.rate()


def _deepening(entry: Entry) -> float:
    return min(MOST_DEEPENING, max(1.0, _DEEPENING_A_SHARE * _word_share(entry)))
