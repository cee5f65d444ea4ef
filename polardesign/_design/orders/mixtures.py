"""Symmetric channels as mixtures of binary symmetric channels (BSCs), and Tal and Vardy's steps on them.

Each BSC of a mixture is called a *part*. A polarization step squares the number of parts, so they must be reduced
again. Merging two parts gives a degraded channel, and splitting one between its neighbours gives an upgraded one. So
the two ways bound every later error probability from above and from below.

Tal and Vardy take the reduction that changes the capacity least. We go by the Bhattacharyya parameter Z, which keeps
the bounds on tiny error probabilities tight, and needs only square roots, so that every machine gets the same bits.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats, Ints

NEGLIGIBLE = 1e-150  # smaller probabilities become 0, so that no product of two underflows
_TINY = 1e-305  # keeps a part with no mass from being a divisor
_FINE_BELOW = 2  # within this factor of the parts wanted, each round removes fewer, and so chooses better


class Mixtures(NamedTuple):
    """A batch of channels, as [channel, part].

    With probability ``masses``, a bit goes through a BSC with that entry of ``crossovers``, and the receiver knows
    which.
    """

    masses: Floats
    crossovers: Floats

    def of(self, channels: Array | slice) -> "Mixtures":
        """The chosen channels of the batch."""
        return Mixtures(self.masses[channels], self.crossovers[channels])

    def error_probabilities(self) -> Floats:
        return _total(self.masses * self.crossovers)

    def advantages(self) -> Floats:
        """1 − 2 P(E), the total variation distance. It stays precise where P(E) is nearly 1/2."""
        return _total(self.masses * (1 - 2 * self.crossovers))

    def bhattacharyyas(self) -> Floats:
        return 2 * _total(self.masses * _deviations(self.crossovers))


def worse_channels(first: Mixtures, second: Mixtures) -> Mixtures:
    """W⁻ of each pair of channels, which a check node makes."""
    masses, p, q = _pairs_of_parts(first, second)
    return Mixtures(masses, np.minimum(p * (1 - q) + q * (1 - p), 0.5))


def better_channels(first: Mixtures, second: Mixtures) -> Mixtures:
    """W⁺ of each pair of channels, which a variable node makes. The receiver sees whether the two bits agree."""
    masses, p, q = _pairs_of_parts(first, second)
    not_p, not_q = 1 - p, 1 - q
    only_first, only_second, both = p * not_q, q * not_p, p * q
    disagree, agree = only_first + only_second, both + not_p * not_q
    return Mixtures(
        np.hstack([masses * agree, masses * disagree]),
        np.hstack([both / agree, np.minimum(only_first, only_second) / (disagree + _TINY)]),
    )


def _pairs_of_parts(first: Mixtures, second: Mixtures) -> tuple[Floats, Floats, Floats]:
    """The mass and the two crossovers of each pair of parts, one from each channel."""
    left, right, copies = _places_of_pairs(first.masses.shape[1], first is second)
    masses = first.masses.take(left, axis=1) * second.masses.take(right, axis=1) * copies
    return masses, first.crossovers.take(left, axis=1), second.crossovers.take(right, axis=1)


@cache
def _places_of_pairs(size: int, are_equal: bool) -> tuple[Ints, Ints, Floats]:
    """The indices of each pair, and how often it counts. Equal channels need only one of (i, j) and (j, i)."""
    left, right = np.triu_indices(size) if are_equal else np.indices((size, size)).reshape(2, -1)
    return left, right, 1.0 + are_equal * (left != right)


def reduced(channels: Mixtures, size: int, upgrade: bool) -> Mixtures:
    """The channels with ``size`` parts each, three or more: degraded, or with ``upgrade`` upgraded."""
    masses, crossovers = (np.where(each < NEGLIGIBLE, 0, each) for each in channels)
    order = _ascending(crossovers) + masses.shape[1] * np.arange(len(masses))[:, None]
    channels = Mixtures(masses.take(order), crossovers.take(order))
    start = 1
    while (parts := channels.masses.shape[1]) > size:
        # Every other part is a candidate, so that no two neighbours are removed in one round.
        candidates = np.arange(start, parts - upgrade, 2)
        share = 2 if parts > _FINE_BELOW * size else 4
        count = min(parts - size, max(1, len(candidates) // share))
        channels, start = (_shared_out if upgrade else _merged)(channels, candidates, count), 3 - start
    if parts == size:
        return channels
    missing = (0, 0), (0, size - parts)
    return Mixtures(np.pad(channels.masses, missing), np.pad(channels.crossovers, missing))


def _merged(channels: Mixtures, candidates: Ints, count: int) -> Mixtures:
    """Degrade: merge the ``count`` candidates that change Z least, each into the part before it."""
    own, before = slice(candidates[0], None, 2), slice(candidates[0] - 1, -1, 2)
    masses, crossovers = channels
    deviations = masses * _deviations(crossovers)
    mass = masses[:, before] + masses[:, own]
    crossover = (masses[:, before] * crossovers[:, before] + masses[:, own] * crossovers[:, own]) / (mass + _TINY)
    removed = _cheapest(mass * _deviations(crossover) - deviations[:, before] - deviations[:, own], count)
    np.copyto(masses[:, before], mass, where=removed)
    np.copyto(crossovers[:, before], crossover, where=removed)
    return _without(channels, own, removed)


def _shared_out(channels: Mixtures, candidates: Ints, count: int) -> Mixtures:
    """Upgrade: split the ``count`` candidates that change Z least between their neighbours, keeping P(E)."""
    before, own, after = (slice(candidates[0] + step, candidates[-1] + step + 1, 2) for step in (-1, 0, 1))
    masses, crossovers = channels
    deviations = _deviations(crossovers)
    span = crossovers[:, after] - crossovers[:, before]
    upper = np.clip((crossovers[:, own] - crossovers[:, before]) / (np.abs(span) + _TINY), 0, 1)
    lost = deviations[:, own] - (1 - upper) * deviations[:, before] - upper * deviations[:, after]
    removed = _cheapest(masses[:, own] * lost, count)
    masses[:, before] += removed * masses[:, own] * (1 - upper)
    masses[:, after] += removed * masses[:, own] * upper
    return _without(channels, own, removed)


def _without(channels: Mixtures, candidates: slice, removed: Array) -> Mixtures:
    """The channels without those of the ``candidates`` that ``removed`` marks."""
    stays = np.ones(channels.masses.shape, bool)
    stays[:, candidates] = ~removed
    kept = np.flatnonzero(stays).reshape(len(stays), -1)
    return Mixtures(channels.masses.take(kept), channels.crossovers.take(kept))


def _cheapest(costs: Floats, count: int) -> Array:
    """A mask of the ``count`` least costs in each row."""
    keys = _keys(np.abs(costs))  # none is negative but by rounding
    return np.asarray(keys <= np.partition(keys, count - 1, axis=1)[:, count - 1, None])


def _ascending(values: Floats) -> Ints:
    """The argsort of each row, with ties broken alike on every machine."""
    return np.sort(_keys(values), axis=1) & _place_bits(values)


def _keys(values: Floats) -> Ints:
    """Sorting keys for non-negative floats: their bits, with the column's index in the last ones, so that none tie."""
    return np.asarray(values.view(np.int64) & ~_place_bits(values) | np.arange(values.shape[1]))


def _place_bits(values: Floats) -> int:
    """A mask of the low bits that hold a column's index in ``_keys``."""
    return (1 << int(values.shape[1]).bit_length()) - 1


def _deviations(crossovers: Floats) -> Floats:
    """√(p(1 − p)), which is half the Bhattacharyya parameter of a BSC."""
    return np.asarray(np.sqrt(crossovers * (1 - crossovers)))


def _total(terms: Floats) -> Floats:
    """The sum of each row, from left to right. The order in which ``sum`` adds depends on the processor."""
    return np.asarray(np.cumsum(terms, axis=1)[:, -1])
