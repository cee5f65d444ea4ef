"""Successive-cancellation list decoding in numpy: the definition that the fast decoders are held to."""

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import WORD, Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.nodes import check_node, penalty
from polardesign._decoders.receiving import finite

_LLRS_AT_ONCE = 1 << 20


def decode_into(result: Decoded, code: Structure, llr: Array, sizes: list[int], exact: bool) -> None:
    """Each size in turn takes the frames that have not passed yet."""
    llr, result.passed[:] = finite(llr), False
    for size in sizes:
        pending, step = np.flatnonzero(~result.passed), max(1, _LLRS_AT_ONCE // (size * code.N))
        for first in range(0, len(pending), step):
            rows = pending[first : first + step]
            keep_winners(result, rows, *_Paths(code, size, len(rows), exact).run(llr[rows]))


def keep_winners(result: Decoded, rows: Array, payloads: Array, metrics: Array, passed: Array) -> None:
    """From final lists, indexed [frame, path]: the best path that passes, or the best path. The first wins a tie."""
    frame = np.arange(len(rows))
    best = frame, np.lexsort((metrics, ~passed))[:, 0]
    result.bits[rows], result.passed[rows] = payloads[best], passed[best]
    wanted = result.candidates, result.metrics, result.candidates_passed
    for kept, values in zip(wanted, (payloads, metrics, passed), strict=True):
        if kept is not None:
            kept[rows] = values[frame[:, None], np.argsort(metrics, axis=1, kind="stable")]


class _Paths:
    """Every array is indexed [frame, path, ...]."""

    def __init__(self, code: Structure, list_size: int, frames: int, exact: bool) -> None:
        self.code, self.list_size, self.exact = code, list_size, exact
        self.frame = np.arange(frames)[:, None]
        self.metric = np.zeros((frames, 1))
        self.pending: Array = np.zeros((frames, 1), np.uint64)  # what the taps add to the coming bits of u
        self.equation = {position: divmod(number, WORD) for number, position in enumerate(code.equations)}
        self.feeds = np.zeros((code.N, -(-len(code.equations) // WORD)), np.uint64)  # the equations that a bit is in
        for position, (word, bit) in self.equation.items():
            self.feeds[code.equations[position], word] |= np.uint64(1 << bit)
        self.forced = np.zeros((frames, 1, self.feeds.shape[1]), np.uint64)  # the equations' sums so far
        self.history: list[tuple[int, Array, Array]] = []  # for each free bit: (position, parent path, bit of v)

    def run(self, llr: Array) -> tuple[Array, Array, Array]:
        """Each path's payload, its metric, and whether it passes the checks."""
        codeword, _ = self.node(llr[:, None, :], 0)
        path = np.broadcast_to(np.arange(self.metric.shape[1]), self.metric.shape)
        v, syndrome = np.zeros(codeword.shape, np.uint8), np.zeros(path.shape, np.int64)
        for position, parent, bit in reversed(self.history):
            v[..., position], path = bit[self.frame, path], parent[self.frame, path]
            syndrome ^= self.code.checks[position] * v[..., position]
        payload = (codeword if self.code.systematic else v)[..., self.code.message_at[: self.code.K]]
        return payload, self.metric, syndrome == 0

    def node(self, llr: Array, first: int) -> tuple[Array, Array]:
        """Decode the bits from ``first`` on; return each survivor's codeword and the path it grew from."""
        half = llr.shape[-1] // 2
        if half == 0:
            return self.leaf(llr[..., 0], first)
        a, b = llr[..., :half], llr[..., half:]
        left, parent = self.node(check_node(a, b, self.exact), first)
        a, b = a[self.frame, parent], b[self.frame, parent]
        right, via = self.node(np.where(left, b - a, b + a), first + half)
        return np.concatenate([left[self.frame, via] ^ right, right], axis=-1), parent[self.frame, via]

    def leaf(self, llr: Array, position: int) -> tuple[Array, Array]:
        paths = llr.shape[1]
        if position in self.equation:
            word, bit = self.equation[position]
            self.pending = self.forced[..., word] >> bit & 1
        agreeing = np.where(self.pending & 1, -llr, llr)  # positive when it favours v = 0
        metric = self.metric + penalty(agreeing, self.exact)
        choice = np.broadcast_to(np.arange(paths), llr.shape)
        if self.code.free[position]:
            metric = np.concatenate([metric, self.metric + penalty(-agreeing, self.exact)], axis=1)
            choice = np.argsort(metric, axis=1, kind="stable")[:, : self.list_size]
            self.history.append((position, (choice % paths).astype(np.uint16), choice >= paths))
            if self.equation:
                self.forced = (
                    self.forced[self.frame, choice % paths] ^ self.feeds[position] * (choice >= paths)[..., None]
                )
        parent = choice % paths
        output = self.pending[self.frame, parent] ^ (np.uint64(self.code.taps) * (choice >= paths))
        self.metric, self.pending = metric[self.frame, choice], output >> 1
        return (output & 1).astype(bool)[..., None], parent
