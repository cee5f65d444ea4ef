"""The expected sum of a cost over a profile's light words, before its precoder is known.

With the pairwise error probability as the cost, the sum is a union bound. With a cost of 1, it is a number of words.

Words are grouped by their first row, the first at which u is 1. The words that start at a row form a coset, whose
weights are known when all later rows are free. Under a random precoder, each later frozen bit or CRC bit is a parity
check that removes half of them. Without a precoder, only a row's lightest words are counted: they are *flats*, affine
subspaces, and the parallel ones make up a *direction*. For equations that the solver will choose, the share of words
left is a formula fitted to its results.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from polardesign._algebra.enumerators import coset_enumerators
from polardesign._algebra.monomials import degrees
from polardesign._algebra.transform import polarized
from polardesign._base.portable import LN2
from polardesign._base.types import Array, Floats, Mask
from polardesign._code.code import Code
from polardesign._design.auto.features import lightest_words
from polardesign._search.equations.forms import EquationForm
from polardesign._search.space import pattern_in

LogCost = Callable[[Array], Floats]  # from weights to the logarithm of what a word of each weight costs

LOG_ZERO = -1e6  # finite, so that differences of two are never NaN
_MOST_WEIGHT = 150  # C(4096, 150) still fits a float
_WEIGHTS_AT_ONCE = 25  # coset tables end at a multiple of this, so that many sizes share a few tables
_TINY = 1e-300  # stands for 0 under a logarithm
_NEGLIGIBLE_LOG = -50  # smaller terms would only be slow, as denormal numbers
_LOG_UNCOUNTED_SHARE = -3 * LN2  # a plain code's next weight adds about an eighth of what its lightest does

_FEWEST_CHECKS = 2  # after a word's first row, for the solver to have a choice
_BITS_A_REMOVED_WORD = 4  # with ordinary equations, the solver removes one word for so many free bits
_REMOVED_DIRECTIONS = np.array([0, 0, 0, 0.5, 1, 4, 8, 16])  # of a row, by the lightest checks after it
_LOG_BEAM_GAIN = 1.5  # the solver's beam search is worth e^1.5 times as many columns to choose from


class WordSums:
    """Sums a cost over the words up to the weight ``heaviest``, for codes of the length and pattern of ``like``.

    Profiles come as masks, [profile, row], and all results are logarithms. ``precoded`` says that frozen bits will
    depend on free ones. ``plain`` is what each row adds in a code with no precoder and no CRC.
    """

    def __init__(self, like: Code, log_cost: LogCost, heaviest: int, precoded: bool) -> None:
        m, rows, pattern = like.m, np.arange(like.N), pattern_in(like)
        self._log_cost, self._precoded = log_cost, precoded
        self._removable = like.K / _BITS_A_REMOVED_WORD
        self.row_weights = 1 << (m - degrees(rows, m))

        # A shortened row is 0 in every word that is 0 at the shortened positions, so it checks nothing more.
        strengths = np.ones(like.N) if pattern is None else pattern.strengths
        self._is_sent = np.isfinite(strengths)

        # Without a precoder, a row starts 2^degree parallel flats of its own weight in each of 2^|λ| directions. They
        # are counted here if they miss the shortened positions, and taken to be sent as often as the row itself is.
        self._flat_weights = polarized(np.where(self._is_sent, strengths, 1), lambda first, _: first, np.add)
        self._log_flats = np.log(lightest_words(self._is_sent[:, None] * 1.0)[:, 0] + _TINY)
        self.plain: Floats = self._log_flats + log_cost(self._flat_weights)

        # With one, it starts those of its coset's words that pass the later checks. These tables are [row, weight].
        self._counts = coset_weights(strengths, min(heaviest, _MOST_WEIGHT, like.E))
        self._weights = np.arange(self._counts.shape[1])
        with np.errstate(divide="ignore"):
            self._terms = np.maximum(np.log(self._counts) + log_cost(self._weights), LOG_ZERO)
        padded = np.pad(self._terms, ((0, 0), (0, 1)), constant_values=LOG_ZERO)
        self._terms_from = np.logaddexp.accumulate(padded[:, ::-1], axis=1)[:, ::-1].T  # [least weight, row]

    def of_profiles(self, masks: Array, crc_bits: int, form: EquationForm | None) -> Floats:
        """Each profile's sum once equations of that ``form`` are solved, or with None, under a random precoder."""
        if form is None:
            return log_row_sums(self.by_row(masks, crc_bits))
        solved = self._solved_among_lightest if form.lightest_only else self._solved_among_all
        return solved(masks, crc_bits)

    def of_code(self, code: Code, counts: Mapping[int, int], up_to: int) -> float:
        """One code's sum, from its exact ``counts`` as far as the weight ``up_to``, and from averages above that."""
        precoded = bool(code.pac or code.dynamic)
        if precoded:
            heavier = log_row_sums(np.where(self._weights > up_to, self._terms, LOG_ZERO))
        else:
            heavier = self.plain + _LOG_UNCOUNTED_SHARE * (self._flat_weights <= up_to)
        rest = log_row_sums(self._log_survival(code.mask[None], code.crc_bits, precoded) + heavier)
        weights = [weight for weight in counts if weight <= up_to]
        exact = np.log([float(counts[weight]) for weight in weights]) + self._log_cost(np.array(weights))
        return float(np.logaddexp.reduce([*rest, *exact]))

    def by_row(self, masks: Array, crc_bits: int) -> Floats:
        """What the words that start at each row add, averaged over random precoders."""
        terms: Floats = self._terms_from[0] if self._precoded else self.plain
        return self._log_survival(masks, crc_bits, self._precoded) + terms

    def if_freed(self, masks: Array, crc_bits: int) -> Floats:
        """About what the words that start at each frozen row would add, if it were free."""
        if not self._precoded:
            return np.broadcast_to(self.plain - crc_bits * LN2, masks.shape)
        return np.asarray(self._terms_from[0] - LN2 * (_from_the_end(~masks & self._is_sent) - 1 + crc_bits))

    def _log_survival(self, masks: Array, crc_bits: int, precoded: bool) -> Floats:
        """The chance that a word from each row passes the later checks. None starts at a frozen or CRC row."""
        payload = _payload(masks, crc_bits)
        return np.where(payload, -LN2 * (_from_the_end(~payload & self._is_sent) if precoded else crc_bits), LOG_ZERO)

    def _solved_among_all(self, masks: Array, crc_bits: int) -> Floats:
        """The sum after ordinary equations are solved.

        They remove the lightest words first. Of n words they leave n − r(1 − e^(−n/r)), where r is ``_removable``.
        """
        survival, top = self._log_survival(masks, crc_bits, True), self._terms.max(axis=0)
        solvable = survival < -(crc_bits + _FEWEST_CHECKS - 0.5) * LN2
        chances = np.exp(np.where(solvable, survival, LOG_ZERO))
        counts, sums = chances @ self._counts, chances @ np.exp(self._terms - top)
        so_far = np.cumsum(counts, axis=1)
        left_so_far = so_far + self._removable * np.expm1(-so_far / self._removable)
        share_left = np.clip(np.diff(left_so_far, axis=1, prepend=0) / (counts + _TINY), 0, 1)
        solved = log_row_sums(np.log(np.maximum(sums * share_left, _TINY)) + top)
        return np.logaddexp(solved, log_row_sums(np.where(solvable, LOG_ZERO, survival + self._terms_from[0])))

    def _solved_among_lightest(self, masks: Array, crc_bits: int) -> Floats:
        """The sum after equations on the lightest rows are solved.

        It has the flats that each lightest row's best column of the parity-check matrix leaves, and the average number
        of words from 1.5 w_min on.

        A check on a lightest row removes whole directions, and one on a heavier row some flats of each. In the second
        case each of the 2^c columns leaves a Poisson number, and the least lies √(ln 2^c / 2) below their mean, on the
        scale of square roots. The solver does as well as the better of the two ways.
        """
        w_min = np.where(masks, self.row_weights, masks.shape[1]).min(axis=1, keepdims=True)
        payload = _payload(masks, crc_bits)
        checks = _from_the_end(~payload & self._is_sent & (self.row_weights >= w_min))
        lightest_checks = _from_the_end(~masks & self._is_sent & (self.row_weights == w_min))
        log_directions = self._log_flats - np.log(masks.shape[1] / self.row_weights)
        directions = np.exp(np.maximum(log_directions - lightest_checks * LN2, _NEGLIGIBLE_LOG))
        by_direction = np.maximum(0, 1 - _REMOVED_DIRECTIONS.take(lightest_checks, mode="clip") / directions)
        log_mean = np.maximum(self._log_flats - checks * LN2, _NEGLIGIBLE_LOG)
        log_choices = np.maximum(0, (checks - crc_bits) * LN2 + _LOG_BEAM_GAIN)
        by_flat = np.maximum(0, 1 - np.sqrt(log_choices / 2) * np.exp(-log_mean / 2)) ** 2
        share_left = np.where(checks > lightest_checks + crc_bits, np.minimum(by_direction, by_flat), by_direction)
        leads_flats = payload & (self.row_weights == w_min) & (share_left > 0)
        flats = np.where(leads_flats, np.log(share_left + _TINY) + self.plain - checks * LN2, LOG_ZERO)
        heavier = self._terms_from[np.minimum((3 * w_min[:, 0] + 1) // 2, len(self._terms_from) - 1)]
        return np.logaddexp(log_row_sums(flats), log_row_sums(self._log_survival(masks, crc_bits, True) + heavier))


def words_below(like: Code, distance: int, precoded: bool) -> WordSums:
    """Sums that give the number of words whose weight is below that distance."""
    return WordSums(like, lambda weights: np.where(weights < distance, 0.0, LOG_ZERO), distance, precoded)


def _from_the_end(rows: Mask) -> Array:
    """How many of ``rows`` there are at or after each row."""
    return np.cumsum(rows[:, ::-1], axis=1)[:, ::-1]


def _payload(masks: Array, crc_bits: int) -> Mask:
    """The free rows but the last ``crc_bits``, which carry the CRC."""
    return np.asarray(masks & (_from_the_end(masks) > crc_bits)) if crc_bits else masks


def log_row_sums(logs: Floats) -> Floats:
    """The logarithm of the sum of the exponentials, along each row."""
    top = logs.max(axis=1)
    return np.asarray(top + np.log(np.exp(np.maximum(logs - top[:, None], _NEGLIGIBLE_LOG)).sum(axis=1)))


def coset_weights(strengths: Floats, heaviest: int) -> Floats:
    """[row, weight]: how many words start at each row, when all later rows are free."""
    shared_limit = -(-heaviest // _WEIGHTS_AT_ONCE) * _WEIGHTS_AT_ONCE
    return _coset_weights(strengths.tobytes(), shared_limit)[:, : heaviest + 1]


@lru_cache(maxsize=32)
def _coset_weights(strengths: bytes, heaviest: int) -> Floats:
    return coset_enumerators(np.frombuffer(strengths), heaviest)
