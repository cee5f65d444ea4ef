"""What all the measurements of one search share, what they cost, and the form of their results.

A rate is either *counted*, by Monte Carlo simulation, or *estimated*, by the rare-event estimator in
``_simulation/rare``. An estimate is the mean of independent *repeats*, and costs about the same at any rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from polardesign._channels.awgn import Awgn
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._search.budget import Budget
from polardesign._simulation.engines import Trial, warm_up
from polardesign._simulation.workers import Workers

REFERENCE_N, REFERENCE_LIST = 256, 32  # the length and the list size at which the costs in this package were measured
NEAR_THE_BEST = 3  # a factor in BLER; codes that are worse than this fail in other ways than the best ones do
FRAMES_A_REPEAT = 100_000  # what a budget in frames is charged for one repeat of the estimator
ERRORS_A_REPEAT = 40  # a count of so many errors is about as precise as one repeat

_FEWEST_REPEATS = 500  # that a budget in frames must pay for, or a search could compare too few codes
_SECONDS_AN_ESTIMATE = 12  # for a reliable one, on one thread
_COUNTED_DOWN_TO = 3e-5  # the BLER at which a count and an estimate cost the same


@dataclass(frozen=True)
class Experiment:
    """The decoder, the seed and the resources with which a search simulates."""

    decoder: Decoder
    seed: int
    budget: Budget
    workers: Workers
    show_progress: Callable[[], None]

    def load_kernels(self, like: Code) -> None:
        self.workers.run(partial(warm_up, Trial(like, self.decoder, Awgn(1.0), "fast", 0)))

    def can_afford_estimates(self, like: Code) -> bool:
        """Whether the whole budget pays for an estimate to search and one to confirm. If not, a count says more."""
        has_time = (self.budget.seconds or math.inf) >= 2 * self._seconds_an_estimate(like)
        return has_time and (self.budget.frames or math.inf) >= _FEWEST_REPEATS * FRAMES_A_REPEAT

    def should_estimate(self, like: Code, rate: float) -> bool:
        """Whether a BLER near ``rate`` is better estimated than counted."""
        return rate < counting_limit(like.N) and self.can_afford_estimates(like)

    def estimates_in_time(self, like: Code) -> float:
        """About how many reliable estimates the time that is left pays for."""
        return self.budget.seconds_left() / self._seconds_an_estimate(like)

    def _seconds_an_estimate(self, like: Code) -> float:
        slowness = math.pow(like.N / REFERENCE_N, 3 / 2) * max(1, self.decoder.passes(like) / REFERENCE_LIST)
        return _SECONDS_AN_ESTIMATE * slowness / self.workers.count()


def length_factor(length: int) -> float:
    """How many times longer than the reference length a code is, and 1 for a shorter one."""
    return max(1, length / REFERENCE_N)


def counting_limit(length: int) -> float:
    """The BLER below which an estimate is cheaper than a count. The estimator gains less on long codes."""
    return _COUNTED_DOWN_TO * length_factor(length)


class Count(NamedTuple):
    """A measured rate, expressed as the plain Monte Carlo count that would be as precise."""

    frames: float = 0.0
    errors: float = 0.0


class Observation(NamedTuple):
    """What was measured of one code, for each kind of error.

    In an ML error the decoded word is more likely than the sent one, so that no decoder would do better. Every other
    error is called a lost path, since that is its cause in a list decoder.
    """

    lost_paths: Count = Count()
    ml_errors: Count = Count()

    @property
    def errors(self) -> float:
        return self.lost_paths.errors + self.ml_errors.errors

    @property
    def rate(self) -> float:
        return sum(count.errors / count.frames for count in self)
