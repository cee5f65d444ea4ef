"""The fast list decoder: the definition's answers under the min-sum rule, with a fraction of its paths.

1. SC decodes every frame. The metric of its word is the frame's bound.
2. The list decoder runs, and drops each path whose metric exceeds the bound. Metrics never fall, so the paths that are
   left are exactly those of the full list that lie within the bound. If one of them passes the CRC, the best such path
   is the full decoder's answer.
3. A frame with no such path is decoded again, without a bound.
4. Those steps run in single precision, in ``kernels/``. A frame is marked as ambiguous if a tie or rounding may have
   decided its answer, and is decoded again by the stable list decoder.

An adaptive decoder uses no bound, since its lists get only the frames that SC failed. ``decode_sent`` takes these
steps, and ``InterFrameDecoder`` gives the kernels their frames and memory. This module imports numba, so import it only
where it is needed.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints, Mask
from polardesign._code.precoder_kernel import Precoder, precoder_of
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.receiving import finite, mother_llrs, nan_error
from polardesign._decoders.scl import stable_kernel
from polardesign._decoders.scl.kernels import sc
from polardesign._decoders.scl.kernels.inputs import CERTAIN, Receiver, Source, new_receiver
from polardesign._decoders.scl.kernels.pool import MOST_FRAMES, Pool, new_pool
from polardesign._decoders.scl.kernels.results import (
    Layout,
    Results,
    layout_of,
    new_results,
    new_work,
    parity_checks,
    write_payloads,
)
from polardesign._decoders.scl.kernels.special_nodes import WORD
from polardesign._decoders.scl.kernels.traversal import (
    BY_METRIC,
    BY_ZERO_WORD,
    UNBOUNDED,
    UNTIL_ZERO_IS_LOST,
    decode_lists,
)
from polardesign._decoders.scl.reference import FinalLists, ListSettings, select_paths
from polardesign._jit.lanes import LANES

_Memory = TypeVar("_Memory")

_MOST_KEPT_BYTES = 1 << 24  # by each thread, between calls
_PATH_LLRS_IN_CACHE = 1 << 16  # half of a small L2 cache
_MOST_PATH_LLRS = 1 << 21  # of a batch whose lists are all full, so that its pool can be kept
_TYPICAL_BOUNDED_LIST = 4  # the paths that a bound leaves, at the error rates that take most frames
_NO_SINGLES, _NO_DOUBLES, _NO_POSITIONS = np.zeros(0, np.float32), np.zeros(0), np.zeros(0, np.int64)
_KERNEL_TYPES = np.dtype(np.float32), np.dtype(np.float64)
_per_thread = threading.local()


class _Workspace(NamedTuple):
    """The tables and the working memory that one thread's kernels need for one code."""

    precoder: Precoder
    checks: Array
    layout: Layout
    sent: Ints
    prior: Array
    receiver: Receiver
    tree: sc.Tree
    work: Array
    one_frame: Source
    one_result: Results


