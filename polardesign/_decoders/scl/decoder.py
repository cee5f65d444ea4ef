"""The list decoders as ``Decoder`` values, in floating and in fixed point.

They run the list sizes of an adaptive decoder in turn, and choose among the forms that the package's docstring lists.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_LIST, MAX_LIST_TIMES_N, whole_number
from polardesign._base.types import Array, Ints, Json, Mask
from polardesign._code.code import Code
from polardesign._code.structure import WORD, Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Decoder, Request
from polardesign._decoders.receiving import finite, refuse_nan
from polardesign._decoders.scl import reference
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._decoders.scl.reference import NEVER_LOST, FinalLists, ListSettings, blank_lists, select_paths
from polardesign._decoders.scl.soft_output import soft_output

_PAYLOADS_FAST = Request()
_NUMPY_LLRS_AT_ONCE = 1 << 20  # over all paths, to bound the definition's memory


@dataclass(frozen=True)
class ListDecoder(BlockDecoder):
    """SCL in floating point, which is SC if ``list_size`` is 1.

    ``adaptive`` starts with SC, and doubles the list until the CRC passes.
    """

    family = "list"
    has_soft_output = keeps_list = True
    list_size: int = 32
    adaptive: bool = False

    def __post_init__(self) -> None:
        vars(self)["list_size"] = whole_number(self.list_size, "`list`", 1, MAX_LIST)

    def for_code(self, code: Code) -> Self:
        if self.adaptive and not code.crc:
            raise InputError("`adaptive` needs a CRC to tell when decoding failed; add `crc`, or drop `adaptive`")
        if self.list_size * code.N > MAX_LIST_TIMES_N:
            raise InputError(
                f"`list` is {self.list_size}, out of range at N = {code.N}; give at most {MAX_LIST_TIMES_N // code.N}"
            )
        return self

    def decode_sent(self, code: Structure, llr: Array, request: Request) -> Decoded:
        if self.streams(request):
            return _fast_decoder()(code, llr, self.list_sizes)
        return super().decode_sent(code, llr, request)

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """Decode with each list size in turn the frames that have not passed the CRC yet."""
        result, pending = self._blank(code, len(llr), request), np.arange(len(llr))
        for size in self.list_sizes:
            step = max(1, len(llr) if request.engine == "fast" else _NUMPY_LLRS_AT_ONCE // (size * code.N))
            for first in range(0, len(pending), step):
                rows = pending[first : first + step]
                own = llr if len(rows) == len(llr) else llr[rows]
                select_paths(result, rows, self.final_lists(code, own, size, request.engine, not request.keep_list))
            pending = pending[~result.passed[pending]]
        if self.fixed_point and result.metrics is not None:
            result.metrics[:] -= result.metrics[:, :1]  # as hardware holds them
        if not request.soft:
            return result
        run = partial(_stable_lists, engine=request.engine, best_only=False)
        posterior, p_wrong = soft_output(code, finite(llr), result.bits, self.list_size, run)
        return replace(result, llr=posterior, p_wrong=p_wrong)

    def _blank(self, code: Structure, count: int, request: Request) -> Decoded:
        """A result to be filled in, with room for the final lists if they are wanted."""
        result = Decoded(np.empty((count, code.K), np.uint8), np.empty(count, bool))
        if not request.keep_list:
            return result
        lists = blank_lists(code, count, self.list_size)
        return replace(result, candidates=lists.payloads, metrics=lists.metrics, candidates_passed=lists.passed)

    def final_lists(self, code: Structure, llr: Array, size: int, engine: str, best_only: bool = False) -> FinalLists:
        """The final lists at one size, from what ``mother_llrs`` returned.

        With ``best_only``, a kernel may return only the path that would be selected, which is much faster.
        """
        return _stable_lists(code, finite(llr), ListSettings(size, self.exact, self.fixed_point), engine, best_only)

    def rows_lost(self, code: Structure, llr: Array, payloads: Array, never_passed: Mask, engine: str) -> Ints:
        """The row at which the path of each payload leaves the list, or ``NEVER_LOST``. ``llr`` is as received.

        Of an adaptive decoder's lists, the last that it runs counts: in the frames ``never_passed``, the longest.
        """
        sizes, pending = np.full(len(llr), self.list_size), np.flatnonzero(~never_passed)
        for size in self.list_sizes[:-1]:
            passed = (
                replace(self, list_size=size, adaptive=False).decode_sent(code, llr[pending], Request(engine)).passed
            )
            sizes[pending[passed]], pending = size, pending[~passed]
        v = code.v_of(payloads.T.copy()).T.copy()
        llr, rows = self.mother_llrs(code, llr, engine), np.empty(len(llr), np.int64)
        for size in np.unique(sizes).tolist():
            own = sizes == size
            rows[own] = self._rows_lost_at_size(code, llr[own], size, v[own], engine)
        return rows

    def _rows_lost_at_size(self, code: Structure, llr: Array, size: int, v: Array, engine: str) -> Ints:
        """As ``reference.rows_lost``, from what ``mother_llrs`` returned."""
        llr, settings = finite(llr), ListSettings(size, self.exact, self.fixed_point)
        if engine == "numpy":
            parts = np.array_split(np.arange(len(llr)), min(len(llr), 1 + size * llr.size // _NUMPY_LLRS_AT_ONCE))
            return np.concatenate([reference.rows_lost(code, llr[own], settings, v[own]) for own in parts])
        from polardesign._decoders.scl import fast, stable_kernel

        if self.is_min_sum_list:
            return fast.rows_lost(code, llr, size, v)
        return stable_kernel.rows_lost(code, llr, settings, v)

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints:
        """The syndromes of the final list at each size. Their bits are those of ``Structure.checks``."""
        llr = self.mother_llrs(code, llr, engine)
        return np.hstack([self.final_lists(code, llr, size, engine).syndromes for size in self.list_sizes])

    def streams(self, request: Request) -> bool:
        return request == _PAYLOADS_FAST and self.is_min_sum_list

    @cached_property
    def list_sizes(self) -> list[int]:
        doublings = (self.list_size - 1).bit_length() if self.adaptive else 0
        return [1 << power for power in range(doublings)] + [self.list_size]

    def name(self) -> str:
        if self.adaptive:
            return f"adaptive SCL, L ≤ {self.list_size}"
        return "SC" if self.list_size == 1 else f"SCL, L = {self.list_size}"

    def passes(self, code: Code) -> float:
        return self.list_size

    @property
    def paths(self) -> int:
        return self.list_size

    @property
    def needs_crc(self) -> bool:
        return self.adaptive

    @property
    def is_min_sum_list(self) -> bool:
        return not self.exact

    def in_arithmetic(self, fixed: FixedPoint | None) -> Decoder:
        if fixed is None:
            return ListDecoder(self.list_size, self.adaptive, exact=self.exact)
        return FixedListDecoder(self.list_size, self.adaptive, exact=self.exact, fixed=fixed)

    def can_tie(self, code: Structure) -> bool:
        return code.paths_can_tie

    def warm_up(self, code: Code, engine: str) -> None:
        """Load the kernels. LLRs of 0 make the paths tie, which loads the stable list decoder too."""
        ListDecoder(min(2, self.list_size), exact=self.exact).decode(Code(2, [1]), np.zeros((1, 2)), Request(engine))

    def to_json(self) -> Json:
        return {"list": self.list_size, "adaptive": self.adaptive, **self._arithmetic_json()}


@dataclass(frozen=True)
class FixedListDecoder(ListDecoder):
    """SCL in fixed point, bit for bit as hardware would do it. ``reference`` has the rules."""

    has_soft_output = False
    fixed: FixedPoint = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exact:
            raise InputError("fixed point has min-sum check nodes, so `fixed` cannot take `exact`; drop one")

    def mother_llrs(self, code: Structure, frames: Array, engine: str) -> Array:
        """The mother code's quantised LLRs: narrow integers for the fixed-point kernel, and otherwise doubles."""
        if not self.fits_lanes(self.list_size, engine):
            return self.fixed.mother_llrs(code, frames)
        from polardesign._decoders.scl.fixed_point_kernel import llr_type, receive

        with np.errstate(over="ignore"):
            frames = np.require(frames, float, ["C", "A", "W", "E"])
        llr: Array = np.empty((len(frames), code.N), llr_type(self.fixed.inner_bits))
        if receive(self.receiver(code), frames, np.empty(code.N, np.int64), llr):
            refuse_nan(frames)
        return llr

    def final_lists(self, code: Structure, llr: Array, size: int, engine: str, best_only: bool = False) -> FinalLists:
        if not self.fits_lanes(size, engine):
            return super().final_lists(code, llr, size, engine, best_only)
        from polardesign._decoders.scl.fixed_point_kernel import decode_frames, tables_of

        lists, paths = blank_lists(code, len(llr), 1 if best_only else size), self.own_paths(code, size)
        narrow = np.asarray(llr, paths.llr.dtype)
        decode_frames(paths, tables_of(code), narrow, not best_only, lists[:3])
        return lists

    def _rows_lost_at_size(self, code: Structure, llr: Array, size: int, v: Array, engine: str) -> Ints:
        if not self.fits_lanes(size, engine):
            return super()._rows_lost_at_size(code, llr, size, v, engine)
        from polardesign._decoders.scl.fixed_point_kernel import tables_of, watch_frames

        spare, paths = -len(llr) % WORD, self.own_paths(code, size)
        bytes_by_position = np.packbits(np.pad(v.T, [(0, 0), (0, spare)]), axis=1, bitorder="little")
        sliced, rows = bytes_by_position.copy().view("<i8").T.copy(), np.full(len(llr) + spare, NEVER_LOST)
        watch_frames(paths, tables_of(code), np.asarray(llr, paths.llr.dtype), sliced, rows)
        return rows[: len(llr)]

    def fits_lanes(self, size: int, engine: str) -> bool:
        """Whether the fixed-point kernel runs this list size and these widths. If not, a decoder on doubles does."""
        if engine != "fast":
            return False
        from polardesign._decoders.scl.fixed_point_kernel import LONGEST_LIST, WIDEST_LLR, WIDEST_METRIC

        return size <= LONGEST_LIST and self.fixed.inner_bits <= WIDEST_LLR and self.fixed.metric_bits <= WIDEST_METRIC

    def receiver(self, code: Structure) -> Any:
        """The kernel's tables for quantising this code's LLRs and undoing its rate matching."""
        from polardesign._decoders.scl.fixed_point_kernel import receiver_of

        return receiver_of(code, self.fixed.step, self.fixed.channel_limit, self.fixed.inner_limit)

    def own_paths(self, code: Structure, size: int) -> Any:
        """This thread's working memory for the fixed-point kernel."""
        from polardesign._decoders.scl.fixed_point_kernel import paths_of

        return paths_of(code, size, self.fixed.inner_bits, self.fixed.metric_bits, threading.get_ident())

    @property
    def is_min_sum_list(self) -> bool:
        """False: ties between integers would favour the zero word, and the quantiser depends on the LLRs' scale."""
        return False

    @property
    def fixed_point(self) -> FixedPoint:
        return self.fixed

    def can_tie(self, code: Structure) -> bool:
        return True

    def warm_up(self, code: Code, engine: str) -> None:
        block = code.blocks[0].structure
        for size in self.list_sizes:
            self.final_lists(block, self.mother_llrs(block, np.zeros((0, block.E)), engine), size, engine)

    def _arithmetic_json(self) -> Json:
        return {"fixed": list(self.fixed.widths), "llr_step": self.fixed.step}

    def __str__(self) -> str:
        return f"{self.name()}, {self.fixed}"


def _stable_lists(code: Structure, llr: Array, settings: ListSettings, engine: str, best_only: bool) -> FinalLists:
    """The final lists by the definition, or by the stable list decoder, which keeps its order."""
    if engine == "numpy":
        return reference.final_lists(code, llr, settings)
    from polardesign._decoders.scl import stable_kernel

    return stable_kernel.final_lists(code, llr, settings, best_only)


@cache
def _fast_decoder() -> Callable[[Structure, Array, list[int]], Decoded]:
    """``fast.decode_sent``, imported at its first use, since numba loads slowly.

    It is cached because even importing a loaded module costs a twentieth of a call that decodes one frame.
    """
    from polardesign._decoders.scl.fast import decode_sent

    return decode_sent
