"""Proven bounds on each sub-channel's error probability (Tal and Vardy, How to Construct Polar Codes, arXiv:1105.6164).

P(E_i) is the chance that exact SC decoding errs at bit i when all earlier bits are known, with a tie as half an error.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from polardesign._algebra.monomials import raised_to_order
from polardesign._base.types import Floats, Ints, Mask
from polardesign._reliability.mixtures import Mixtures, polarize, reduced
from polardesign._reliability.portable import LN2, LN10, exp, log, log_sum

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


def upper_bounds(channel: Channel, strengths: Floats, size: int, wanted: Mask | None = None) -> UpperBounds:
    """From degraded channels of ``size`` parts. Position j is received ``strengths[j]`` times.

    Only the ``wanted`` rows get a bound below 1/2.
    """
    summary = _polarized(channel, strengths, size, wanted, upgrade=False)
    margin = _ROUNDING_A_POSITION * len(strengths)
    log_errors = np.minimum(log(summary.errors + _DROPPED), summary.log_bhattacharyyas - LN2)
    qualities = summary.log_advantages - log_errors
    if wanted is None and (strengths == strengths[0]).all():  # a row's bound then holds for all that are above it
        log_errors, qualities = -raised_to_order(-log_errors), raised_to_order(qualities)
    return UpperBounds(np.minimum(log_errors + margin, -LN2), qualities)


def lower_bounds(channel: Channel, strengths: Floats, size: int) -> Floats:
    """P(E_i) is at least this, by upgraded channels. Below about 1e-135 it is 0."""
    errors = _polarized(channel, strengths, size, None, upgrade=True).errors
    return np.maximum(0, errors * (1 - _ROUNDING_A_POSITION * len(strengths)) - _DROPPED)


class _Summary(NamedTuple):
    """Of each channel. The logarithms carry on by simple inequalities where the mixture runs out of digits."""

    errors: Floats
    log_bhattacharyyas: Floats  # at most
    log_advantages: Floats  # at least


def _polarized(channel: Channel, strengths: Floats, size: int, wanted: Mask | None, upgrade: bool) -> _Summary:
    """Equal channels are worked on once. ``kinds`` says which one stands at each position."""
    copies, kinds = np.unique(strengths, return_inverse=True)
    mixtures = _stacked([reduced(_received(channel, each, upgrade), size, upgrade) for each in copies.tolist()])
    unknown = np.full(len(copies), _LOG_NOTHING)
    summary = _summary(
        mixtures, np.maximum(np.minimum(copies, -_LOG_NOTHING) * channel.log_bhattacharyya, unknown), unknown
    )
    stages = len(strengths).bit_length() - 1
    for stage in range(stages):
        halves = kinds.reshape(1 << stage, 2, -1)
        codes = halves[:, 0] * len(summary.errors) + halves[:, 1]
        if wanted is not None:  # a block that nobody wants borrows the first one's channels, and is ignored below
            codes[~wanted.reshape(1 << stage, -1).any(axis=1)] = 0
        pairs, pair_at = np.unique(codes, return_inverse=True)
        first, second = np.divmod(pairs, len(summary.errors))
        mixtures, summary = _step(mixtures, summary, first, second, size if stage < stages - 1 else 0, upgrade)
        kinds = (2 * pair_at.reshape(1 << stage, 1, -1) + np.arange(2)[:, None]).ravel()
    is_known = np.ones(len(kinds), bool) if wanted is None else wanted
    useless = _Summary(*np.array([[0.5], [0], [_LOG_NOTHING]]))
    return _Summary(*(np.where(is_known, own[kinds], other) for own, other in zip(summary, useless, strict=True)))


def _step(
    mixtures: Mixtures, summary: _Summary, first: Ints, second: Ints, size: int, upgrade: bool
) -> tuple[Mixtures, _Summary]:
    """Pair k makes the channels 2k and 2k + 1. With a ``size`` of 0, only their summary is wanted."""
    z_first, z_second = summary.log_bhattacharyyas[first], summary.log_bhattacharyyas[second]
    d_first, d_second = summary.log_advantages[first], summary.log_advantages[second]
    bhattacharyyas = log_sum(z_first, z_second), z_first + z_second
    advantages = d_first + d_second, np.maximum(d_first, d_second)
    results = Mixtures(*np.zeros((2, 2 * len(first), size)))
    summaries = np.zeros((len(_Summary._fields), 2 * len(first)))
    batch = max(1, _PARTS_AT_ONCE // mixtures.masses.shape[1] ** 2)
    for are_equal in (True, False):
        chosen = np.flatnonzero((first == second) == are_equal)
        for pairs in (chosen[start : start + batch] for start in range(0, len(chosen), batch)):
            left = mixtures.of(first[pairs])
            for is_better, child in enumerate(polarize(left, left if are_equal else mixtures.of(second[pairs]))):
                places = 2 * pairs + is_better
                summaries[:, places] = _summary(child, bhattacharyyas[is_better][pairs], advantages[is_better][pairs])
                if size:
                    results.masses[places], results.crossovers[places] = reduced(child, size, upgrade)
    return results, _Summary(*summaries)


def _summary(mixtures: Mixtures, log_bhattacharyyas: Floats, log_advantages: Floats) -> _Summary:
    advantages = mixtures.advantages() - _ROUNDED_ADVANTAGE
    return _Summary(
        mixtures.error_probabilities(),
        np.minimum(log_bhattacharyyas, log(mixtures.bhattacharyyas() + _DROPPED_BHATTACHARYYA)),
        np.maximum(log_advantages, np.where(advantages > 0, log(np.maximum(advantages, _DROPPED)), _LOG_NOTHING)),
    )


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
    tails = _rounded(np.array([math.erfc(abs(edge) / math.sqrt(2)) / 2 for edge in edges.tolist()]))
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
