"""Proven bounds on each sub-channel's error probability (Tal and Vardy, How to Construct Polar Codes, arXiv:1105.6164).

P(E_i) is the chance that exact SC decoding errs at bit i when all earlier bits are known, with a tie as half an error.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from polardesign._algebra.monomials import raised_to_order
from polardesign._base.portable import LN2, LN10, exp, interleave, log, log_sum
from polardesign._base.types import Floats, Ints, Mask
from polardesign._design.orders.mixtures import Mixtures, better_channels, reduced, worse_channels

_BINS = 1024  # of the AWGN channel's output, before any merging
_DEVIATIONS_BINNED = 12  # past the mean; the last bin takes the rest
_KEPT_BITS = 40  # of a library function's result, since the last ones differ between machines
_ROUNDING_A_POSITION = 1e-11  # relative; it covers those bits, the sorting keys, and the arithmetic
_PARTS_AT_ONCE = 1 << 16  # stay in the cache
# What dropping negligible chances can add up to, in P(E) and in Z; and rounding, in 1 − 2 P(E).
_DROPPED, _DROPPED_BHATTACHARYYA, _ROUNDED_ADVANTAGE = 1e-135, 1e-65, 1e-13
_LOG_NOTHING = -1e30  # finite, so that sums stay numbers


class Channel(NamedTuple):
    """``received(copies, upgrade)`` is a fine mixture that bounds so many uses. One use has that ln Z."""

    received: Callable[[int, bool], Mixtures]
    log_bhattacharyya: float


class UpperBounds(NamedTuple):
    """``log_errors`` are at least ln P(E_i). ``qualities`` rise as those fall, and still differ near P(E_i) = 1/2."""

    log_errors: Floats
    qualities: Floats


def awgn(ebn0_db: float, rate: float) -> Channel:
    esn0 = rate * float(exp(ebn0_db * LN10 / 10))
    return Channel(partial(_binned_llrs, 4 * esn0), -esn0)


def bsc(crossover: float) -> Channel:
    log_bhattacharyya = LN2 + float(log(crossover * (1 - crossover))) / 2
    return Channel(partial(_repeated_bsc, crossover), log_bhattacharyya)


def upper_bounds(channel: Channel, strengths: Floats, size: int) -> UpperBounds:
    """From degraded channels of ``size`` parts. Position j is received ``strengths[j]`` times."""
    summary = _Summary(*_polarized([channel], strengths, size, None, upgrade=False)[:, 0])
    log_errors = _log_errors(summary)
    qualities = summary.log_advantages - log_errors
    if (strengths == strengths[0]).all():  # a row's bound then holds for all that are above it
        log_errors, qualities = -raised_to_order(-log_errors), raised_to_order(qualities)
    return UpperBounds(_with_margin(log_errors, len(strengths)), qualities)


def wanted_upper_bounds(channels: Sequence[Channel], strengths: Floats, size: int, wanted: Mask) -> Floats:
    """At least ln P(E_i), as [channel, wanted row]. In a short code, several channels at once save most of the time."""
    summary = _Summary(*_polarized(channels, strengths, size, wanted, upgrade=False)[:, :, wanted])
    return _with_margin(_log_errors(summary), len(strengths))


def lower_bounds(channel: Channel, strengths: Floats, size: int) -> Floats:
    """P(E_i) is at least this, by upgraded channels. Below about 1e-135 it is 0."""
    errors = _Summary(*_polarized([channel], strengths, size, None, upgrade=True)[:, 0]).errors
    return np.maximum(0, errors * (1 - _ROUNDING_A_POSITION * len(strengths)) - _DROPPED)


class _Summary(NamedTuple):
    """Of each channel. The logarithms carry on by simple inequalities where the mixture runs out of digits."""

    errors: Floats
    log_bhattacharyyas: Floats  # at most
    log_advantages: Floats  # at least


def _log_errors(summary: _Summary) -> Floats:
    return np.minimum(log(summary.errors + _DROPPED), summary.log_bhattacharyyas - LN2)


def _with_margin(log_errors: Floats, length: int) -> Floats:
    return np.minimum(log_errors + _ROUNDING_A_POSITION * length, -LN2)


def _polarized(channels: Sequence[Channel], strengths: Floats, size: int, wanted: Mask | None, upgrade: bool) -> Floats:
    """The summaries, as [field, channel, row]. Given ``wanted``, they are of those rows only, and lack the advantages.

    Equal channels are worked on once. ``kinds`` says which one stands at each position.
    """
    copies, kinds = np.unique(strengths, return_inverse=True)
    kinds = kinds + len(copies) * np.arange(len(channels))[:, None]
    received = [_received(channel, each, upgrade) for channel in channels for each in copies.tolist()]
    mixtures = _all_reduced(received, size, upgrade)
    log_bhattacharyyas = np.outer([each.log_bhattacharyya for each in channels], np.minimum(copies, -_LOG_NOTHING))
    unknown = np.full(len(received), _LOG_NOTHING)
    summary = _summary(_measures(mixtures, True), np.maximum(log_bhattacharyyas.ravel(), unknown), unknown)
    stages = len(strengths).bit_length() - 1
    for stage in range(stages):
        halves = kinds.reshape(len(channels), 1 << stage, 2, -1)
        pairs, pair_at = np.unique(halves[:, :, 0] * len(summary.errors) + halves[:, :, 1], return_inverse=True)
        first, second = np.divmod(pairs, len(summary.errors))
        kinds = 2 * pair_at.reshape(len(channels), 1 << stage, 1, -1) + np.arange(2)[:, None]
        needed = np.full(2 * len(pairs), wanted is None)
        if wanted is not None:  # only the blocks that hold a wanted row
            needed[kinds[:, wanted.reshape(1 << stage, 2, -1).any(axis=2)]] = True
        parts = size if stage < stages - 1 else 0
        mixtures, measures = _step(mixtures, first, second, needed, parts, upgrade, has_advantages=wanted is None)
        summary = _summary(measures, *_inherited(summary, first, second))
    return np.array(summary)[:, kinds.reshape(len(channels), -1)]


def _step(
    mixtures: Mixtures, first: Ints, second: Ints, needed: Mask, size: int, upgrade: bool, has_advantages: bool
) -> tuple[Mixtures, Floats]:
    """Pair k makes the channels 2k and 2k + 1, if they are needed. With a ``size`` of 0, they are only measured."""
    results, measures = Mixtures(*np.zeros((2, len(needed), size))), np.zeros((len(_Summary._fields), len(needed)))
    batch = max(1, _PARTS_AT_ONCE // mixtures.masses.shape[1] ** 2)
    for are_equal, (is_better, child_of) in product((True, False), enumerate((worse_channels, better_channels))):
        chosen = np.flatnonzero(((first == second) == are_equal) & needed[is_better::2])
        for pairs in (chosen[start : start + batch] for start in range(0, len(chosen), batch)):
            left, places = mixtures.of(first[pairs]), 2 * pairs + is_better
            child = child_of(left, left if are_equal else mixtures.of(second[pairs]))
            measures[:, places] = _measures(child, has_advantages)
            if size:
                results.masses[places], results.crossovers[places] = reduced(child, size, upgrade)
    return results, measures


def _measures(mixtures: Mixtures, has_advantages: bool) -> Floats:
    """P(E), Z and 1 − 2 P(E), as [measure, channel]. Only a ranking needs the last, and 0 is a bound on it."""
    advantages = mixtures.advantages() if has_advantages else np.zeros(len(mixtures.masses))
    return np.array([mixtures.error_probabilities(), mixtures.bhattacharyyas(), advantages])


def _inherited(summary: _Summary, first: Ints, second: Ints) -> tuple[Floats, Floats]:
    """The bounds on ln Z and on the advantage's logarithm that each pair gives its two channels."""
    z_first, z_second = summary.log_bhattacharyyas[first], summary.log_bhattacharyyas[second]
    d_first, d_second = summary.log_advantages[first], summary.log_advantages[second]
    return (
        interleave(log_sum(z_first, z_second), z_first + z_second),
        interleave(d_first + d_second, np.maximum(d_first, d_second)),
    )


