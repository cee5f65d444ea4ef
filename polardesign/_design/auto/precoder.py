"""Choosing the taps for a set of rows.

The model predicts for typical long taps. Any one polynomial may by bad luck leave a very light codeword, or let the
wrong paths from a weak row pass the next frozen bits. So several are tried, each by one pass of a list decoder over
the zero word without noise, in which a 1 at a position sent c times is z^c times as likely as a 0. The wrong paths
that stay on the list are then the sent word's closest rivals, and the last list holds light codewords.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from polardesign._base.portable import LN10, exp, log
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.matrices import equation_form
from polardesign._code.taps import taps_word
from polardesign._design.auto.features import Setting, channel_parameters
from polardesign._design.auto.model import Predictor
from polardesign._design.rate_matching import Pattern, code_on_pattern

MEMORY = 32  # of the taps; a longer one does no better

_LIST_SIZES, _LIST_TIMES_N = (128, 1024), 1 << 15  # short codes have the most ML errors, and so get the longest list
_MOST_TRIED, _ROWS_IN_ALL = 24, 6144  # polynomials, and their number times N, which takes about 0.2 s
_LONGEST_SHORTENED_RUN = MEMORY // 4  # of rows that the taps may run through
_FIXED_POINT_STEPS = 4  # each gains about a digit of the inverse of Q
_LEAST_RATIO = 1e-100  # stands for the likelihood ratio 0, so that it can be divided by


class Rivals(NamedTuple):
    """For each polynomial, what the list held beside the zero word. Likelihoods are relative to that word's.

    ``paths`` sums the wrong paths' likelihoods over all free rows. The rest are [polynomial, word] in the last list.
    """

    paths: Floats
    weights: Floats
    likelihoods: Floats
    pass_crc: Mask


def polynomials(length: int) -> list[str]:
    """The taps that are tried at this mother length. They come from a hash, which is the same on every machine."""
    count = max(1, min(_MOST_TRIED, _ROWS_IN_ALL // length))
    digests = (int.from_bytes(hashlib.sha256(bytes([number])).digest()) for number in range(count))
    return list(dict.fromkeys(f"1{digest % (1 << MEMORY - 1):0{MEMORY - 1}b}1"[:length] for digest in digests))


def best_taps(setting: Setting, mask: Mask, crc: str | None, ebn0_db: float, tried: list[str]) -> tuple[str, float]:
    """The taps with the least BLER, and how many times the predicted BLER their light words alone would cause.

    Their BLER is taken as the model's lost paths in proportion to their wrong paths, plus their union bound.
    """
    rivals = closest_rivals(setting, mask, crc, ebn0_db, tried)
    lost_paths, ml_errors = exp(Predictor(setting, ebn0_db).log_rates(mask[None])[0])
    pairwise = rivals.likelihoods / _q_divisor(setting.esn0(ebn0_db) * rivals.weights)
    listed = _sums(pairwise * rivals.pass_crc)
    # The words that fail the CRC fill the list, and stand for heavier ones that pass it, one in 2^t.
    unlisted = np.ldexp(_sums(pairwise * ~rivals.pass_crc), -setting.crc_bits)
    shares = rivals.paths / (_sums(rivals.paths) / len(tried) + _LEAST_RATIO)
    best = int(np.argmin(lost_paths * shares + listed + unlisted))
    return tried[best], float((listed[best] + lost_paths) / (ml_errors + lost_paths + _LEAST_RATIO))


def least_ebn0_db(setting: Setting, mask: Mask, crc: str | None, taps: str, ebn0_db: float, bler: float) -> float:
    """The Eb/N0 below which the lightest word found alone causes that BLER, or ``ebn0_db`` if that is more."""
    rivals = closest_rivals(setting, mask, crc, ebn0_db, [taps])
    if not rivals.pass_crc.any():
        return ebn0_db
    exponent = -log(bler)
    for _ in range(_FIXED_POINT_STEPS):
        exponent = np.maximum(-log(bler * _q_divisor(exponent)), _LEAST_RATIO)
    ebn0 = exponent / rivals.weights[rivals.pass_crc].min() * setting.E / setting.K
    return max(ebn0_db, float(10 * log(ebn0) / LN10))


def _q_divisor(exponent: Floats) -> Floats:
    """Q(√(2x)) is about e^(−x) divided by this."""
    return np.sqrt(4 + 4 * math.pi * exponent)


def closest_rivals(setting: Setting, mask: Mask, crc: str | None, ebn0_db: float, tried: list[str]) -> Rivals:
    checks = Code(len(mask), mask, crc=crc).structure.checks
    decoder = _NoiselessList(mask, checks, np.isfinite(setting.strengths), tried)
    ratios = np.maximum(channel_parameters(setting, ebn0_db, np.ones(1))[:, 0], _LEAST_RATIO)
    words, _ = decoder.decoded(np.tile(ratios, (len(tried), 1, 1)), 0)
    weights = words[:, 1:] @ np.minimum(setting.strengths, setting.E)
    return Rivals(decoder.paths, weights, decoder.likelihoods[:, 1:], decoder.syndromes[:, 1:] == 0)


def precoded(mask: Mask, taps: str, crc: str | None, pattern: Pattern) -> Code:
    """The code with taps that "auto" chose.

    A long run of shortened rows would empty their register, and no later frozen bit would check the words before it.
    There the convolution passes over the shortened rows, so the code has equations and is no longer a PAC code.
    """
    is_sent = np.isfinite(pattern.strengths)
    if not _skips_shortened(is_sent):
        return code_on_pattern(len(mask), np.flatnonzero(mask), taps, crc, pattern)
    sent = np.flatnonzero(is_sent)
    packed = equation_form(Code(len(mask), np.flatnonzero(mask[sent]), taps)).dynamic or {}
    equations = {int(sent[bit]): sent[list(terms)] for bit, terms in packed.items() if bit < len(sent)}
    return Code(len(mask), mask, crc=crc, dynamic=equations, transmitted=pattern.sent)


def _skips_shortened(is_sent: Mask) -> bool:
    return bool((np.diff(np.flatnonzero(is_sent)) > _LONGEST_SHORTENED_RUN + 1).any())


class _NoiselessList:
    """A list decoder for each polynomial, on likelihood ratios P(1)/P(0). Arrays are [polynomial, path, …].

    Path 0 is the zero word's. ``registers`` holds each path's latest bits before the convolution, and ``checks``
    what each row adds to the CRC's syndrome.
    """

    def __init__(self, mask: Mask, checks: Array, is_sent: Mask, tried: list[str]) -> None:
        self._checks, self._skips, self._is_shortened = (
            checks.astype(np.uint64),
            _skips_shortened(is_sent),
            not is_sent.all(),
        )
        self._mask, self._is_sent = mask, is_sent
        self._delayed_taps = np.array([[taps_word(taps) >> 1] for taps in tried], np.uint64)
        self._size = min(max(_LIST_TIMES_N // len(mask), _LIST_SIZES[0]), _LIST_SIZES[1])
        self._registers: Array = np.zeros((len(tried), 1), np.uint64)
        self.syndromes: Array = np.zeros((len(tried), 1), np.uint64)
        self.likelihoods, self.paths = np.ones((len(tried), 1)), np.zeros(len(tried))

    def decoded(self, ratios: Floats, first_row: int) -> tuple[Array, Ints | None]:
        """Decode a subtree. Return each path's bits in it, and which path it came from, or None if all stayed."""
        if (half := ratios.shape[2] // 2) == 0:
            return self._decided(ratios[..., 0], first_row)
        a, b = ratios[..., :half], ratios[..., half:]
        left, parents = self.decoded((a + b) / (1 + a * b), first_row)
        if parents is not None:
            a, b = _taken(a, parents), _taken(b, parents)
        right, later = self.decoded(
            np.clip(np.where(left, b / a, a * b), _LEAST_RATIO, 1 / _LEAST_RATIO), first_row + half
        )
        if later is not None:
            left, parents = _taken(left, later), later if parents is None else _taken(parents, later)
        return np.concatenate([left ^ right, right], axis=2), parents

    def _decided(self, ratios: Floats, row: int) -> tuple[Array, Ints | None]:
        convolved = (np.bitwise_count(self._registers & self._delayed_taps) & 1).astype(bool)
        with_zero = self.likelihoods * (1 + ratios[:, :1]) / (1 + ratios)
        if not self._mask[row]:
            bits = convolved & self._is_sent[row]
            self.likelihoods = np.where(bits, with_zero * ratios, with_zero)
            self._registers = self._registers << int(self._is_sent[row] or not self._skips)
            return bits[..., None], None
        extended = np.hstack([with_zero, with_zero * ratios])
        self.paths += _sums(extended[:, 1:])
        costs = -extended
        costs[:, 0] = -np.inf
        kept = np.argsort(costs, kind="stable")[:, : self._size]
        bits, parents = kept >= ratios.shape[1], kept % ratios.shape[1]
        self.likelihoods = _taken(extended, kept)
        inputs = bits ^ _taken(convolved, parents)
        self._registers = _taken(self._registers, parents) << 1 | inputs
        message = bits if self._is_shortened else inputs  # a shortened code is held as equations, on u itself
        self.syndromes = _taken(self.syndromes, parents) ^ message * self._checks[row]
        return bits[..., None], parents


def _taken(values: Array, paths: Ints) -> Array:
    """The values of these paths, for each polynomial."""
    count, size, *rest = values.shape
    taken: Array = values.reshape(-1, *rest).take(paths + size * np.arange(count)[:, None], axis=0)
    return taken


def _sums(terms: Floats) -> Floats:
    """The sums along the last axis, added in order."""
    return np.cumsum(terms, axis=-1)[..., -1]
