"""What a search for the least BLER tries next. Each proposal is a list of drafts on one profile."""

from collections.abc import Callable, Iterator
from itertools import chain, takewhile

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._search.equations.forms import PURE_SCOPE, USUAL_SCOPES, Scope
from polardesign._search.measuring.operating_point import Rates
from polardesign._search.precoders import MOST_DEEPENING, Precoders
from polardesign._search.prediction.features import FeatureMap, stacked
from polardesign._search.prediction.light_words import WordSums, short_words
from polardesign._search.profiles import (
    designed_profiles,
    ebch_distances,
    random_ebch_subcode,
    symmetric_profiles,
    symmetric_starts,
)
from polardesign._search.ranking import Entry, Shape, Standings, shape_of
from polardesign._search.screening import Draft
from polardesign._search.space import Space

Start = tuple[Code, Scope | None]

_POLYNOMIALS_TRIED = 8
_DRAWING_SHARE = 1 / 16  # of the time left, at most, for those; a long shortened code with taps is slow to make
_DEEP_STEPS = 3  # times the usual: deep down a few light words outweigh all else, and measuring costs more than solving
_DEEPENING_A_SHARE = 80  # solving is worth that many times the usual steps if all errors are wrong words

_STRICTNESS = (0.05, 3.0)  # what a factor e in the words expected below the distance costs, in ln(BLER): any between
_PURE_CHANCE = 0.6  # until the distance is reached: those equations go farthest, if they get anywhere
_SYMMETRIC_DRAWS = 60  # for one move
_DESIGNING_SHARE = 1 / 2  # of the time that the first phase has left, at most: to design profiles, then to predict them


class Proposals:
    def __init__(self, space: Space, rates: Rates, standings: Standings, random: np.random.Generator) -> None:
        self._space, self._rates, self._standings, self._random = space, rates, standings, random
        self._budget = rates.experiment.budget
        self._precoders = Precoders(space, self._budget, random)
        self._short_words: dict[Shape, WordSums] = {}
        if standings.is_deep:
            self._precoders.usual_steps *= _DEEP_STEPS

    def starts(self, count: int, until: float) -> Iterator[list[Draft]]:
        """About that many of the designed profiles, for a phase that ends at the budget's share ``until``."""
        space = self._space
        has_time = self._budget.timer(_DESIGNING_SHARE, until)
        profiles = symmetric_starts(space, self._random, has_time) if space.decoder.needs_symmetry else []
        profiles = profiles or designed_profiles(space, self._rates.ebn0_db, has_time)
        designed = [(code, scope) for code in profiles for scope in (USUAL_SCOPES if space.equations else [None])]
        starts = self._most_promising(designed, count, self._budget.timer(_DESIGNING_SHARE, until))
        subcodes = [[Draft(random_ebch_subcode(space, each, self._random))] for each in ebch_distances(space)]
        return chain(subcodes if space.distance else [], (self._drafts(*start) for start in starts))

    def _most_promising(self, starts: list[Start], count: int, has_time: Callable[[], bool]) -> list[Start]:
        """The best under each of several plausible models, since little has been measured yet.

        Each pattern and each CRC length sends its best too, so that a model that is wrong about one kind finds out.
        """
        model, feature_map = self._standings.model, self._standings.feature_map
        in_time = takewhile(lambda _: has_time(), starts)
        each = [feature_map(code).of_profiles(code.mask[None], code.crc_bits, scope) for code, scope in in_time]
        if not (starts := starts[: len(each)]):
            return []
        shortness = np.concatenate([self._log_short_words(code, scope, code.mask[None]) for code, scope in starts])
        features = stacked(each)
        order = np.argsort(model.log_rate(features) + shortness, kind="stable").tolist()
        chosen = order[:1]
        for _ in range(min(count, len(starts)) - 1):
            costs = model.jittered(each[order[0]], self._random).log_rate(features) + shortness
            costs[chosen] = np.inf
            chosen.append(int(costs.argmin()))
        by_shape = {shape_of(starts[at][0]): at for at in reversed(order)}
        by_crc = {starts[at][0].crc_bits: at for at in reversed(order)}
        return [starts[at] for at in dict.fromkeys([*chosen, *by_shape.values(), *by_crc.values()])]

    def _log_short_words(self, like: Code, scope: Scope | None, masks: Array) -> Floats:
        """ln(1 + the words expected below the distance)."""
        if self._space.distance is None:
            return np.zeros(len(masks))
        if shape_of(like) not in self._short_words:
            self._short_words[shape_of(like)] = short_words(like, self._space.distance, self._space.mixes(like))
        return np.logaddexp(0, self._short_words[shape_of(like)].of_profiles(masks, like.crc_bits, scope))

    def moved(self, parent: Entry, temperature: float, until: float) -> list[Draft]:
        code, scope = parent.code, self._precoders.scope(parent.best.scope)
        if scope and self._standings.is_short() and self._random.random() < _PURE_CHANCE:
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
        has_time = self._budget.timer(_DRAWING_SHARE)
        drawn = (self._precoders.with_polynomials(profile) for place in range(tries) if not place or has_time())
        codes = dict.fromkeys([*own, *drawn])
        return [Draft(code) for code in codes if self._standings.is_new(code)]

    def solved_again(self, entry: Entry) -> list[Draft]:
        scope = entry.best.scope
        return [Draft(entry.code, scope, self._precoders.steps(_deepening(entry)))] if scope else []