def _summary(measures: Floats, log_bhattacharyyas: Floats, log_advantages: Floats) -> _Summary:
    errors, bhattacharyyas, advantages = measures
    advantages = advantages - _ROUNDED_ADVANTAGE
    return _Summary(
        errors,
        np.minimum(log_bhattacharyyas, log(bhattacharyyas + _DROPPED_BHATTACHARYYA)),
        np.maximum(log_advantages, np.where(advantages > 0, log(np.maximum(advantages, _DROPPED)), _LOG_NOTHING)),
    )


def _all_reduced(channels: list[Mixtures], size: int, upgrade: bool) -> Mixtures:
    """Those that have equally many parts are reduced together."""
    results, counts = Mixtures(*np.zeros((2, len(channels), size))), [each.masses.shape[1] for each in channels]
    for count in set(counts):
        places = [place for place, own in enumerate(counts) if own == count]
        alike = _stacked([channels[place] for place in places])
        results.masses[places], results.crossovers[places] = reduced(alike, size, upgrade)
    return results


def _stacked(channels: list[Mixtures]) -> Mixtures:
    return Mixtures(*map(np.vstack, zip(*channels, strict=True)))


def _received(channel: Channel, copies: float, upgrade: bool) -> Mixtures:
    if copies == 0 or math.isinf(copies):
        return Mixtures(np.ones((1, 1)), np.full((1, 1), 0.5 * (copies == 0)))
    return channel.received(int(copies), upgrade)


