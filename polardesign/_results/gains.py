"""One code's gain over another in dB, and the mean, least and greatest of several gains, each with a 95% interval.

The interval of a sum is made from those of its terms: on each side, their margins are added in quadrature. That holds
for independent terms, and keeps the asymmetry of each.
"""

import math
from collections.abc import Hashable, Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple

_TAIL = 0.025  # the chance that the truth lies beyond one end of a 95% interval


class Estimate(NamedTuple):
    """A measured value, with the ends of its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def ci95(self) -> list[float]:
        return [self.low, self.high]

    def negated(self) -> "Estimate":
        """Subtracting from 0.0 leaves no −0.0."""
        return Estimate(0.0 - self.value, 0.0 - self.high, 0.0 - self.low)


def difference(one: Estimate, other: Estimate) -> Estimate:
    """``one`` less ``other``, taken as independent.

    Two codes on the same noise tend to fail on the same frames. Their errors then partly cancel, so the interval is
    wider than it need be.
    """
    value = one.value - other.value
    below = math.hypot(one.value - one.low, other.high - other.value)
    above = math.hypot(one.high - one.value, other.value - other.low)
    return Estimate(value, value - below, value + above)


def mean_of(gains: Sequence[Estimate], noises: Sequence[frozenset[Hashable]]) -> Estimate:
    """The mean. ``noises`` names the noise behind each gain, and two that share any are taken as fully correlated."""
    pairs = [(i, j) for i, own in enumerate(noises) for j, other in enumerate(noises) if not own.isdisjoint(other)]

    def margin(margins: list[float]) -> float:
        return math.sqrt(sum(margins[i] * margins[j] for i, j in pairs)) / len(gains)

    mean = fmean(gain.value for gain in gains)
    below, above = [gain.value - gain.low for gain in gains], [gain.high - gain.value for gain in gains]
    return Estimate(mean, mean - margin(below), mean + margin(above))


def least_of(gains: Sequence[Estimate]) -> Estimate:
    """The least gain, with an interval for the least of the true gains.

    The least of many measurements is likely to be one that came out too low. So the upper end comes from limits that
    hold for all the gains at once (Bonferroni). The lower end needs to hold only for the gain that is truly least.
    """
    widening = NormalDist().inv_cdf(_TAIL / len(gains)) / NormalDist().inv_cdf(_TAIL)
    high = min(gain.value + widening * (gain.high - gain.value) for gain in gains)
    return Estimate(min(gain.value for gain in gains), min(gain.low for gain in gains), high)


def greatest_of(gains: Sequence[Estimate]) -> Estimate:
    return least_of([gain.negated() for gain in gains]).negated()
