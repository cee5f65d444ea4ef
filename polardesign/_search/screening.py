"""Solve a draft's equations and count its light words exactly, before any frame is simulated."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats
from polardesign._code.code import Code
from polardesign._search.equations.forms import Scope
from polardesign._search.equations.solver import solved
from polardesign._search.prediction.features import log_pairwise
from polardesign._weights.cosets import lightest_words
from polardesign._weights.counting import count_weights
from polardesign._weights.threads import Effort, OutOfTime
from polardesign._weights.tree_walk import next_possible_weight, walk

_COSET_STEPS = 1_000_000
_WALK_STEPS = 250_000  # for a code whose equations are not solved
_COUNT_STEPS_A_STEP = 3  # for one whose are: as long as solving took, and enough for the weights that it changed
_STEPS_A_WALK = 20_000  # what setting one up costs
_GROWTH = 3  # the least by which the next weight multiplies a walk's steps
_ENOUGH_WORDS = 20_000  # heavier ones are so many that every precoder leaves about the average
_FINEST_STEP = 24  # a rate-matched code has words of every weight, so its limit rises by at least this part
_PROOF_STEPS = 50_000_000  # about a second
_LOG_SHORT_COST = 14  # one word below the distance outweighs a million others
_LOG_COST_RANGE = 300  # keeps every cost a float


class Draft(NamedTuple):
    """A code with a random precoder. If it has a ``scope``, its equations are to be solved, in so many ``steps``."""

    code: Code
    scope: Scope | None = None
    steps: int = 0

    def finished(self, word_costs: Floats, seed: int) -> Code:
        if self.scope is None:
            return self.code
        return solved(self.code, self.scope, word_costs, self.steps, np.random.default_rng(seed))


class Candidate(NamedTuple):
    """``counts`` is exact and complete up to the weight ``up_to``."""

    code: Code
    scope: Scope | None
    counts: dict[int, int]
    up_to: int

    @property
    def d_min_at_least(self) -> int:
        return min(self.counts, default=self.up_to + 1)

    def shortfall(self, distance: int | None) -> tuple[int, int]:
        """By how much it is not proven to reach ``distance``, and how many words are known at its own."""
        missing = max(0, (distance or 0) - self.d_min_at_least)
        return missing, self.counts.get(self.d_min_at_least, 0) if missing else 0


def word_costs(code: Code, sigma: float, distance: int | None = None) -> Floats:
    """By weight: the union bound's terms, scaled so that the lightest row's is 1, and far more below ``distance``."""
    logs = log_pairwise(np.arange(code.E + 1), sigma)
    logs -= logs[min(code.structure.w_min, code.E)]
    logs[: distance or 0] += _LOG_SHORT_COST
    return np.asarray(np.exp(logs.clip(-_LOG_COST_RANGE, _LOG_COST_RANGE)))


def screen(drafts: list[Draft], sigma: float, distance: int | None, seed: int) -> list[Candidate]:
    finished = (draft._replace(code=draft.finished(word_costs(draft.code, sigma, distance), seed)) for draft in drafts)
    return [_decided(_counted(draft), distance) for draft in finished]


def _counted(draft: Draft) -> Candidate:
    """As far as is cheap."""
    code, w_min = draft.code, draft.code.structure.w_min
    if draft.scope is None and code.structure.keeps_weights:
        with suppress(OutOfTime):
            count = sum(lightest_words(code, Effort(step_limit=_COSET_STEPS)).values())
            return Candidate(code, None, {w_min: count} if count else {}, w_min)
        return Candidate(code, None, {}, w_min - 1)
    return Candidate(code, draft.scope, *_walked(code, max(_WALK_STEPS, _COUNT_STEPS_A_STEP * draft.steps)))


def _decided(candidate: Candidate, distance: int | None) -> Candidate:
    """Count on, if neither a short word nor a proof that there is none has been found."""
    if distance is None or candidate.counts or candidate.d_min_at_least >= distance:
        return candidate
    spectrum = count_weights(candidate.code, distance - 1, Effort(step_limit=_PROOF_STEPS))
    if spectrum.exact_up_to <= candidate.up_to:
        return candidate
    return candidate._replace(counts=spectrum.weights, up_to=spectrum.exact_up_to)


def _walked(code: Code, steps: int) -> tuple[dict[int, int], int]:
    counts: dict[int, int] = {}
    up_to, last_steps = code.structure.w_min - 1, 0
    with suppress(OutOfTime):
        while up_to < code.E and steps > _GROWTH * last_steps and sum(counts.values()) < _ENOUGH_WORDS:
            limit = next_possible_weight(code, up_to + (0 if code.structure.keeps_weights else up_to // _FINEST_STEP))
            counts, _, last_steps = walk(code, limit, Effort(step_limit=steps))
            up_to, steps = limit, steps - last_steps - _STEPS_A_WALK
    return counts, up_to
