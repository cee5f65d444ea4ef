"""Successive-cancellation list decoding (Tal and Vardy, IEEE Trans. IT 61(5), 2015), of which SC is the list of one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_LIST, MAX_LIST_TIMES_N, whole_number
from polardesign._base.types import Array, Ints, Json
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded, Request, Shortcuts
from polardesign._decoders.blocks import BlockDecoder
from polardesign._decoders.receiving import finite
from polardesign._decoders.scl import fast as list_fast
from polardesign._decoders.scl import reference as list_plain
from polardesign._decoders.scl.reference import FinalLists, blank_lists
from polardesign._decoders.scl.soft_output import soft_output

_PAYLOADS_FAST = Request()


@dataclass(frozen=True)
class ListDecoder(BlockDecoder):
    """``adaptive`` doubles the list from 1 until the CRC passes."""

    family = "list"
    has_soft_output = True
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
            return list_fast.decode_sent(code, llr, self.sizes)
        return super().decode_sent(code, llr, request)

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        result = self._blank(code, len(llr), request)
        engine = list_fast if request.engine == "fast" else list_plain
        engine.decode_into(result, code, llr, self.sizes, self.exact)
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
        return np.hstack([self.final_lists(code, llr, size, engine).syndromes for size in self.sizes])

    def streams(self, request: Request) -> bool:
        return request == _PAYLOADS_FAST and self._is_min_sum_in_floats

    @cached_property
    def _is_min_sum_in_floats(self) -> bool:
        return all(self.shortcuts)

    @cached_property
    def sizes(self) -> list[int]:
        """The list sizes that are tried in turn."""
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
    def shortcuts(self) -> Shortcuts:
        return Shortcuts() if self.exact else Shortcuts(zero_word=True, sent_word_bound=True, rescaled_llrs=True)

    def warm_up(self, code: Code, engine: str) -> None:
        """LLRs of 0 tie, which brings in the kernel that keeps numpy's order too."""
        ListDecoder(min(2, self.list_size), exact=self.exact).decode(Code(2, [1]), np.zeros((1, 2)), Request(engine))

    def to_json(self) -> Json:
        return {"list": self.list_size, "adaptive": self.adaptive, **self._arithmetic_json()}
