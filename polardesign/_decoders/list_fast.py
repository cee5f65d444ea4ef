"""The fast list decoder: the numpy decoder's answers, for a fraction of the paths.

SC goes first, and its word's metric bounds the list. If a path that passes the CRC is left, the best one is the full
decoder's answer; if none is, the frame is decoded again without a bound. That runs in single precision, many frames to
a vector. A frame whose answer a tie or that precision may have decided goes to the kernel that keeps numpy's order.
"""

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.fixed_point import FixedPoint, limits_of
from polardesign._decoders.list_plain import FinalLists, blank_lists, keep_winners
from polardesign._decoders.receiving import finite, refuse_nan

_KEPT_POOLS, _LARGEST_KEPT_POOL = 8, 8 << 20
_own = threading.local()


def decode_into(result: Decoded, code: Structure, llr: Array, sizes: list[int], exact: bool) -> None:
    rows = np.arange(len(llr))
    if exact or result.candidates is not None:
        for size in sizes:
            _in_order(result, code, llr, rows, size, exact)
            rows = rows[~result.passed[rows]]
        return
    lanes = LaneDecoder(code, llr, result.bits)
    lanes.decode(rows, 1, None)
    bounds = lanes.metric.copy()
    for size in sizes:
        if size > 1:
            lanes.decode(rows, size, bounds)
        result.passed[rows] = lanes.passed[rows]
        _in_order(result, code, llr, rows[lanes.doubtful[rows]], size, False)
        rows = rows[~result.passed[rows]]


class LaneDecoder:
    """Frames in single precision, and what the last decoding of each gave."""

    def __init__(self, code: Structure, llr: Array, bits: Array) -> None:
        from polardesign._kernels import received

        with np.errstate(over="ignore", under="ignore"):
            self._llr = np.require(llr, np.float32, ["C", "A", "W"]).reshape(-1)
        refuse_nan(self._llr)
        self._code, self._kernels, self._tables = code, received, kernel_tables(code)
        self._status, self.metric = np.empty(len(llr), np.int8), np.empty(len(llr))
        self._results = received.Results(code.K, bits.reshape(-1), self._status, self.metric)

    @property
    def passed(self) -> Array:
        return np.asarray(self._status == self._kernels.PASSED)

    @property
    def doubtful(self) -> Array:
        return np.asarray(self._status == self._kernels.DOUBTFUL)

    def decode(self, rows: Ints, size: int, bounds: Array | None) -> None:
        """Any bounds give the same answers; near the winners' metrics they give them soonest."""
        self.decode_within(rows, size, bounds)
        if bounds is not None:
            self.decode_within(rows[self._status[rows] == self._kernels.FAILED], size, None)

    def decode_within(self, rows: Ints, size: int, bounds: Array | None) -> None:
        """A frame in which no path is left keeps the bits that it had."""
        if len(rows):
            self.metric[rows] = np.inf if bounds is None else bounds[rows]
            pool = pool_for(self._code.m, size, bounds is not None)
            self._kernels.decode_rows(pool, *self._tables, self._llr, rows, self._results)


@lru_cache(maxsize=32)
def kernel_tables(code: Structure) -> tuple[Any, Any]:
    from polardesign._kernels.message import payload_of
    from polardesign._kernels.precoder import precoder_of

    return precoder_of(code, 32, "sums"), payload_of(code)


def pool_for(m: int, size: int, bounded: bool) -> Any:
    """Each thread keeps its small pools, since making one takes longer than decoding a frame."""
    pools, key = vars(_own), f"{m} {size} {bounded}"
    if key in pools:
        return pools[key]
    from polardesign._kernels.pool import batch_size, new_pool

    pool = new_pool(m, size, batch_size(1 << m, size, bounded))
    if len(pools) >= _KEPT_POOLS or sum(each.llr.nbytes for each in pools.values()) > _LARGEST_KEPT_POOL:
        pools.clear()
    if pool.llr.nbytes <= _LARGEST_KEPT_POOL:
        pools[key] = pool
    return pool


def _in_order(result: Decoded, code: Structure, llr: Array, rows: Ints, size: int, exact: bool) -> None:
    if len(rows):
        lists = final_lists(code, finite(llr[rows]), size, exact, winner_only=result.metrics is None)
        keep_winners(result, rows, lists)


def final_lists(
    code: Structure,
    llr: Floats,
    size: int,
    exact: bool,
    log_shares: Floats | None = None,
    *,
    fixed: FixedPoint | None = None,
    winner_only: bool = False,
) -> FinalLists:
    from polardesign._kernels import ordered

    lists = blank_lists(code, len(llr), 1 if winner_only else size)
    paths = ordered.new_paths(code.m, size, np.zeros(0) if log_shares is None else log_shares, *limits_of(fixed))
    ordered.decode_in_order(paths, *kernel_tables(code), llr, exact, tuple(lists))
    return lists