class InterFrameDecoder:
    """A batch of frames for the kernels, with the ``results`` of the last run on each frame.

    Each ``run_*`` method returns how many of its frames failed the CRC, and how many are ambiguous.
    """

    def __init__(self, code: Structure, workspace: _Workspace, source: Source, results: Results) -> None:
        self._code, self._workspace, self._count = code, workspace, len(results.passed)
        self._arguments = workspace.precoder, workspace.checks, source, workspace.receiver
        self.results = results

    @classmethod
    def of_llrs(cls, code: Structure, llr: Array, as_sent: bool = False) -> Self:
        """A batch of the mother code's LLRs, [frame, N], or with ``as_sent`` of those received, [frame, E].

        The kernels then undo rate matching, and add the copies of a position in single precision.
        """
        if llr.dtype not in _KERNEL_TYPES or not llr.flags.carray:
            with np.errstate(over="ignore", under="ignore"):
                llr = np.array(llr, np.float32, order="C")
        singles, doubles = (llr.ravel(), _NO_DOUBLES) if llr.itemsize == 4 else (_NO_SINGLES, llr.ravel())
        workspace = _workspace_of(code, as_sent)
        source = Source(llr.shape[1], singles, doubles, workspace.sent, workspace.prior)
        return cls(code, workspace, source, new_results(code.N, len(llr)))

    @classmethod
    def of_one_frame(cls, code: Structure, llr: Array, as_sent: bool) -> Self:
        """As ``of_llrs`` for one frame, but in reused memory: its ``results`` last until the thread's next one."""
        workspace = _workspace_of(code, as_sent)
        workspace.one_frame.doubles[:] = llr
        return cls(code, workspace, workspace.one_frame, workspace.one_result)

    @classmethod
    def of_zero_words(cls, code: Structure, key: int, sigma: float, first: int, count: int) -> Self:
        """Zero words on AWGN, from frame ``first`` of the noise stream ``key``. The kernels draw the noise."""
        workspace, stream = _workspace_of(code, True), (int(first), int(key), float(sigma))
        source = Source(code.E, _NO_SINGLES, _NO_DOUBLES, workspace.sent, workspace.prior, *stream)
        return cls(code, workspace, source, new_results(code.N, count))

    def run_sc(self) -> tuple[int, int]:
        """Decode every frame by SC. NaN is refused."""
        has_nan = self._workspace.receiver.has_nan
        tally = sc.decode_frames(self._workspace.tree, *self._arguments, self.results)
        if has_nan[0]:
            has_nan[0] = False
            raise nan_error()
        return tally

    def run_list(self, frames: Ints, size: int, bounding: int = UNBOUNDED) -> tuple[int, int]:
        """List-decode these frames.

        A frame in which the bound leaves no path fails: it gets an infinite metric, and keeps the codeword that it had.
        """
        pool = _reused(_pool_of, self._code.m, size, bounding != UNBOUNDED)
        return decode_lists(pool, *self._arguments, frames, bounding, self.results)

    def run_list_within_zero_word(self, frames: Ints, size: int) -> tuple[int, int]:
        """List-decode these frames, and drop the paths that are less likely than the zero word."""
        return self.run_list(frames, size, BY_ZERO_WORD)

    def rows_where_zero_is_lost(self, frames: Ints, size: int) -> Ints:
        """The row at which the zero word's path leaves each frame's list, or ``NEVER_LOST``. Other results are lost."""
        self.run_list(frames, size, UNTIL_ZERO_IS_LOST)
        return np.asarray(self.results.zero_lost_at[frames], np.int64)

    def failing(self, frames: Ints) -> Ints:
        """Those of the frames that do not pass the CRC."""
        return frames[~self.results.passed[frames]]

    def has_ones(self) -> Mask:
        """Whether each frame's decoded codeword is other than the zero word."""
        return np.asarray(np.bitwise_or.reduce(self.results.codewords[:, : self._count]) != 0)

    def payloads(self, frames: Ints | None = None) -> Array:
        """The decoded payloads of all the frames, or of those given."""
        codewords = self.results.codewords
        if frames is not None:
            codewords = np.take(codewords, np.append(frames, np.zeros(LANES, np.int64)), axis=1)
        bits = np.empty((self._count if frames is None else len(frames), self._code.K), np.uint8)
        write_payloads(self._workspace.layout, codewords, self._workspace.work, bits)
        return bits


