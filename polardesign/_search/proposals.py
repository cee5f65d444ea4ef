"""What the search for the least BLER tries next: designed profiles at first, and then local moves from the best ones.

Both are chosen by the model's prediction. Each choice uses a random model among those that fit the simulations so far,
as in Thompson sampling, so that the search also tries what the best fit would overlook. A local move is a descent that
swaps a free row for a frozen one while the predicted BLER falls.
"""

from collections.abc import Callable, Iterator
from itertools import chain, product

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._design.auto.rows import flipped
from polardesign._search.equations.forms import ONLY_LIGHTEST_FORM, USUAL_FORMS, EquationForm
from polardesign._search.measuring.rates import Rates
from polardesign._search.precoders import MOST_EFFORT, Precoders
from polardesign._search.prediction.features import FeatureMap, stacked
from polardesign._search.prediction.light_words import WordSums, words_below
from polardesign._search.profiles import designed_profiles, ebch_subcodes, symmetric_profiles, symmetric_starts
from polardesign._search.ranking import CandidatePool, ProfileEntry
from polardesign._search.screening import Proposal
from polardesign._search.space import PatternKey, Space, pattern_key, usable_rows

Design = tuple[Code, EquationForm | None]  # a profile, and the form that its equations will have
Cost = Callable[[Array], Floats]  # from masks [profile, row] to the cost of each profile

_POLYNOMIALS_TRIED = 8  # on one profile; counting their words is far cheaper than simulating one
_RARE_EFFORT = 3  # times the solver's usual steps where errors are rare, since simulating then costs more than solving
_EFFORT_IF_ALL_ML = 80  # times its usual steps that solving would be worth if all errors were ML errors
_DISTANCE_PENALTIES = 0.05, 3.0  # the range of what ln(words below the distance) costs in ln(BLER); each move draws one
_LIGHTEST_ONLY_CHANCE = 0.6  # while no code has the distance: those equations reach farthest, where they work at all
_SYMMETRIC_DRAWS = 64  # for one move

_SHORTLIST = 24  # rows that are tried alone, by each criterion
_LAST_ROWS = 10  # and so many of the last rows, which make the best parity checks
_PAIRED = 8  # the best of those on each side, which are then tried in pairs
_MOST_SWAPS = 32  # farther than this, a model that was fitted near the start says little


