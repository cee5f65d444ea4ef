"""Frames in the single-precision kernels of ``_kernels.min_sum``, and the memory that those work in.

It imports numba, so import it where it is needed.
"""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._code.structure import Structure
from polardesign._kernels.lanes import LANES
from polardesign._kernels.min_sum import one_path, payloads, traversal
from polardesign._kernels.min_sum.pool import MOST_FRAMES, new_pool
from polardesign._kernels.min_sum.results import BEATS_ZERO, DOUBTFUL, PASSES, new_results, parity_checks
from polardesign._kernels.min_sum.source import CERTAIN, Source, new_receiver
from polardesign._kernels.min_sum.traversal import BY_METRIC, BY_ZERO_WORD, UNBOUNDED
from polardesign._kernels.min_sum.whole_nodes import WORD
from polardesign._kernels.precoder import precoder_of

_Memory = TypeVar("_Memory")

_MOST_KEPT_LLRS = 1 << 22  # 16 MB for each thread
_PATH_LLRS_IN_CACHE = 1 << 16
_MOST_PATH_LLRS = 1 << 21
_TYPICAL_BOUNDED_LIST = 4
_NO_SINGLES, _NO_DOUBLES, _NO_POSITIONS = np.zeros(0, np.float32), np.zeros(0), np.zeros(0, np.int64)
_own = threading.local()


class Tally(NamedTuple):
    """Of the frames that one call decoded."""

    failures: int
    doubts: int


class LaneDecoder:
    """A batch of frames, and what the last decoding of each gave."""

    def __init__(self, code: Structure, source: Source, count: int) -> None:
        self._code, self._count, self._results = code, count, new_results(code.N, count)
        receiver = _kept(new_receiver, (source.width, len(source.sent) > 0), 2 * LANES * source.width)
        self._setting = *_tables(code), source, receiver
        self._has_nan = receiver.has_nan
        self._has_nan[0] = False

    @classmethod
    def of_llrs(cls, code: Structure, llr: Array, *, as_sent: bool = False) -> Self:
        """[frame, N], or ``as_sent`` [frame, E]. Copies of a position are then added in single precision."""
        if llr.dtype not in (np.float32, np.float64) or not llr.flags.carray:
            with np.errstate(over="ignore", under="ignore"):
                llr = np.array(llr, np.float32, order="C")
        singles, doubles = (llr.ravel(), _NO_DOUBLES) if llr.dtype == np.float32 else (_NO_SINGLES, llr.ravel())
        sent, prior = _rate_matching(code) if as_sent else (_NO_POSITIONS, _NO_SINGLES)
        return cls(code, Source(llr.shape[1], singles, doubles, sent, prior), len(llr))

    @classmethod
    def of_zero_words(cls, code: Structure, key: int, sigma: float, first: int, count: int) -> Self:
        """Those frames of a noise stream."""
        source = Source(code.E, _NO_SINGLES, _NO_DOUBLES, *_rate_matching(code), first, key, sigma)
        return cls(code, source, count)

    def run_sc(self) -> Tally:
        """On every frame."""
        tree = _kept(one_path.new_tree, (self._code.m,), 2 * LANES * self._code.N)
        return Tally(*one_path.decode_frames(tree, *self._setting, self._count, self._results))

    def run_list(self, frames: Ints, size: int, bounding: int = UNBOUNDED) -> Tally:
        """A frame in which the bound leaves no path fails, with an infinite metric and the codeword that it had."""
        length = self._code.N
        batch = _batch_size(length, size, bounding != UNBOUNDED)
        pool = _kept(new_pool, (self._code.m, size, batch), (batch * size + 3 * LANES) * length)
        return Tally(*traversal.decode_lists(pool, *self._setting, frames, bounding, self._results))

    def run_list_within_last_metric(self, frames: Ints, size: int) -> Tally:
        return self.run_list(frames, size, BY_METRIC)

    def run_list_within_zero_word(self, frames: Ints, size: int) -> Tally:
        return self.run_list(frames, size, BY_ZERO_WORD)

    def clear_codewords(self) -> None:
        self._results.codewords[:] = 0

    @property
    def has_nan(self) -> bool:
        """In a frame that was decoded."""
        return bool(self._has_nan[0])

    @property
    def passed(self) -> Mask:
        return self._having(PASSES)

    @property
    def doubtful(self) -> Mask:
        return self._having(DOUBTFUL)

    @property
    def beats_zero(self) -> Mask:
        return self._having(BEATS_ZERO)

    def _having(self, flag: int) -> Mask:
        return np.asarray(self._results.status[: self._count] & flag, bool)

    @property
    def has_path(self) -> Mask:
        return np.asarray(np.isfinite(self._results.metric[: self._count]))

    @property
    def has_ones(self) -> Mask:
        return np.asarray(np.bitwise_or.reduce(self._results.codewords[:, : self._count]) != 0)

    def payloads(self, frames: Ints | None = None) -> Array:
        """Of all frames, or of those given."""
        code, codewords = self._code, self._results.codewords
        if frames is not None:
            codewords = np.take(codewords, np.append(frames, np.zeros(LANES, np.int64)), axis=1)
        bits = np.empty((self._count if frames is None else len(frames), code.K), np.uint8)
        payloads.write_payloads(payloads.layout_of(code), codewords, _kept(payloads.new_work, (code.N,), code.N), bits)
        return bits


@lru_cache(maxsize=32)
def _tables(code: Structure) -> tuple[Any, Array]:
    return precoder_of(code, WORD, "sums"), parity_checks(code)


@lru_cache(maxsize=32)
def _rate_matching(code: Structure) -> tuple[Ints, Array]:
    if code.sent is None:
        return _NO_POSITIONS, _NO_SINGLES
    return np.array(code.sent, np.int64), np.float32(CERTAIN) * code.shortened


def _batch_size(length: int, list_size: int, bounded: bool) -> int:
    """Enough frames to fill the lanes and share the cost of each step, and few enough to stay in the cache."""
    paths = min(list_size, _TYPICAL_BOUNDED_LIST) if bounded else list_size
    wanted = max(LANES // paths, _PATH_LLRS_IN_CACHE // (length * paths))
    return max(1, min(wanted, MOST_FRAMES, _MOST_PATH_LLRS // (length * list_size)))


def _kept(make: Callable[..., _Memory], arguments: tuple[int, ...], llrs: int) -> _Memory:
    """Each thread keeps its working memory while that is small, since making it takes longer than decoding a frame."""
    kept: dict[Any, tuple[_Memory, int]] = vars(_own).setdefault("kept", {})
    if (make, arguments) in kept:
        return kept[make, arguments][0]
    memory = make(*arguments)
    if llrs <= _MOST_KEPT_LLRS:
        if llrs + sum(size for _, size in kept.values()) > _MOST_KEPT_LLRS:
            kept.clear()
        kept[make, arguments] = memory, llrs
    return memory
