"""Proven bounds on each sub-channel's error probability (Tal and Vardy, How to Construct Polar Codes, arXiv:1105.6164).

P(E_i) is the probability that exact SC decoding errs at bit i when all earlier bits are known, with a tie as half an
error. Each channel is a mixture of BSCs, called its parts (see ``mixtures.py``). After every polarization step it is
reduced to ``size`` parts: degraded for an upper bound, or upgraded for a lower one. Z is the Bhattacharyya parameter,
and a channel's *advantage* is 1 − 2 P(E). Under rate matching, position j is received ``strengths[j]`` times.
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
_DEVIATIONS_BINNED = 12  # standard deviations past the mean LLR; the last bin takes the rest
_KEPT_BITS = 40  # of a library function's result, since the last ones differ between machines
_ROUNDING_A_POSITION = 1e-11  # relative error for each position, from those bits, the sorting keys and arithmetic
_PARTS_AT_ONCE = 1 << 16  # so that a batch fits in the processor's cache
# Bounds on the error in P(E) and in Z from dropping negligible probabilities, and in 1 − 2 P(E) from rounding.
_DROPPED, _DROPPED_BHATTACHARYYA, _ROUNDED_ADVANTAGE = 1e-135, 1e-65, 1e-13
_LOG_NOTHING = -1e30  # stands for ln 0, and is finite so that no sum is NaN


class Channel(NamedTuple):
    """A binary-input symmetric channel, with the ln Z of one use.

    ``received(copies, upgrade)`` is a degraded or upgraded mixture, of many parts, for a bit that is sent ``copies``
    times.
    """

    received: Callable[[int, bool], Mixtures]
    log_bhattacharyya: float


class UpperBounds(NamedTuple):
    """Upper bounds on each ln P(E_i), and ``qualities`` to rank by.

    A quality rises as the bound falls, and still tells sub-channels apart where P(E_i) rounds to 1/2.
    """

    log_errors: Floats
    qualities: Floats


def awgn(ebn0_db: float, rate: float) -> Channel:
    """BPSK on the AWGN channel."""
    esn0 = rate * float(exp(ebn0_db * LN10 / 10))
    return Channel(partial(_binned_llrs, 4 * esn0), -esn0)


def bsc(crossover: float) -> Channel:
    """The binary symmetric channel."""
    log_bhattacharyya = LN2 + float(log(crossover * (1 - crossover))) / 2
    return Channel(partial(_repeated_bsc, crossover), log_bhattacharyya)


def upper_bounds(channel: Channel, strengths: Floats, size: int) -> UpperBounds:
    """Upper bounds for every sub-channel, from degraded channels of ``size`` parts."""
    summary = _Summary(*_polarized([channel], strengths, size, None, upgrade=False)[:, 0])
    log_errors = _log_errors(summary)
    qualities = summary.log_advantages - log_errors
    if (strengths == strengths[0]).all():  # the partial order then holds, so a bound holds for better rows too
        log_errors, qualities = -raised_to_order(-log_errors), raised_to_order(qualities)
    return UpperBounds(_with_margin(log_errors, len(strengths)), qualities)


def wanted_upper_bounds(channels: Sequence[Channel], strengths: Floats, size: int, wanted: Mask) -> Floats:
    """Upper bounds on ln P(E_i) for the ``wanted`` rows only, as [channel, row].

    For a short code, treating several channels in one call saves most of the time.
    """
    summary = _Summary(*_polarized(channels, strengths, size, wanted, upgrade=False)[:, :, wanted])
    return _with_margin(_log_errors(summary), len(strengths))


def lower_bounds(channel: Channel, strengths: Floats, size: int) -> Floats:
    """Lower bounds on each P(E_i), from upgraded channels. A bound below about 1e-135 becomes 0."""
    errors = _Summary(*_polarized([channel], strengths, size, None, upgrade=True)[:, 0]).errors
    return np.maximum(0, errors * (1 - _ROUNDING_A_POSITION * len(strengths)) - _DROPPED)


class _Summary(NamedTuple):
    """P(E) of each channel, and bounds on the logarithms of its Z and its advantage.

    Where the mixture's own values underflow, the bounds continue by the recursions in ``_inherited``.
    """

    errors: Floats
    log_bhattacharyyas: Floats  # upper bounds
    log_advantages: Floats  # lower bounds


def _log_errors(summary: _Summary) -> Floats:
    """Upper bounds on ln P(E): the lesser of the mixture's own, and ln(Z/2)."""
    return np.minimum(log(summary.errors + _DROPPED), summary.log_bhattacharyyas - LN2)


def _with_margin(log_errors: Floats, length: int) -> Floats:
    """The bounds, raised to cover rounding errors, and at most ln(1/2)."""
    return np.minimum(log_errors + _ROUNDING_A_POSITION * length, -LN2)