def _binned_llrs(mean_a_copy: float, copies: int, upgrade: bool) -> Mixtures:
    """An LLR's variance is twice its mean. A bin of |LLR| is one part, or is shared out between its edges."""
    mean = copies * mean_a_copy
    deviation = math.sqrt(2 * mean)
    edges = np.append(np.arange(_BINS) * ((mean + _DEVIATIONS_BINNED * deviation) / _BINS), np.inf)
    right, wrong = (_normal_chances((edges - centre) / deviation) for centre in (mean, -mean))
    masses = right + wrong
    crossovers = np.minimum(0.5, wrong / np.maximum(masses, _DROPPED))
    if not upgrade:
        return Mixtures(masses[None], crossovers[None])
    at_edges = exp(-edges) / (1 + exp(-edges))
    nearer = np.clip((crossovers - at_edges[1:]) / np.maximum(at_edges[:-1] - at_edges[1:], _DROPPED), 0, 1)
    return Mixtures((np.append(masses * nearer, 0) + np.append(0, masses * (1 - nearer)))[None], at_edges[None])


def _normal_chances(edges: Floats) -> Floats:
    """Of each bin, from the nearer tail."""
    tails = _rounded(np.array([*map(math.erfc, (np.abs(edges) / math.sqrt(2)).tolist())]) / 2)
    holds_the_mean = (edges[:-1] < 0) & (edges[1:] >= 0)
    return np.where(holds_the_mean, 1 - tails[:-1] - tails[1:], np.abs(np.diff(tails)))


def _repeated_bsc(crossover: float, copies: int, _upgrade: bool) -> Mixtures:
    """The receiver sees how many copies are in the minority. That is exact, and so a bound either way."""
    minority = np.arange(copies // 2 + 1)
    log_ways = np.append(0, np.cumsum(log((copies - minority[:-1]) / (minority[:-1] + 1))))
    log_flipped, log_kept = log(crossover), log(1 - crossover)
    right = exp(log_ways + minority * log_flipped + (copies - minority) * log_kept)
    odds = exp((copies - 2 * minority) * (log_flipped - log_kept))
    masses = right * (1 + odds) / (1 + (2 * minority == copies))
    return Mixtures(masses[None], (odds / (1 + odds))[None])


def _rounded(values: Floats) -> Floats:
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fractions, _KEPT_BITS)), exponents - _KEPT_BITS))
