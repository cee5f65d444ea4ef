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

from polardesign._base.portable import exp
from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.taps import taps_word
from polardesign._design.auto.features import Setting, channel_parameters
from polardesign._design.auto.model import Predictor

MEMORY = 32  # of the taps; a longer one does no better

_LIST_SIZES, _LIST_TIMES_N = (128, 1024), 1 << 15  # short codes have the most ML errors, and so get the longest list
_MOST_TRIED, _ROWS_IN_ALL = 24, 6144  # polynomials, and their number times N, which takes about 0.2 s
_LEAST_RATIO = 1e-100  # stands for the likelihood ratio 0, so that it can be divided by


class Rivals(NamedTuple):
    """For each polynomial, what the list held beside the zero word. Likelihoods are relative to that word's.

    ``paths`` sums the wrong paths' likelihoods over all free rows. ``weights`` and ``likelihoods`` are [polynomial,
    word], for the last list.
    """

    paths: Floats
    weights: Floats
    likelihoods: Floats


def polynomials(length: int) -> list[str]:
    """The taps that are tried at this mother length. They come from a hash, which is the same on every machine."""
    count = max(1, min(_MOST_TRIED, _ROWS_IN_ALL // length))
    digests = (int.from_bytes(hashlib.sha256(bytes([number])).digest()) for number in range(count))
    return [f"1{digest % (1 << MEMORY - 1):0{MEMORY - 1}b}1"[:length] for digest in digests]


def best_taps(setting: Setting, mask: Mask, ebn0_db: float) -> str:
    """The taps with the least BLER: the model's lost paths in proportion to their rivals, plus their union bound."""
    tried = polynomials(len(mask))
    rivals = closest_rivals(setting, mask, ebn0_db, tried)
    lost_paths = exp(Predictor(setting, ebn0_db).log_rates(mask[None])[0, 0])
    # Q(√(2x)) is about e^(−x) / √(4 + 4πx), and a CRC of t bits passes one word in 2^t.
    pairwise = rivals.likelihoods / np.sqrt(4 + 4 * math.pi * setting.esn0(ebn0_db) * rivals.weights)
    shares = rivals.paths / (_sums(rivals.paths) / len(tried) + _LEAST_RATIO)
    return tried[int(np.argmin(lost_paths * shares + np.ldexp(_sums(pairwise), -setting.crc_bits)))]


def closest_rivals(setting: Setting, mask: Mask, ebn0_db: float, tried: list[str]) -> Rivals:
    decoder = _NoiselessList(mask, np.isfinite(setting.strengths), tried)
    ratios = np.maximum(channel_parameters(setting, ebn0_db, np.ones(1))[:, 0], _LEAST_RATIO)
    words, _ = decoder.decoded(np.tile(ratios, (len(tried), 1, 1)), 0)
    weights = words[:, 1:] @ np.minimum(setting.strengths, setting.E)
    return Rivals(decoder.paths, weights, decoder.likelihoods[:, 1:])


class _NoiselessList:
    """A list decoder for each polynomial, on likelihood ratios P(1)/P(0). Arrays are [polynomial, path, …].

    Path 0 is the zero word's. ``registers`` holds each path's latest bits before the convolution.
    """

    def __init__(self, mask: Mask, is_sent: Mask, tried: list[str]) -> None:
        self._mask, self._is_sent, self._each = mask, is_sent, np.arange(len(tried))[:, None]
        self._delayed_taps = np.array([[taps_word(taps) >> 1] for taps in tried], np.uint64)
        self._size = min(max(_LIST_TIMES_N // len(mask), _LIST_SIZES[0]), _LIST_SIZES[1])
        self._registers: Array = np.zeros((len(tried), 1), np.uint64)
        self.likelihoods, self.paths = np.ones((len(tried), 1)), np.zeros(len(tried))

    def decoded(self, ratios: Floats, first_row: int) -> tuple[Array, Ints | None]:
        """Decode a subtree. Return each path's bits in it, and which path it came from, or None if all stayed."""
        if (half := ratios.shape[2] // 2) == 0:
            return self._decided(ratios[..., 0], first_row)
        a, b = ratios[..., :half], ratios[..., half:]
        left, parents = self.decoded((a + b) / (1 + a * b), first_row)
        if parents is not None:
            a, b = a[self._each, parents], b[self._each, parents]
        right, later = self.decoded(
            np.clip(np.where(left, b / a, a * b), _LEAST_RATIO, 1 / _LEAST_RATIO), first_row + half
        )
        if later is not None:
            left, parents = left[self._each, later], later if parents is None else parents[self._each, later]
        return np.concatenate([left ^ right, right], axis=2), parents

    def _decided(self, ratios: Floats, row: int) -> tuple[Array, Ints | None]:
        convolved = (np.bitwise_count(self._registers & self._delayed_taps) & 1).astype(bool)
        with_zero = self.likelihoods * (1 + ratios[:, :1]) / (1 + ratios)
        if not self._mask[row]:
            bits = convolved & self._is_sent[row]
            self.likelihoods, self._registers = np.where(bits, with_zero * ratios, with_zero), self._registers << 1
            return bits[..., None], None
        extended = np.hstack([with_zero, with_zero * ratios])
        self.paths += _sums(extended[:, 1:])
        kept = np.pad(1 + np.argsort(-extended[:, 1:], kind="stable")[:, : self._size - 1], ((0, 0), (1, 0)))
        bits, parents = kept >= ratios.shape[1], kept % ratios.shape[1]
        self.likelihoods = extended[self._each, kept]
        self._registers = self._registers[self._each, parents] << 1 | bits ^ convolved[self._each, parents]
        return bits[..., None], parents


def _sums(terms: Floats) -> Floats:
    """The sums along the last axis, added in order."""
    return np.cumsum(terms, axis=-1)[..., -1]
