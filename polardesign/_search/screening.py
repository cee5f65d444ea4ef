"""Screening: solve a proposed code's equations and count its light words exactly, before any frame is simulated.

Effort is limited in steps of the counting methods and not in seconds, so that a seeded search can be repeated.
"""

import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Floats
from polardesign._code.code import Code
from polardesign._results.spectrum import Spectrum
from polardesign._search.equations.forms import EquationForm
from polardesign._search.equations.solver import solved
from polardesign._search.prediction.features import log_pairwise
from polardesign._weights.cosets import lightest_words
from polardesign._weights.counting import count_weights
from polardesign._weights.threads import Effort, OutOfTime
from polardesign._weights.tree_walk import next_possible_weight, walk

_COSET_STEPS = 1_000_000  # for the lightest words of a code with taps
_WALK_STEPS = 250_000  # for the tree walk on any other code, at least
_SETUP_STEPS = 20_000  # what starting one walk costs
_LEAST_GROWTH = 3  # by which one more weight multiplies a walk's steps
_ENOUGH_WORDS = 20_000  # heavier ones are so many that every precoder leaves about the average
_FINEST_WEIGHT_STEP = 24  # a rate-matched code has words of every weight, so each walk goes 1/24 farther at least
_DISTANCE_STEPS = 50_000_000  # about a second, to find or prove a code's distance
_LOG_COST_BELOW_DISTANCE = 14  # one word below the distance asked for outweighs a million others
_LOG_COST_RANGE = 300  # keeps every cost within a float


class Proposal(NamedTuple):
    """A code with a random precoder. If it has a ``form``, its equations are still to be solved, in ``steps`` steps."""

    code: Code
    form: EquationForm | None = None
    steps: int = 0

    def solved(self, word_costs: Floats, seed: int) -> Code:
        if self.form is None:
            return self.code
        return solved(self.code, self.form, word_costs, self.steps, np.random.default_rng(seed))


class Candidate(NamedTuple):
    """A screened code. ``counts`` has its number of words of each weight, exact and complete as far as ``up_to``."""

    code: Code
    form: EquationForm | None
    counts: dict[int, int]
    up_to: int

    @property
    def d_min_at_least(self) -> int:
        return min(self.counts, default=self.up_to + 1)

    @property
    def is_lightest_only(self) -> bool:
        return bool(self.form and self.form.lightest_only)

    def shortfall(self, distance: int | None) -> tuple[int, int]:
        """How far its proven d_min lies below ``distance``, and its known words of that weight; (0, 0) if not below."""
        missing = max(0, (distance or 0) - self.d_min_at_least)
        return missing, self.counts.get(self.d_min_at_least, 0) if missing else 0


def word_costs(code: Code, sigma: float, distance: int | None = None) -> Floats:
    """What the solver pays for a word of each weight: its term in the union bound, and far more below ``distance``."""
    logs = log_pairwise(np.arange(code.E + 1), sigma)
    logs -= logs[min(code.structure.w_min, code.E)]
    logs[: distance or 0] += _LOG_COST_BELOW_DISTANCE
    return np.asarray(np.exp(logs.clip(-_LOG_COST_RANGE, _LOG_COST_RANGE)))


def screen(proposals: list[Proposal], sigma: float, distance: int | None, seed: int) -> list[Candidate]:
    """Solve each proposal for noise of deviation ``sigma``, and count its light words."""
    codes = (each._replace(code=each.solved(word_costs(each.code, sigma, distance), seed)) for each in proposals)
    return [_with_distance_decided(_counted(each), distance) for each in codes]


def distance_of(code: Code, seconds: float, effort: int = 1) -> Spectrum:
    """d_min and A_dmin, or what can be proven of them in that time and in ``effort`` times the usual steps."""
    return count_weights(code, None, Effort(deadline=time.monotonic() + seconds, step_limit=effort * _DISTANCE_STEPS))


def _counted(proposal: Proposal) -> Candidate:
    """Count the light words as far as is cheap. A solved code gets about as long as solving it took."""
    code, counts = proposal.code, dict[int, int]()
    up_to, steps, last_steps = code.structure.w_min - 1, max(_WALK_STEPS, 3 * proposal.steps), 0
    with suppress(OutOfTime):
        if proposal.form is None and code.structure.keeps_weights:
            count = sum(lightest_words(code, Effort(step_limit=_COSET_STEPS)).values())
            return Candidate(code, None, {up_to + 1: count} if count else {}, up_to + 1)
        while up_to < code.E and steps > _LEAST_GROWTH * last_steps and sum(counts.values()) < _ENOUGH_WORDS:
            skipped = 0 if code.structure.keeps_weights else up_to // _FINEST_WEIGHT_STEP
            limit = next_possible_weight(code.structure, up_to + skipped)
            counts, _, last_steps = walk(code, limit, Effort(step_limit=steps))
            up_to = limit
            steps -= last_steps + _SETUP_STEPS
    return Candidate(code, proposal.form, counts, up_to)


def _with_distance_decided(candidate: Candidate, distance: int | None) -> Candidate:
    """Count further, if neither a word below ``distance`` nor a proof that there is none has been found."""
    if distance is None or candidate.counts or candidate.d_min_at_least >= distance:
        return candidate
    spectrum = count_weights(candidate.code, distance - 1, Effort(step_limit=_DISTANCE_STEPS))
    if spectrum.exact_up_to <= candidate.up_to:
        return candidate
    return candidate._replace(counts=spectrum.weights, up_to=spectrum.exact_up_to)
