"""Successive-cancellation list decoding in numpy: the definition, whose answers every faster form must give.

A path is one sequence of decisions on the bits so far. Its metric is the sum of their penalties, so smaller is more
likely. The decoder starts with one empty path, and walks SC's tree with all its paths at once:

1. At an inner node, every path computes its children's LLRs by f and g, as SC does (``decode_node``).
2. At a frozen bit, every path takes the known value, and adds its penalty (``decode_leaf``).
3. At a free bit, every path splits into two candidates, and the L of least metric survive (``split_and_prune``).
4. At the end, the output is the best path that passes the CRC, or else the best path (``select_paths``).

In fixed point the steps are the same, on integers. The result of g and the metrics saturate at their limits, and the
least metric is subtracted from all after each bit.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.structure import WORD, Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.sc import bit_node, check_node, penalty
from polardesign._decoders.scl.fixed_point import FixedPoint, limits_of

NEVER_LOST = -1  # in place of the row at which a path left the list


class ListSettings(NamedTuple):
    """How one list is decoded: its size L, the check-node rule, and the arithmetic (None is floating point).

    Soft output also gives ``log_shares``: for each position i, the logarithm of the share of a path's continuations
    that are codewords. A path that is pruned at i adds e^(``log_shares[i]`` − metric) to the dropped probability.
    """

    size: int
    exact: bool = False
    fixed: FixedPoint | None = None
    log_shares: Floats | None = None


class FinalLists(NamedTuple):
    """The paths that are left after the last bit, by frame and path, in the decoder's own order.

    In fixed point, ``metrics`` include all that was subtracted on the way. ``log_dropped`` is by frame: the logarithm
    of the dropped probability, as ``ListSettings`` describes it.
    """

    payloads: Array
    metrics: Floats
    syndromes: Ints
    log_dropped: Floats

    @property
    def passed(self) -> Mask:
        """Whether each path passes the CRC."""
        return np.asarray(self.syndromes == 0)


def blank_lists(code: Structure, frames: int, size: int) -> FinalLists:
    """Zeros for a kernel to fill in. A list is shorter than ``size`` if the code has fewer paths."""
    shape = frames, min(size, 1 << len(code.message_at))
    return FinalLists(
        np.zeros((*shape, code.K), np.uint8), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(frames)
    )


def final_lists(code: Structure, llr: Floats, settings: ListSettings) -> FinalLists:
    """List-decode the mother code's LLRs, [frame, N]."""
    paths = _Paths(code, settings, len(llr))
    codewords, _ = paths.decode_node(llr[:, None, :], 0)
    return paths.trace_back(codewords)


def rows_lost(code: Structure, llr: Floats, settings: ListSettings, v: Array) -> Ints:
    """For each frame, the row at which the path that has these bits of v, [frame, N], is pruned, or ``NEVER_LOST``."""
    paths = _Paths(code, settings, len(llr))
    paths.decode_node(llr[:, None, :], 0)
    rows, place = np.full(len(llr), NEVER_LOST), np.zeros(len(llr), np.int64)
    for position, parent, bit in paths.history:
        is_own = (parent == place[:, None]) & (bit == v[:, position, None])
        rows[(rows == NEVER_LOST) & ~is_own.any(axis=1)] = position
        place = is_own.argmax(axis=1)
    return rows


def select_paths(result: Decoded, rows: Array, lists: FinalLists) -> None:
    """Write each list's output into these ``rows`` of ``result``: the best path that passes the CRC, or else the best.

    Of two that tie, the first is chosen. If ``result`` has room for the lists, they are written too, best metric first.
    """
    payloads, metrics, passed, frame = lists.payloads, lists.metrics, lists.passed, np.arange(len(rows))
    best = frame, np.lexsort((metrics, ~passed))[:, 0]
    result.bits[rows], result.passed[rows] = payloads[best], passed[best]
    wanted = result.candidates, result.metrics, result.candidates_passed
    for kept, values in zip(wanted, (payloads, metrics, passed), strict=True):
        if kept is not None:
            kept[rows] = values[frame[:, None], np.argsort(metrics, axis=1, kind="stable")]