def _polarized(channels: Sequence[Channel], strengths: Floats, size: int, wanted: Mask | None, upgrade: bool) -> Floats:
    """Run all the polarization steps, and return the fields of ``_Summary`` as [field, channel, row].

    Given ``wanted``, only those rows are valid, and the advantages are not computed. Equal channels are computed once:
    ``kinds`` says which of the distinct channels stands at each position.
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
    """One polarization step: the new mixtures, and their ``_measures``.

    The pair ``first[k]``, ``second[k]`` makes the channels 2k and 2k + 1, if they are ``needed``. With a ``size`` of 0,
    as in the last step, they are measured but not kept.
    """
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
    """P(E), Z and the advantage, as [measure, channel]. Only a ranking needs the last; 0 is a bound on it."""
    advantages = mixtures.advantages() if has_advantages else np.zeros(len(mixtures.masses))
    return np.array([mixtures.error_probabilities(), mixtures.bhattacharyyas(), advantages])


def _inherited(summary: _Summary, first: Ints, second: Ints) -> tuple[Floats, Floats]:
    """Bounds on ln Z and on the advantage's logarithm for W⁻ and W⁺, from those of the pair that makes them.

    Z⁻ ≤ Z₁ + Z₂ and Z⁺ = Z₁Z₂. The advantage of W⁻ is the product of the two, and that of W⁺ is at least the greater.
    """
    z_first, z_second = summary.log_bhattacharyyas[first], summary.log_bhattacharyyas[second]
    d_first, d_second = summary.log_advantages[first], summary.log_advantages[second]
    return (
        interleave(log_sum(z_first, z_second), z_first + z_second),
        interleave(d_first + d_second, np.maximum(d_first, d_second)),
    )


def _summary(measures: Floats, log_bhattacharyyas: Floats, log_advantages: Floats) -> _Summary:
    """Combine the mixtures' measures with the inherited bounds, keeping the tighter of each."""
    errors, bhattacharyyas, advantages = measures
    advantages = advantages - _ROUNDED_ADVANTAGE
    return _Summary(
        errors,
        np.minimum(log_bhattacharyyas, log(bhattacharyyas + _DROPPED_BHATTACHARYYA)),
        np.maximum(log_advantages, np.where(advantages > 0, log(np.maximum(advantages, _DROPPED)), _LOG_NOTHING)),
    )


def _all_reduced(channels: list[Mixtures], size: int, upgrade: bool) -> Mixtures:
    """Single channels as one batch of ``size`` parts each. Those with equally many are reduced together."""
    results, counts = Mixtures(*np.zeros((2, len(channels), size))), [each.masses.shape[1] for each in channels]
    for count in set(counts):
        places = [place for place, own in enumerate(counts) if own == count]
        alike = Mixtures(*map(np.vstack, zip(*(channels[place] for place in places), strict=True)))
        results.masses[places], results.crossovers[places] = reduced(alike, size, upgrade)
    return results


def _received(channel: Channel, copies: float, upgrade: bool) -> Mixtures:
    """The mixture for a position that is received ``copies`` times: useless for 0, and perfect for infinity."""
    if copies == 0 or math.isinf(copies):
        return Mixtures(np.ones((1, 1)), np.full((1, 1), 0.5 * (copies == 0)))
    return channel.received(int(copies), upgrade)


def _binned_llrs(mean_a_copy: float, copies: int, upgrade: bool) -> Mixtures:
    """The AWGN channel as a mixture, by quantising |LLR|. One copy's LLR has the mean ``mean_a_copy``.

    For a degraded channel each bin is one part. For an upgraded one, each bin's mass is split between its two edges.
    """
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
    """The standard normal probability of each bin between ``edges``, computed from the nearer tail."""
    tails = _rounded(np.array([*map(math.erfc, (np.abs(edges) / math.sqrt(2)).tolist())]) / 2)
    holds_the_mean = (edges[:-1] < 0) & (edges[1:] >= 0)
    return np.where(holds_the_mean, 1 - tails[:-1] - tails[1:], np.abs(np.diff(tails)))


def _repeated_bsc(crossover: float, copies: int, _upgrade: bool) -> Mixtures:
    """Repeated uses of a BSC as a mixture, with a part for each number of copies in the minority.

    This is exact, so it serves as both the degraded and the upgraded channel.
    """
    minority = np.arange(copies // 2 + 1)
    log_ways = np.append(0, np.cumsum(log((copies - minority[:-1]) / (minority[:-1] + 1))))
    log_flipped, log_kept = log(crossover), log(1 - crossover)
    right = exp(log_ways + minority * log_flipped + (copies - minority) * log_kept)
    odds = exp((copies - 2 * minority) * (log_flipped - log_kept))
    masses = right * (1 + odds) / (1 + (2 * minority == copies))
    return Mixtures(masses[None], (odds / (1 + odds))[None])


def _rounded(values: Floats) -> Floats:
    """The values rounded to ``_KEPT_BITS`` significant bits."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fractions, _KEPT_BITS)), exponents - _KEPT_BITS))