def _word_share(entry: Entry) -> float:
    return entry.estimate.wrong_words / entry.estimate.rate()


def _deepening(entry: Entry) -> float:
    return min(MOST_DEEPENING, max(1.0, _DEEPENING_A_SHARE * _word_share(entry)))


# Local moves: swap a free row for a frozen one while that lowers a cost.
Cost = Callable[[Array], Floats]
"""Of each of many profiles, given as masks [profile, row]."""

_SHORTLIST = 24  # rows of each kind that are tried alone
_LAST_ROWS = 10
_PAIRED = 7  # the best of those on each side, which are tried in pairs
_MOST_SWAPS = 30  # farther than this, a model that was fitted near the start says little


def descend(code: Code, feature_map: FeatureMap, cost: Cost, stop: Callable[[], bool]) -> Mask:
    """A profile near ``code``'s that no promising swap improves."""
    mask = code.mask.copy()
    current = cost(mask[None])[0]
    for _ in range(0 if mask[feature_map.usable].all() else _MOST_SWAPS):
        leaving, joining = (
            rows[np.argsort(cost(flipped(mask, rows)))[:_PAIRED]]
            for rows in (_worth_freezing(mask, code.crc_bits, feature_map), _worth_freeing(mask, feature_map))
        )
        swapped = flipped(flipped(mask, np.repeat(leaving, len(joining))), np.tile(joining, len(leaving)))
        costs = cost(swapped)
        if costs.min() >= current or stop():
            break
        mask, current = swapped[costs.argmin()], costs.min()
    return mask


def _worth_freezing(mask: Mask, crc_bits: int, feature_map: FeatureMap) -> Ints:
    """The weakest rows, those that lead the most light words, and the last or last lightest, which make good checks."""
    free = np.flatnonzero(mask)
    harms = feature_map.log_bhattacharyya, feature_map.union.by_row(mask[None], crc_bits)[0]
    weakest, leading = (free[np.argsort(-harm[free])[:_SHORTLIST]] for harm in harms)
    lightest = free[feature_map.row_weights[free] == feature_map.row_weights[free].min()]
    return np.unique(np.concatenate([weakest, leading, free[-_LAST_ROWS:], lightest[-_LAST_ROWS:]]))


def _worth_freeing(mask: Mask, feature_map: FeatureMap) -> Ints:
    """The most reliable rows, and more of them among those that would not lower the lightest row's weight."""
    frozen = np.flatnonzero(~mask & feature_map.usable)
    best = frozen[np.argsort(feature_map.log_bhattacharyya[frozen])]
    heavy = best[feature_map.row_weights[best] >= feature_map.row_weights[mask].min()]
    return np.union1d(best[:_SHORTLIST], heavy[: 2 * _SHORTLIST])


def flipped(masks: Array, rows: Ints) -> Array:
    """A copy of the mask, or of each mask, for each of ``rows``, with that row freed or frozen."""
    copies = np.broadcast_to(masks, (len(rows), masks.shape[-1])).copy()
    copies[np.arange(len(rows)), rows] ^= True
    return copies
