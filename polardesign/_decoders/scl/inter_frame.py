"""Frames in the single-precision kernels of ``_kernels.min_sum``, and the memory that those work in.

It imports numba, so import it where it is needed.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._code.precoder_kernel import Precoder, precoder_of
from polardesign._code.structure import Structure
from polardesign._decoders.receiving import nan_error
from polardesign._decoders.scl.kernels import results as payloads
from polardesign._decoders.scl.kernels import sc as one_path
from polardesign._decoders.scl.kernels import traversal
from polardesign._decoders.scl.kernels.inputs import CERTAIN, Receiver, Source, new_receiver
from polardesign._decoders.scl.kernels.pool import MOST_FRAMES, Pool, new_pool
from polardesign._decoders.scl.kernels.results import Results, new_results, parity_checks
from polardesign._decoders.scl.kernels.special_nodes import WORD
from polardesign._decoders.scl.kernels.traversal import BY_METRIC, BY_ZERO_WORD, UNBOUNDED
from polardesign._jit.lanes import LANES

_Memory = TypeVar("_Memory")

_MOST_KEPT_BYTES = 1 << 24  # by each thread, between calls
_PATH_LLRS_IN_CACHE = 1 << 16  # half of a small second cache
_MOST_PATH_LLRS = 1 << 21  # of a batch whose lists are all full, so that its pool can be kept
_TYPICAL_BOUNDED_LIST = 4  # paths, at the error rates that most frames are spent on
_NO_SINGLES, _NO_DOUBLES, _NO_POSITIONS = np.zeros(0, np.float32), np.zeros(0), np.zeros(0, np.int64)
_OWN_TYPES = np.dtype(np.float32), np.dtype(np.float64)
_own = threading.local()


class _Setting(NamedTuple):
    """What one thread's kernels need for one code."""

    precoder: Precoder
    checks: Array
    layout: payloads.Layout
    sent: Ints
    prior: Array
    receiver: Receiver
    tree: one_path.Tree
    work: Array
    one_frame: Source
    one_result: Results


class LaneDecoder:
    """A batch of frames, with the ``results`` of the last run on each.

    A run returns how many of its frames failed the CRC, and how many are doubtful.
    """

    def __init__(self, code: Structure, setting: _Setting, source: Source, results: Results) -> None:
        self._code, self._setting, self._count = code, setting, len(results.passed)
        self._arguments = setting.precoder, setting.checks, source, setting.receiver
        self.results = results

    @classmethod
    def of_llrs(cls, code: Structure, llr: Array, as_sent: bool = False) -> Self:
        """[frame, N], or ``as_sent`` [frame, E]. Copies of a position are then added in single precision."""
        if llr.dtype not in _OWN_TYPES or not llr.flags.carray:
            with np.errstate(over="ignore", under="ignore"):
                llr = np.array(llr, np.float32, order="C")
        singles, doubles = (llr.ravel(), _NO_DOUBLES) if llr.itemsize == 4 else (_NO_SINGLES, llr.ravel())
        setting = _setting_of(code, as_sent)
        source = Source(llr.shape[1], singles, doubles, setting.sent, setting.prior)
        return cls(code, setting, source, new_results(code.N, len(llr)))

    @classmethod
    def of_one_frame(cls, code: Structure, llr: Array, as_sent: bool) -> Self:
        """The same in the thread's own memory, so its ``results`` last only until the next such frame."""
        setting = _setting_of(code, as_sent)
        setting.one_frame.doubles[:] = llr
        return cls(code, setting, setting.one_frame, setting.one_result)

    @classmethod
    def of_zero_words(cls, code: Structure, key: int, sigma: float, first: int, count: int) -> Self:
        """Those frames of a noise stream."""
        setting, stream = _setting_of(code, True), (int(first), int(key), float(sigma))
        source = Source(code.E, _NO_SINGLES, _NO_DOUBLES, setting.sent, setting.prior, *stream)
        return cls(code, setting, source, new_results(code.N, count))

    def run_sc(self) -> tuple[int, int]:
        """On every frame. It refuses NaN."""
        has_nan = self._setting.receiver.has_nan
        tally = one_path.decode_frames(self._setting.tree, *self._arguments, self.results)
        if has_nan[0]:
            has_nan[0] = False
            raise nan_error()
        return tally

    def run_list(self, frames: Ints, size: int, bounding: int = UNBOUNDED) -> tuple[int, int]:
        """A frame in which the bound leaves no path fails, with an infinite metric and the codeword that it had."""
        pool = _kept(_pool_of, self._code.m, size, bounding != UNBOUNDED)
        return traversal.decode_lists(pool, *self._arguments, frames, bounding, self.results)

    def run_list_within_last_metric(self, frames: Ints, size: int) -> tuple[int, int]:
        return self.run_list(frames, size, BY_METRIC)

    def run_list_within_zero_word(self, frames: Ints, size: int) -> tuple[int, int]:
        return self.run_list(frames, size, BY_ZERO_WORD)

    def failing(self, frames: Ints) -> Ints:
        return frames[~self.results.passed[frames]]

    def has_ones(self) -> Mask:
        return np.asarray(np.bitwise_or.reduce(self.results.codewords[:, : self._count]) != 0)

    def payloads(self, frames: Ints | None = None) -> Array:
        """Of all frames, or of those given."""
        codewords = self.results.codewords
        if frames is not None:
            codewords = np.take(codewords, np.append(frames, np.zeros(LANES, np.int64)), axis=1)
        bits = np.empty((self._count if frames is None else len(frames), self._code.K), np.uint8)
        payloads.write_payloads(self._setting.layout, codewords, self._setting.work, bits)
        return bits


