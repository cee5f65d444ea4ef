"""Which frames another correct fixed-point decoder may decode otherwise, because a tie or saturation decides them.

Such a decoder may break ties by any rule. It may also saturate an LLR or a metric later than ours, or never, as one
does that decides whole nodes. So this follows all those decoders at once, by interval arithmetic: each LLR and each
metric has a least and a greatest value. A path is *possible* if some of them may keep it, and *certain* if all do.

Possible paths would soon be too many, so those beyond a bound are not followed: the metric of our own winner, if it
passes the CRC. A certain path that ends within the bound has beaten them all the way.

Intervals only ever err on the wide side. So a frame that is not found ambiguous is decoded alike by all.
"""

import numpy as np

from polardesign._base.types import Array, Floats, Mask
from polardesign._code.structure import Structure
from polardesign._decoders.receiving import mother_llrs
from polardesign._decoders.sc import check_node, read_message
from polardesign._decoders.scl.decoder import FixedListDecoder
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._decoders.scl.reference import Precoders

_LLRS_AT_ONCE = 1 << 21  # over all frames and paths, to bound the memory
_SPARE_PATHS = 128  # a frame with more possible paths than twice the list and these is called ambiguous


def ambiguous_frames(code: Structure, decoder: FixedListDecoder, llr: Floats, payloads: Array, passed: Mask) -> Mask:
    """Whether the ``payloads`` and the CRC verdicts that our decoder made of these true LLRs may be otherwise."""
    received = mother_llrs(code, decoder.fixed.quantised(llr))
    ambiguous, pending = np.zeros(len(llr), bool), np.arange(len(llr))
    for size in decoder.list_sizes:
        goes_on = np.zeros(len(llr), bool)
        step = max(1, _LLRS_AT_ONCE // (code.N * (2 * size + _SPARE_PATHS)))
        for first in range(0, len(pending), step):
            rows = pending[first : first + step]
            ours = decoder.final_lists(code, decoder.mother_llrs(code, llr[rows], "fast"), size, "fast")
            bound = np.where(ours.passed, ours.metrics, np.inf).min(axis=1)
            paths = _PossiblePaths(code, decoder.fixed, size, bound[:, None])
            own_payloads, passes = paths.decode(received[rows])
            goes_on[rows] = ~(paths.certain & passes).any(axis=1)
            may_win = paths.may_be_best_of(passes)
            if size == decoder.list_size:
                may_win |= goes_on[rows, None] & ~passes & paths.may_be_best_of(np.ones_like(passes))
            differs = (own_payloads != payloads[rows, None]).any(axis=2) | (passes != passed[rows, None])
            ambiguous[rows] = (may_win & differs).any(axis=1) | paths.overflowed | (goes_on[rows] & np.isfinite(bound))
        pending = np.flatnonzero(goes_on & ~ambiguous)
    return ambiguous


class _PossiblePaths:
    """The possible paths of a batch of frames, walked as in ``reference``.

    Arrays are indexed [frame, path, ...], and a frame with fewer paths than another is padded with infinite metrics.
    LLRs have a first axis more, for the two ends of their intervals.
    """

    def __init__(self, code: Structure, fixed: FixedPoint, size: int, bound: Floats) -> None:
        self.code, self.fixed, self.size, self.bound, frames = code, fixed, size, bound, len(bound)
        self.frame, self.precoders = np.arange(frames)[:, None], Precoders(code, frames)
        self.low, self.high, self.ceiling = np.zeros((3, frames, 1))  # the metric's ends; where it may first saturate
        self.certain, self.overflowed = np.ones((frames, 1), bool), np.zeros(frames, bool)
        self.history: list[tuple[int, Array, Array]] = []  # for each free bit: (position, parent path, bit of v)

    def decode(self, llr: Floats) -> tuple[Array, Mask]:
        """Each final path's payload, and whether it passes the CRC."""
        words, _ = self.decode_node(self.saturated_or_not(llr[:, None], llr[:, None]), 0)
        self.certain &= self.high <= self.bound  # frozen bits after the last free one may take a path beyond it
        v, path = np.zeros_like(words), np.arange(words.shape[1])
        for position, parent, bit in reversed(self.history):
            v[..., position], path = bit[self.frame, path], parent[self.frame, path]
        payloads, passes = read_message(self.code, v.reshape(-1, self.code.N), words.reshape(-1, self.code.N))
        return payloads.reshape(*self.low.shape, -1), passes.reshape(self.low.shape)

    def may_be_best_of(self, chosen: Mask) -> Mask:
        """The possible paths among the ``chosen`` that no certain one among them is sure to beat."""
        to_beat = np.where(self.certain & chosen, self.high, np.inf).min(axis=1, keepdims=True)
        return np.asarray(chosen & np.isfinite(self.low) & (self.low <= to_beat))

    def saturated_or_not(self, low: Floats, high: Floats) -> Floats:
        return np.stack([np.minimum(low, self.fixed.inner_limit), np.maximum(high, -self.fixed.inner_limit)])

    def decode_node(self, llr: Floats, first: int) -> tuple[Array, Array]:
        """Decode the node whose bits start at ``first``. Return each possible path's codeword in it, and its parent."""
        half = llr.shape[-1] // 2
        if half == 0:
            return self.decode_leaf(llr[..., 0], first)
        a, b = llr[..., :half], llr[..., half:]
        corners = check_node(a[:, None], b[None], False)  # it is monotone in each argument
        left, parent = self.decode_node(np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))]), first)
        a, b = a[:, self.frame, parent], b[:, self.frame, parent]
        right, via = self.decode_node(self.saturated_or_not(*(b + np.where(left, -a[::-1], a))), first + half)
        return np.concatenate([left[self.frame, via] ^ right, right], axis=-1), parent[self.frame, via]

    def decode_leaf(self, llr: Floats, position: int) -> tuple[Array, Array]:
        """Decide one bit. Return each possible path's bit of u, and its parent."""
        is_free = self.code.free[position]
        if position == 0 or (self.code.free[position - 1] and not is_free):
            # No whole node reaches back past this bit, so every decoder has subtracted the least metric here.
            self.ceiling = self.low.min(axis=1, keepdims=True) + self.fixed.metric_limit
        least, most = np.where(self.precoders.added_to(position), -llr[::-1], llr)  # positive when it favours v = 0
        low, high = self.extended(np.maximum(-most, 0), np.maximum(-least, 0))
        if is_free:
            low_of_1, high_of_1 = self.extended(np.maximum(least, 0), np.maximum(most, 0))
            parent = self.prune(np.hstack([low, low_of_1]), np.hstack([high, high_of_1]), position)
        else:
            self.low, self.high, parent = low, high, np.broadcast_to(np.arange(low.shape[1]), low.shape)
        return self.precoders.shift_out()[..., None], parent

    def extended(self, least_penalty: Floats, most_penalty: Floats) -> tuple[Floats, Floats]:
        return np.maximum(self.low, np.minimum(self.low + least_penalty, self.ceiling)), self.high + most_penalty

    def prune(self, low: Floats, high: Floats, position: int) -> Array:
        """Keep the candidates that are possible, and return their parents. Those of v = 0 come first."""
        count, has_certain_parent = self.low.shape[1], np.tile(self.certain, 2)
        sure_rivals = np.where(has_certain_parent, high, np.inf)
        # A candidate is lost if L others are sure to beat it. Its sibling is there whenever it is itself.
        sibling = np.where(has_certain_parent, np.inf, np.roll(high, count, axis=1))
        to_beat = np.minimum(
            _kth_least(sure_rivals, self.size), np.maximum(_kth_least(sure_rivals, self.size - 1), sibling)
        )
        possible = np.isfinite(low) & (low <= np.minimum(to_beat, self.bound))
        certain = has_certain_parent & (high < _kth_least(low, self.size + 1)) & (high <= self.bound)
        self.overflowed |= possible.sum(axis=1) > 2 * self.size + _SPARE_PATHS
        possible[self.overflowed] = False
        kept = np.argsort(~possible, axis=1, kind="stable")[:, : max(1, possible.sum(axis=1).max())]
        self.low, self.high = (np.where(possible, end, np.inf)[self.frame, kept] for end in (low, high))
        self.certain = (certain & possible)[self.frame, kept]
        parent, v = kept % count, kept >= count
        self.precoders.follow(position, parent, v)
        self.history.append((position, parent, v))
        return np.asarray(parent)


def _kth_least(values: Floats, k: int) -> Floats:
    """The k-th least of each row, from k = 1, as a column. Rows are as if padded with infinity."""
    if not 1 <= k <= values.shape[1]:
        return np.full((len(values), 1), np.inf if k else -np.inf)
    return np.partition(values, k - 1, axis=1)[:, k - 1 : k]