def decode_sent(code: Structure, llr: Array, sizes: list[int]) -> Decoded:
    """Decode LLRs as received, [frame, E]. Each list size in turn takes the frames that have not passed the CRC yet."""
    # Where copies of a bit cancel, single precision would lose more than the kernels allow for.
    as_sent = code.offset is None and not code.has_repeats
    fits_one_frame = len(llr) == 1 and llr.itemsize <= 8
    start = InterFrameDecoder.of_one_frame if fits_one_frame else InterFrameDecoder.of_llrs
    batch = start(code, llr if as_sent else mother_llrs(code, llr), as_sent)
    failures, ambiguities = batch.run_sc()
    pending, passed = np.arange(len(llr)), batch.results.passed
    by_stable_decoder = []
    for size in sizes:
        if size > 1 and len(sizes) > 1:
            failures, ambiguities = batch.run_list(pending, size)
        elif size > 1:
            failures, ambiguities = batch.run_list(pending, size, BY_METRIC)
            if failures:
                ambiguities += batch.run_list(batch.failing(pending), size)[1]
        if ambiguities:
            rows = pending[batch.results.ambiguous[pending]]
            lists = stable_kernel.final_lists(
                code, finite(mother_llrs(code, llr[rows])), ListSettings(size), best_only=True
            )
            passed[rows] = lists.passed[:, 0]
            is_final = passed[rows] | (size == sizes[-1])
            by_stable_decoder.append((rows[is_final], FinalLists._make(part[is_final] for part in lists)))
        elif not failures:
            break
        pending = batch.failing(pending)
    result = Decoded._of_payloads(batch.payloads(), passed.copy())
    for rows, lists in by_stable_decoder:
        select_paths(result, rows, lists)
    return result


def rows_lost(code: Structure, llr: Array, size: int, v: Array) -> Ints:
    """As ``reference.rows_lost``. Changing the LLRs' signs makes the watched path the zero word's, unless paths tie."""
    words = polar_transform(code.precoded(v.T.copy()), 0).T.copy()
    batch = InterFrameDecoder.of_llrs(code, llr * (1 - 2 * words.astype(np.int8)))
    rows = batch.rows_where_zero_is_lost(np.arange(len(llr)), size)
    if len(tied := np.flatnonzero(batch.results.ambiguous)):
        rows[tied] = stable_kernel.rows_lost(code, llr[tied], ListSettings(size), v[tied])
    return rows


def _workspace_of(code: Structure, as_sent: bool) -> _Workspace:
    """The workspace for a code. Each thread keeps the last one that it used, if that is small."""
    last_code, was_as_sent, workspace = vars(_per_thread).get("workspace", (None, None, None))
    if last_code is not code or was_as_sent != as_sent:
        sent, prior = _NO_POSITIONS, _NO_SINGLES
        if as_sent and code.sent is not None:
            sent, prior = np.array(code.sent, np.int64), np.float32(CERTAIN) * code.shortened
        tables = precoder_of(code, WORD, "sums"), parity_checks(code), layout_of(code), sent, prior
        width = len(sent) or code.N
        memory = _reused(new_receiver, width, len(sent) > 0), _reused(sc.new_tree, code.m), new_work(code.N)
        one_frame = Source(width, _NO_SINGLES, np.zeros(width), sent, prior)
        workspace = _Workspace(*tables, *memory, one_frame, new_results(code.N, 1))
        if _bytes_in(workspace) <= _MOST_KEPT_BYTES:
            _per_thread.workspace = code, as_sent, workspace
    return cast(_Workspace, workspace)


def _pool_of(m: int, list_size: int, bounded: bool) -> Pool:
    return new_pool(m, list_size, _batch_size(1 << m, list_size, bounded))


def _batch_size(length: int, list_size: int, bounded: bool) -> int:
    """How many frames share a pool: enough to fill the lanes and share each step's cost, few enough for the cache."""
    paths = min(list_size, _TYPICAL_BOUNDED_LIST) if bounded else list_size
    wanted = max(LANES // paths, _PATH_LLRS_IN_CACHE // (length * paths))
    return max(1, min(wanted, MOST_FRAMES, _MOST_PATH_LLRS // (length * list_size)))


def _reused(make: Callable[..., _Memory], *arguments: int) -> _Memory:
    """``make(*arguments)``, which each thread keeps while it is small: making it takes longer than decoding a frame."""
    kept: dict[Any, _Memory] = vars(_per_thread).setdefault("kept", {})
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
