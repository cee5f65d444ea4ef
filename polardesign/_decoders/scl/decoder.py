"""Successive-cancellation list decoding (Tal and Vardy, IEEE Trans. IT 61(5), 2015), of which SC is the list of one."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_LIST, MAX_LIST_TIMES_N, whole_number
from polardesign._base.types import Array, Ints, Json
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Decoder, Request
from polardesign._decoders.receiving import finite, refuse_nan
from polardesign._decoders.scl import fast as list_fast
from polardesign._decoders.scl import reference as list_plain
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._decoders.scl.reference import FinalLists, blank_lists, keep_winners
from polardesign._decoders.scl.soft_output import soft_output

_PAYLOADS_FAST = Request()


@dataclass(frozen=True)
class ListDecoder(BlockDecoder):
    """``adaptive`` doubles the list from 1 until the CRC passes."""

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
            return list_fast.decode_sent(code, llr, self.list_sizes)
        return super().decode_sent(code, llr, request)

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        result = self._blank(code, len(llr), request)
        engine = list_fast if request.engine == "fast" else list_plain
        engine.decode_into(result, code, llr, self.list_sizes, self.exact)
        if not request.soft:
            return result
        posterior, p_wrong = soft_output(code, finite(llr), result.bits, self.list_size, engine.final_lists)
        return replace(result, llr=posterior, p_wrong=p_wrong)

    def _blank(self, code: Structure, count: int, request: Request) -> Decoded:
        result = Decoded(np.empty((count, code.K), np.uint8), np.empty(count, bool))
        if not request.keep_list:
            return result
        lists = blank_lists(code, count, self.list_size)
        return replace(result, candidates=lists.payloads, metrics=lists.metrics, candidates_passed=lists.passed)

    def final_lists(self, code: Structure, llr: Array, size: int, engine: str) -> FinalLists:
        """Of one list size, from what ``mother_llrs`` gave."""
        run = list_fast.final_lists if engine == "fast" else list_plain.final_lists
        return run(code, finite(llr), size, self.exact)

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints:
        """Their bits are those of ``Structure.checks``."""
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
        """LLRs of 0 tie, which brings in the kernel that keeps numpy's order too."""
        ListDecoder(min(2, self.list_size), exact=self.exact).decode(Code(2, [1]), np.zeros((1, 2)), Request(engine))

    def to_json(self) -> Json:
        return {"list": self.list_size, "adaptive": self.adaptive, **self._arithmetic_json()}


# SC and list decoding in fixed point, bit for bit as hardware would do it. ``list_plain`` has the rules.
@dataclass(frozen=True)
class FixedListDecoder(ListDecoder):
    has_soft_output = False
    fixed: FixedPoint = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exact:
            raise InputError("fixed point has min-sum check nodes, so `fixed` cannot take `exact`; drop one")

    def mother_llrs(self, code: Structure, frames: Array, engine: str) -> Array:
        if not self.fits_lanes(self.list_size, engine):
            return self.fixed.mother_llrs(code, frames)
        from polardesign._decoders.scl import fixed_point_kernel as fixed_code
        from polardesign._decoders.scl import fixed_point_kernel as fixed_list

        with np.errstate(over="ignore"):
            frames = np.require(frames, float, ["C", "A", "W", "E"])
        llr: Array = np.empty((len(frames), code.N), fixed_list.llr_type(self.fixed.inner_bits))
        if fixed_code.receive(self.receiver(code), frames, np.empty(code.N, np.int64), llr):
            refuse_nan(frames)
        return llr

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        result, rows = self._blank(code, len(llr), request), np.arange(len(llr))
        for size in self.list_sizes:
            pending = llr if len(rows) == len(llr) else llr[rows]
            keep_winners(result, rows, self.final_lists(code, pending, size, request.engine, not request.keep_list))
            rows = rows[~result.passed[rows]]
        return result if result.metrics is None else replace(result, metrics=result.metrics - result.metrics[:, :1])

    def final_lists(self, code: Structure, llr: Array, size: int, engine: str, winner_only: bool = False) -> FinalLists:
        if engine == "numpy":
            return list_plain.final_lists(code, llr, size, False, fixed=self.fixed)
        if not self.fits_lanes(size, engine):
            return list_fast.final_lists(code, llr, size, False, fixed=self.fixed, winner_only=winner_only)
        from polardesign._decoders.scl import fixed_point_kernel as fixed_code
        from polardesign._decoders.scl import fixed_point_kernel as fixed_list

        lists, paths = blank_lists(code, len(llr), 1 if winner_only else size), self.own_paths(code, size)
        narrow = np.asarray(llr, paths.llr.dtype)
        fixed_list.decode_frames(paths, fixed_code.tables_of(code), narrow, not winner_only, lists[:3])
        return lists

    def fits_lanes(self, size: int, engine: str) -> bool:
        if engine != "fast":
            return False
        from polardesign._decoders.scl.fixed_point_kernel import LONGEST_LIST, WIDEST_LLR, WIDEST_METRIC

        return size <= LONGEST_LIST and self.fixed.inner_bits <= WIDEST_LLR and self.fixed.metric_bits <= WIDEST_METRIC

    def receiver(self, code: Structure) -> Any:
        from polardesign._decoders.scl.fixed_point_kernel import receiver_of

        return receiver_of(code, self.fixed.step, self.fixed.channel_limit, self.fixed.inner_limit)

    def own_paths(self, code: Structure, size: int) -> Any:
        return _paths_of(code, size, self.fixed.inner_bits, self.fixed.metric_bits, threading.get_ident())

    @property
    def is_min_sum_list(self) -> bool:
        """Integers tie, so the zero word would flatter it, and a quantiser heeds scale."""
        return False

    @property
    def fixed_point(self) -> FixedPoint:
        return self.fixed

    def can_tie(self, code: Structure) -> bool:
        return True

    def warm_up(self, code: Code, engine: str) -> None:
        self.decode(code, np.zeros((0, code.E)), Request(engine))

    def _arithmetic_json(self) -> Json:
        return {"fixed": list(self.fixed.widths), "llr_step": self.fixed.step}

    def __str__(self) -> str:
        return f"{self.name()}, {self.fixed}"


@lru_cache(maxsize=8)
def _paths_of(code: Structure, size: int, inner_bits: int, metric_bits: int, thread: int) -> Any:
    """Each thread keeps its own, since making them takes longer than decoding a frame."""
    from polardesign._decoders.scl import fixed_point_kernel as fixed_code
    from polardesign._decoders.scl import fixed_point_kernel as fixed_list

    return fixed_list.new_paths(fixed_code.tables_of(code), size, inner_bits, metric_bits)