def _setting_of(code: Structure, as_sent: bool) -> _Setting:
    """Each thread keeps its last one, if that is small."""
    last_code, was_as_sent, setting = vars(_own).get("setting", (None, None, None))
    if last_code is not code or was_as_sent != as_sent:
        sent, prior = _NO_POSITIONS, _NO_SINGLES
        if as_sent and code.sent is not None:
            sent, prior = np.array(code.sent, np.int64), np.float32(CERTAIN) * code.shortened
        tables = precoder_of(code, WORD, "sums"), parity_checks(code), payloads.layout_of(code), sent, prior
        width = len(sent) or code.N
        memory = _kept(new_receiver, width, len(sent) > 0), _kept(one_path.new_tree, code.m), payloads.new_work(code.N)
        one_frame = Source(width, _NO_SINGLES, np.zeros(width), sent, prior)
        setting = _Setting(*tables, *memory, one_frame, new_results(code.N, 1))
        if _bytes_in(setting) <= _MOST_KEPT_BYTES:
            _own.setting = code, as_sent, setting
    return cast(_Setting, setting)


def _pool_of(m: int, list_size: int, bounded: bool) -> Pool:
    return new_pool(m, list_size, _batch_size(1 << m, list_size, bounded))


def _batch_size(length: int, list_size: int, bounded: bool) -> int:
    """Enough frames to fill the lanes and share the cost of each step, and few enough to stay in the cache."""
    paths = min(list_size, _TYPICAL_BOUNDED_LIST) if bounded else list_size
    wanted = max(LANES // paths, _PATH_LLRS_IN_CACHE // (length * paths))
    return max(1, min(wanted, MOST_FRAMES, _MOST_PATH_LLRS // (length * list_size)))


def _kept(make: Callable[..., _Memory], *arguments: int) -> _Memory:
    """Each thread keeps its working memory while that is small, since making it takes longer than decoding a frame."""
    kept: dict[Any, _Memory] = vars(_own).setdefault("kept", {})
    memory = kept.get((make, arguments))
    if memory is None:
        memory = make(*arguments)
        if sum(map(_bytes_in, [memory, *kept.values()])) > _MOST_KEPT_BYTES:
            kept.clear()
        if _bytes_in(memory) <= _MOST_KEPT_BYTES:
            kept[make, arguments] = memory
    return memory


def _bytes_in(memory: Any) -> int:
    return sum(map(_bytes_in, memory)) if isinstance(memory, tuple) else int(getattr(memory, "nbytes", 0))