class Precoders:
    """The state of the taps or the equations, by frame and path."""

    def __init__(self, code: Structure, frames: int) -> None:
        self.taps, self.frame = np.uint64(code.taps), np.arange(frames)[:, None]
        self.register: Array = np.zeros((frames, 1), np.uint64)  # what the precoder adds to the coming bits of v
        self.equation = {position: divmod(number, WORD) for number, position in enumerate(code.equations)}
        self.feeds = np.zeros((code.N, -(-len(code.equations) // WORD)), np.uint64)  # the equations that a bit is in
        for position, (word, bit) in self.equation.items():
            self.feeds[code.equations[position], word] |= np.uint64(1 << bit)
        self.equation_sums = np.zeros((frames, 1, self.feeds.shape[1]), np.uint64)  # so far, one in each bit

    def added_to(self, position: int) -> Array:
        """Start on a position, and return the bit that is added to v there."""
        if position in self.equation:
            word, bit = self.equation[position]
            self.register = self.equation_sums[..., word] >> bit & 1
        return self.register & 1

    def follow(self, position: int, parent: Array, v: Array) -> None:
        """At a free bit, give each survivor its parent's state and its own bit of v."""
        self.register = self.register[self.frame, parent] ^ self.taps * v
        if self.equation:
            self.equation_sums = self.equation_sums[self.frame, parent] ^ self.feeds[position] * v[..., None]

    def shift_out(self) -> Array:
        """Finish a position, and return its bit of u."""
        u, self.register = (self.register & 1).astype(bool), self.register >> 1
        return u


class _Paths:
    """The lists of a batch of frames, while they are decoded.

    Arrays are indexed [frame, path, ...]. Pruning renumbers the paths, so each step returns ``parent``, the old number
    of each survivor, and ``x[self.frame, parent]`` brings any older array ``x`` into the new order.
    """

    def __init__(self, code: Structure, settings: ListSettings, frames: int) -> None:
        self.code, self.settings = code, settings
        self.inner_limit, self.metric_limit = limits_of(settings.fixed)
        self.frame = np.arange(frames)[:, None]
        self.metric, self.subtracted = np.zeros((2, frames, 1))
        self.log_dropped = np.full(frames, -np.inf)
        self.history: list[tuple[int, Array, Array]] = []  # for each free bit: (position, parent path, bit of v)
        self.precoders = Precoders(code, frames)

    def decode_node(self, llr: Array, first: int) -> tuple[Array, Array]:
        """Decode the node whose bits start at ``first``. Return each survivor's codeword in it, and its parent."""
        half = llr.shape[-1] // 2
        if half == 0:
            return self.decode_leaf(llr[..., 0], first)
        a, b = llr[..., :half], llr[..., half:]
        left, parent = self.decode_node(check_node(a, b, self.settings.exact), first)
        right_llr = bit_node(a[self.frame, parent], b[self.frame, parent], left)
        right, via = self.decode_node(np.clip(right_llr, -self.inner_limit, self.inner_limit), first + half)
        return np.concatenate([left[self.frame, via] ^ right, right], axis=-1), parent[self.frame, via]

    def decode_leaf(self, llr: Array, position: int) -> tuple[Array, Array]:
        """Decide one bit. Return each survivor's bit of u, and its parent."""
        agreement = np.where(self.precoders.added_to(position), -llr, llr)  # positive when it favours v = 0
        if self.code.free[position]:
            parent = self.split_and_prune(agreement, position)
        else:
            parent = np.broadcast_to(np.arange(llr.shape[1]), llr.shape)
            self.metric = self.extended_metric(agreement)
        if self.settings.fixed:
            least = self.metric.min(axis=1, keepdims=True)
            self.metric, self.subtracted = self.metric - least, self.subtracted + least
        return self.precoders.shift_out()[..., None], parent

    def split_and_prune(self, agreement: Array, position: int) -> Array:
        """Extend every path by v = 0 and by v = 1, keep the L candidates of least metric, and return their parents.

        The sort is stable. So among equal metrics, the candidates with v = 0 come first, and then their parents' order
        holds.
        """
        count = agreement.shape[1]
        candidates = np.hstack([self.extended_metric(agreement), self.extended_metric(-agreement)])
        kept, dropped = np.hsplit(np.argsort(candidates, axis=1, kind="stable"), [self.settings.size])
        parent, v = kept % count, kept >= count
        self.metric = candidates[self.frame, kept]
        self.history.append((position, parent.astype(np.uint16), v))
        self.precoders.follow(position, parent, v)
        if self.settings.log_shares is not None:
            logs = self.settings.log_shares[position] - candidates[self.frame, dropped]
            self.log_dropped = np.logaddexp(self.log_dropped, np.logaddexp.reduce(logs, axis=1))
        return np.asarray(parent)

    def extended_metric(self, agreement: Array) -> Array:
        """Each path's metric after a decision that its LLR favours by ``agreement``."""
        return np.asarray(np.minimum(self.metric + penalty(agreement, self.settings.exact), self.metric_limit))

    def trace_back(self, codewords: Array) -> FinalLists:
        """Follow each final path back through its parents, to read its bits of v and their CRC syndrome."""
        path = np.broadcast_to(np.arange(self.metric.shape[1]), self.metric.shape)
        v, syndrome = np.zeros(codewords.shape, np.uint8), np.zeros(path.shape, np.int64)
        for position, parent, bit in reversed(self.history):
            v[..., position], path = bit[self.frame, path], parent[self.frame, path]
            syndrome ^= self.code.checks[position] * v[..., position]
        payloads = (codewords if self.code.systematic else v)[..., self.code.message_at[: self.code.K]]
        return FinalLists(payloads, self.metric + self.subtracted, syndrome, self.log_dropped)
