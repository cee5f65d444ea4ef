"""Symmetric channels as mixtures of binary symmetric ones, and the steps of Tal and Vardy's construction on them.

Each polarization step squares the number of parts. Merging two parts gives a worse channel, and sharing one out between
its neighbours a better one, so either way every later error probability is bounded. Tal and Vardy take the step that
changes the capacity least. We go by the Bhattacharyya parameter, which keeps tiny error probabilities tight and needs
only square roots, so that every machine gets the same bits.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats, Ints

NEGLIGIBLE = 1e-150  # smaller chances become 0, so that no product of two underflows
_TINY = 1e-305  # keeps a part with no mass from being a divisor
_FINE_BELOW = 2  # times the parts that are wanted: from here on, fewer go in each round


class Mixtures(NamedTuple):
    """[channel, part]. With the chance ``masses``, the receiver knows that it has a BSC with that crossover."""

    masses: Floats
    crossovers: Floats

    def of(self, channels: Array | slice) -> "Mixtures":
        return Mixtures(self.masses[channels], self.crossovers[channels])

    def error_probabilities(self) -> Floats:
        return _total(self.masses * self.crossovers)

    def advantages(self) -> Floats:
        """1 − 2 P(E), which keeps its digits in a channel that is nearly useless."""
        return _total(self.masses * (1 - 2 * self.crossovers))

    def bhattacharyyas(self) -> Floats:
        return 2 * _total(self.masses * _deviations(self.crossovers))


def worse_channels(first: Mixtures, second: Mixtures) -> Mixtures:
    """The channel that each pair makes at a check node."""
    masses, p, q = _pairs_of_parts(first, second)
    return Mixtures(masses, np.minimum(p * (1 - q) + q * (1 - p), 0.5))


def better_channels(first: Mixtures, second: Mixtures) -> Mixtures:
    """The channel that each pair makes at a variable node, where the receiver sees whether the two bits agree."""
    masses, p, q = _pairs_of_parts(first, second)
    not_p, not_q = 1 - p, 1 - q
    only_first, only_second, both = p * not_q, q * not_p, p * q
    disagree, agree = only_first + only_second, both + not_p * not_q
    return Mixtures(
        np.hstack([masses * agree, masses * disagree]),
        np.hstack([both / agree, np.minimum(only_first, only_second) / (disagree + _TINY)]),
    )


def _pairs_of_parts(first: Mixtures, second: Mixtures) -> tuple[Floats, Floats, Floats]:
    """The mass and the two crossovers of each. Equal channels need only half of the pairs."""
    left, right, copies = _places_of_pairs(first.masses.shape[1], first is second)
    masses = first.masses.take(left, axis=1) * second.masses.take(right, axis=1) * copies
    return masses, first.crossovers.take(left, axis=1), second.crossovers.take(right, axis=1)


@cache
def _places_of_pairs(size: int, are_equal: bool) -> tuple[Ints, Ints, Floats]:
    left, right = np.triu_indices(size) if are_equal else np.indices((size, size)).reshape(2, -1)
    return left, right, 1.0 + are_equal * (left != right)


def reduced(channels: Mixtures, size: int, upgrade: bool) -> Mixtures:
    """With ``size`` parts each, three or more, and no better than they were, or with ``upgrade`` no worse."""
    masses, crossovers = (np.where(each < NEGLIGIBLE, 0, each) for each in channels)
    order = _ascending(crossovers) + masses.shape[1] * np.arange(len(masses))[:, None]
    channels = Mixtures(masses.take(order), crossovers.take(order))
    start = 1
    while (parts := channels.masses.shape[1]) > size:
        # Every other part is a candidate, so that those which go do not touch.
        candidates = np.arange(start, parts - upgrade, 2)
        share = 2 if parts > _FINE_BELOW * size else 4
        count = min(parts - size, max(1, len(candidates) // share))
        channels, start = (_shared_out if upgrade else _merged)(channels, candidates, count), 3 - start
    if parts == size:
        return channels
    missing = (0, 0), (0, size - parts)
    return Mixtures(np.pad(channels.masses, missing), np.pad(channels.crossovers, missing))


def _merged(channels: Mixtures, candidates: Ints, count: int) -> Mixtures:
    """The cheapest ``count`` candidates each join the part before them."""
    own, before = slice(candidates[0], None, 2), slice(candidates[0] - 1, -1, 2)
    masses, crossovers = channels
    deviations = masses * _deviations(crossovers)
    mass = masses[:, before] + masses[:, own]
    crossover = (masses[:, before] * crossovers[:, before] + masses[:, own] * crossovers[:, own]) / (mass + _TINY)
    goes = _cheapest(mass * _deviations(crossover) - deviations[:, before] - deviations[:, own], count)
    np.copyto(masses[:, before], mass, where=goes)
    np.copyto(crossovers[:, before], crossover, where=goes)
    return _without(channels, own, goes)


def _shared_out(channels: Mixtures, candidates: Ints, count: int) -> Mixtures:
    """The cheapest ``count`` candidates each go to their two neighbours, in the shares that keep P(E)."""
    before, own, after = (slice(candidates[0] + step, candidates[-1] + step + 1, 2) for step in (-1, 0, 1))
    masses, crossovers = channels
    deviations = _deviations(crossovers)
    span = crossovers[:, after] - crossovers[:, before]
    upper = np.clip((crossovers[:, own] - crossovers[:, before]) / (np.abs(span) + _TINY), 0, 1)
    lost = deviations[:, own] - (1 - upper) * deviations[:, before] - upper * deviations[:, after]
    goes = _cheapest(masses[:, own] * lost, count)
    masses[:, before] += goes * masses[:, own] * (1 - upper)
    masses[:, after] += goes * masses[:, own] * upper
    return _without(channels, own, goes)


def _without(channels: Mixtures, candidates: slice, goes: Array) -> Mixtures:
    stays = np.ones(channels.masses.shape, bool)
    stays[:, candidates] = ~goes
    kept = np.flatnonzero(stays).reshape(len(stays), -1)
    return Mixtures(channels.masses.take(kept), channels.crossovers.take(kept))


def _cheapest(costs: Floats, count: int) -> Array:
    keys = _keys(np.abs(costs))  # none is negative but by rounding
    return np.asarray(keys <= np.partition(keys, count - 1, axis=1)[:, count - 1, None])


def _ascending(values: Floats) -> Ints:
    return np.sort(_keys(values), axis=1) & _place_bits(values)


def _keys(values: Floats) -> Ints:
    """Integers in the order of these positive numbers, with the place in the last bits, so that no two tie."""
    return np.asarray(values.view(np.int64) & ~_place_bits(values) | np.arange(values.shape[1]))


def _place_bits(values: Floats) -> int:
    return (1 << int(values.shape[1]).bit_length()) - 1


def _deviations(crossovers: Floats) -> Floats:
    return np.asarray(np.sqrt(crossovers * (1 - crossovers)))


def _total(terms: Floats) -> Floats:
    """One after the other, since the order of ``sum`` depends on the processor."""
    return np.asarray(np.cumsum(terms, axis=1)[:, -1])