class Proposer:
    """Makes groups of proposals. The codes of one group share a profile, and count as one candidate in the budget."""

    def __init__(self, space: Space, rates: Rates, pool: CandidatePool, random: np.random.Generator) -> None:
        self._space, self._ebn0_db, self._pool, self._random = space, rates.ebn0_db, pool, random
        self._budget = rates.experiment.budget
        self._precoders = Precoders(space, self._budget, random, _RARE_EFFORT if pool.errors_are_rare else 1)
        self._words_below: dict[PatternKey, WordSums] = {}

    def designed(self, count: int, until: float, auto: Code | None) -> Iterator[list[Proposal]]:
        """The rows of ``auto`` and about ``count`` designed profiles, for a phase that ends at the share ``until``."""
        space, random = self._space, self._random
        symmetric = symmetric_starts(space, random) if space.decoder.needs_symmetry else ()
        profiles = list(self._budget.in_time(symmetric, until=until))
        profiles = profiles or list(self._budget.in_time(designed_profiles(space, self._ebn0_db), until=until))
        forms = USUAL_FORMS if space.equations else [None]
        designs = [(auto, form) for form in forms] if auto else []
        designs += self._most_promising(list(product(dict.fromkeys(profiles), forms)), count, until)
        subcodes = [[Proposal(code)] for code in ebch_subcodes(space, random)] if space.distance else []
        return chain(subcodes, (self._with_precoders(*design) for design in designs))

    def _most_promising(self, designs: list[Design], count: int, until: float) -> list[Design]:
        """The best design under each of ``count`` plausible models, since little has been simulated yet.

        The best of each pattern and of each CRC length is added, so that a model that misjudges them is corrected.
        """
        model, feature_map = self._pool.model, self._pool.feature_map
        in_time = self._budget.in_time(designs, until=until)
        each = [feature_map(code).of_profiles(code.mask[None], code.crc_bits, form) for code, form in in_time]
        if not (designs := designs[: len(each)]):
            return []
        penalties = np.concatenate([self._distance_penalty(code, form, code.mask[None]) for code, form in designs])
        features = stacked(each)
        order = np.argsort(model.log_rate(features) + penalties, kind="stable").tolist()
        chosen = order[:1]
        for _ in range(min(count, len(designs)) - 1):
            costs = model.perturbed(each[order[0]], self._random).log_rate(features) + penalties
            costs[chosen] = np.inf
            chosen.append(int(costs.argmin()))
        by_pattern = {pattern_key(designs[at][0]): at for at in reversed(order)}
        by_crc = {designs[at][0].crc_bits: at for at in reversed(order)}
        return [designs[at] for at in dict.fromkeys([*chosen, *by_pattern.values(), *by_crc.values()])]

    def _distance_penalty(self, like: Code, form: EquationForm | None, masks: Array) -> Floats:
        """ln(1 + the number of words that each profile is expected to have below the distance asked for)."""
        if self._space.distance is None:
            return np.zeros(len(masks))
        key = pattern_key(like)
        if key not in self._words_below:
            self._words_below[key] = words_below(like, self._space.distance, self._space.precodes(like))
        return np.logaddexp(0, self._words_below[key].of_profiles(masks, like.crc_bits, form))

    def moved(self, parent: ProfileEntry, temperature: float, until: float) -> list[Proposal]:
        """Codes on a profile near the parent's, or on the same one if the rows are pinned."""
        space, code, form = self._space, parent.code, self._precoders.form(parent.best.form)
        if form and self._pool.lacks_distance() and self._random.random() < _LIGHTEST_ONLY_CHANCE:
            form = ONLY_LIGHTEST_FORM
        if space.profile is None:
            if form and code.crc_bits not in space.crc_degrees() and not space.decoder.needs_crc:
                # Equations on a baseline's CRC rows do as much, and a move may then shed some of them.
                code = space.rebuilt(code, code.mask & (np.cumsum(code.mask) <= code.K), None, None)
            cost = self._plausible_cost(parent, code, form, temperature)
            mask = self._cheapest_symmetric(code, cost) if space.decoder.needs_symmetry else None
            if mask is None:
                mask = descend(code, self._pool.feature_map(code), cost, lambda: self._budget.spent(until))
            code = space.rebuilt(code, mask, code.pac, code.crc)
        return self._with_precoders(code, form, MOST_EFFORT if space.distance else _worthwhile_effort(parent))

    def _plausible_cost(self, parent: ProfileEntry, code: Code, form: EquationForm | None, temperature: float) -> Cost:
        """ln(BLER) under one plausible model, plus a random cost on each row and a penalty for missing the distance."""
        random, pool = self._random, self._pool
        model, feature_map = pool.model.perturbed(parent.features, random), pool.feature_map(code)
        row_costs = (1 - _ml_share(parent)) * pool.row_effects(code) + random.normal(0, temperature, code.N)
        penalty = np.exp(random.uniform(*np.log(_DISTANCE_PENALTIES)))

        def cost(masks: Array) -> Floats:
            log_rates = model.log_rate(feature_map.of_profiles(masks, code.crc_bits, form))
            return np.asarray(log_rates + masks @ row_costs + penalty * self._distance_penalty(code, form, masks))

        return cost

    def _cheapest_symmetric(self, like: Code, cost: Cost) -> Mask | None:
        """The cheapest of some random symmetric profiles that have not been tried, if there is any."""
        masks = symmetric_profiles(usable_rows(like), len(like.info), _SYMMETRIC_DRAWS, self._random)
        tried = {entry.code.mask.tobytes() for entry in self._pool.entries}
        masks = masks[[mask.tobytes() not in tried for mask in masks]]
        return masks[cost(masks).argmin()] if len(masks) else None

    def _with_precoders(self, profile: Code, form: EquationForm | None, most_effort: float = 1.0) -> list[Proposal]:
        """The profile with equations to solve, or else with several random polynomials.

        A long shortened code with taps is slow to build, so drawing those gets only a small part of the time left.
        """
        if form is not None:
            return [self._precoders.with_equations(profile, form, most_effort)]
        tries = _POLYNOMIALS_TRIED if self._precoders.free_polynomials(profile) else 1
        own = [profile] if profile.pac and self._space.allows(profile) else []
        in_time = chain([0], self._budget.in_time(range(1, tries), 1 / 16))
        codes = dict.fromkeys([*own, *(self._precoders.with_polynomials(profile) for _ in in_time)])
        return [Proposal(code) for code in codes if self._pool.is_new(code)]

    def solved_again(self, entry: ProfileEntry) -> list[Proposal]:
        """The entry's code, for the solver to improve its equations further; nothing if it has none."""
        form = entry.best.form
        return [Proposal(entry.code, form, self._precoders.solver_steps(_worthwhile_effort(entry)))] if form else []


def _ml_share(entry: ProfileEntry) -> float:
    return entry.estimate.ml_errors / entry.estimate.rate()


def _worthwhile_effort(entry: ProfileEntry) -> float:
    """How many times its usual steps the solver may take on this profile. It can only remove ML errors."""
    return min(MOST_EFFORT, max(1.0, _EFFORT_IF_ALL_ML * _ml_share(entry)))


def descend(code: Code, feature_map: FeatureMap, cost: Cost, stop: Callable[[], bool]) -> Mask:
    """A profile near ``code``'s that no promising swap of a free row for a frozen one makes cheaper."""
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
    """The free rows that are least reliable or add most to the union bound, and the last and the last lightest ones."""
    free = np.flatnonzero(mask)
    harms = feature_map.log_bhattacharyya, feature_map.union.by_row(mask[None], crc_bits)[0]
    weakest, leading = (free[np.argsort(-harm[free])[:_SHORTLIST]] for harm in harms)
    lightest = free[feature_map.row_weights[free] == feature_map.row_weights[free].min()]
    return np.unique(np.concatenate([weakest, leading, free[-_LAST_ROWS:], lightest[-_LAST_ROWS:]]))


def _worth_freeing(mask: Mask, feature_map: FeatureMap) -> Ints:
    """The most reliable frozen rows, and more of them among those that are no lighter than the lightest free row."""
    frozen = np.flatnonzero(~mask & feature_map.usable)
    best = frozen[np.argsort(feature_map.log_bhattacharyya[frozen])]
    heavy = best[feature_map.row_weights[best] >= feature_map.row_weights[mask].min()]
    return np.union1d(best[:_SHORTLIST], heavy[: 2 * _SHORTLIST])
