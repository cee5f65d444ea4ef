"""SC and list decoding in fixed point, bit for bit as hardware would do it. ``list_plain`` has the rules."""

import threading
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Array, Json
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded, Request, Shortcuts
from polardesign._decoders.receiving import refuse_nan
from polardesign._decoders.scl import fast as list_fast
from polardesign._decoders.scl import reference as list_plain
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._decoders.scl.reference import FinalLists, blank_lists, keep_winners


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
        from polardesign._decoders.scl import fixed_code_kernel as fixed_code
        from polardesign._decoders.scl import fixed_point_kernel as fixed_list

        with np.errstate(over="ignore"):
            frames = np.require(frames, float, ["C", "A", "W", "E"])
        llr: Array = np.empty((len(frames), code.N), fixed_list.llr_type(self.fixed.inner_bits))
        if fixed_code.receive(self.receiver(code), frames, np.empty(code.N, np.int64), llr):
            refuse_nan(frames)
        return llr

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        result, rows = self._blank(code, len(llr), request), np.arange(len(llr))
        for size in self.sizes:
            pending = llr if len(rows) == len(llr) else llr[rows]
            keep_winners(result, rows, self.final_lists(code, pending, size, request.engine, not request.keep_list))
            rows = rows[~result.passed[rows]]
        return result if result.metrics is None else replace(result, metrics=result.metrics - result.metrics[:, :1])

    def final_lists(self, code: Structure, llr: Array, size: int, engine: str, winner_only: bool = False) -> FinalLists:
        if engine == "numpy":
            return list_plain.final_lists(code, llr, size, False, fixed=self.fixed)
        if not self.fits_lanes(size, engine):
            return list_fast.final_lists(code, llr, size, False, fixed=self.fixed, winner_only=winner_only)
        from polardesign._decoders.scl import fixed_code_kernel as fixed_code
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
        from polardesign._decoders.scl.fixed_code_kernel import receiver_of

        return receiver_of(code, self.fixed.step, self.fixed.channel_limit, self.fixed.inner_limit)

    def own_paths(self, code: Structure, size: int) -> Any:
        return _paths_of(code, size, self.fixed.inner_bits, self.fixed.metric_bits, threading.get_ident())

    @property
    def shortcuts(self) -> Shortcuts:
        """Integers tie, so the zero word would flatter it, and a quantiser heeds scale."""
        return Shortcuts()

    def warm_up(self, code: Code, engine: str) -> None:
        self.decode(code, np.zeros((0, code.E)), Request(engine))

    def _arithmetic_json(self) -> Json:
        return {"fixed": list(self.fixed.widths), "llr_step": self.fixed.step}

    def __str__(self) -> str:
        return f"{self.name()}, {self.fixed}"


@lru_cache(maxsize=8)
def _paths_of(code: Structure, size: int, inner_bits: int, metric_bits: int, thread: int) -> Any:
    """Each thread keeps its own, since making them takes longer than decoding a frame."""
    from polardesign._decoders.scl import fixed_code_kernel as fixed_code
    from polardesign._decoders.scl import fixed_point_kernel as fixed_list

    return fixed_list.new_paths(fixed_code.tables_of(code), size, inner_bits, metric_bits)


def in_arithmetic(decoder: ListDecoder, fixed: FixedPoint | None) -> ListDecoder:
    settings = decoder.list_size, decoder.adaptive
    if fixed is None:
        return ListDecoder(*settings, exact=decoder.exact)
    return FixedListDecoder(*settings, exact=decoder.exact, fixed=fixed)
