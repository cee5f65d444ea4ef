"""Successive-cancellation list decoding in numpy: the definition that the fast decoders are held to."""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array, Floats, Ints, Mask
from polardesign._code.structure import WORD, Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import check_node, penalty
from polardesign._decoders.scl.fixed_point import FixedPoint, limits_of

_LLRS_AT_ONCE = 1 << 20


class FinalLists(NamedTuple):
    """By frame and path. ``log_dropped`` is by frame: the logarithm of what its dropped paths count for.

    In fixed point, ``metrics`` has all that was taken off them added back.
    """

    payloads: Array
    metrics: Floats
    syndromes: Ints
    log_dropped: Floats

    @property
    def passed(self) -> Mask:
        return np.asarray(self.syndromes == 0)


def blank_lists(code: Structure, frames: int, size: int) -> FinalLists:
    shape = frames, min(size, 1 << len(code.message_at))
    return FinalLists(
        np.zeros((*shape, code.K), np.uint8), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(frames)
    )


def decode_into(result: Decoded, code: Structure, llr: Array, sizes: list[int], exact: bool) -> None:
    """Each size in turn takes the frames that have not passed yet."""
    llr, result.passed[:] = finite(llr), False
    for size in sizes:
        pending, step = np.flatnonzero(~result.passed), max(1, _LLRS_AT_ONCE // (size * code.N))
        for first in range(0, len(pending), step):
            rows = pending[first : first + step]
            keep_winners(result, rows, final_lists(code, llr[rows], size, exact))


def final_lists(
    code: Structure,
    llr: Floats,
    size: int,
    exact: bool,
    log_shares: Floats | None = None,
    *,
    fixed: FixedPoint | None = None,
) -> FinalLists:
    """A path that is dropped at position i counts for e^(``log_shares[i]`` − metric)."""
    return _Paths(code, size, len(llr), exact, log_shares, fixed).run(llr)


def keep_winners(result: Decoded, rows: Array, lists: FinalLists) -> None:
    """The best path that passes, or the best path. The first wins a tie."""
    payloads, metrics, passed, frame = lists.payloads, lists.metrics, lists.passed, np.arange(len(rows))
    best = frame, np.lexsort((metrics, ~passed))[:, 0]
    result.bits[rows], result.passed[rows] = payloads[best], passed[best]
    wanted = result.candidates, result.metrics, result.candidates_passed
    for kept, values in zip(wanted, (payloads, metrics, passed), strict=True):
        if kept is not None:
            kept[rows] = values[frame[:, None], np.argsort(metrics, axis=1, kind="stable")]


class _Paths:
    """Every array is indexed [frame, path, ...]."""

    def __init__(
        self,
        code: Structure,
        list_size: int,
        frames: int,
        exact: bool,
        log_shares: Floats | None,
        fixed: FixedPoint | None,
    ) -> None:
        self.code, self.list_size, self.exact = code, list_size, exact
        self.log_shares, self.log_dropped = log_shares, np.full(frames, -np.inf)
        self.frame = np.arange(frames)[:, None]
        self.inner_limit, self.metric_limit = limits_of(fixed)
        self.metric, self.subtracted = np.zeros((2, frames, 1))
        self.pending: Array = np.zeros((frames, 1), np.uint64)  # what the taps add to the coming bits of u
        self.equation = {position: divmod(number, WORD) for number, position in enumerate(code.equations)}
        self.feeds = np.zeros((code.N, -(-len(code.equations) // WORD)), np.uint64)  # the equations that a bit is in
        for position, (word, bit) in self.equation.items():
            self.feeds[code.equations[position], word] |= np.uint64(1 << bit)
        self.forced = np.zeros((frames, 1, self.feeds.shape[1]), np.uint64)  # the equations' sums so far
        self.history: list[tuple[int, Array, Array]] = []  # for each free bit: (position, parent path, bit of v)

    def run(self, llr: Array) -> FinalLists:
        codeword, _ = self.node(llr[:, None, :], 0)
        path = np.broadcast_to(np.arange(self.metric.shape[1]), self.metric.shape)
        v, syndrome = np.zeros(codeword.shape, np.uint8), np.zeros(path.shape, np.int64)
        for position, parent, bit in reversed(self.history):
            v[..., position], path = bit[self.frame, path], parent[self.frame, path]
            syndrome ^= self.code.checks[position] * v[..., position]
        payload = (codeword if self.code.systematic else v)[..., self.code.message_at[: self.code.K]]
        return FinalLists(payload, self.metric + self.subtracted, syndrome, self.log_dropped)

    def node(self, llr: Array, first: int) -> tuple[Array, Array]:
        """Decode the bits from ``first`` on; return each survivor's codeword and the path it grew from."""
        half = llr.shape[-1] // 2
        if half == 0:
            return self.leaf(llr[..., 0], first)
        a, b = llr[..., :half], llr[..., half:]
        left, parent = self.node(check_node(a, b, self.exact), first)
        a, b = a[self.frame, parent], b[self.frame, parent]
        total = np.clip(np.where(left, b - a, b + a), -self.inner_limit, self.inner_limit)
        right, via = self.node(total, first + half)
        return np.concatenate([left[self.frame, via] ^ right, right], axis=-1), parent[self.frame, via]

    def leaf(self, llr: Array, position: int) -> tuple[Array, Array]:
        paths = llr.shape[1]
        if position in self.equation:
            word, bit = self.equation[position]
            self.pending = self.forced[..., word] >> bit & 1
        agreeing = np.where(self.pending & 1, -llr, llr)  # positive when it favours v = 0
        metric = self.charged(agreeing)
        choice = np.broadcast_to(np.arange(paths), llr.shape)
        if self.code.free[position]:
            metric = np.concatenate([metric, self.charged(-agreeing)], axis=1)
            choice, dropped = np.hsplit(np.argsort(metric, axis=1, kind="stable"), [self.list_size])
            if self.log_shares is not None:
                logs = self.log_shares[position] - metric[self.frame, dropped]
                self.log_dropped = np.logaddexp(self.log_dropped, np.logaddexp.reduce(logs, axis=1))
            self.history.append((position, (choice % paths).astype(np.uint16), choice >= paths))
            if self.equation:
                self.forced = (
                    self.forced[self.frame, choice % paths] ^ self.feeds[position] * (choice >= paths)[..., None]
                )
        parent = choice % paths
        output = self.pending[self.frame, parent] ^ (np.uint64(self.code.taps) * (choice >= paths))
        self.metric, self.pending = metric[self.frame, choice], output >> 1
        if self.metric_limit < np.inf:
            least = self.metric.min(axis=1, keepdims=True)
            self.metric, self.subtracted = self.metric - least, self.subtracted + least
        return (output & 1).astype(bool)[..., None], parent

    def charged(self, agreement: Array) -> Array:
        """The metrics after a bit whose LLR favours it by ``agreement``."""
        return np.asarray(np.minimum(self.metric + penalty(agreement, self.exact), self.metric_limit))
