"""The fast list decoder: the numpy decoder's answers, for a fraction of the paths.

SC goes first, and its word's metric bounds the list. If a path that passes the CRC is left, the best one is the full
decoder's answer; if none is, the frame is decoded again without a bound. That runs in single precision, in
``list_lanes``. A frame whose answer a tie or that precision may have decided goes to the kernel that keeps numpy's
order.
"""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded
from polardesign._decoders.receiving import finite, mother_llrs
from polardesign._decoders.scl.fixed_point import FixedPoint, limits_of
from polardesign._decoders.scl.reference import FinalLists, blank_lists, keep_winners

if TYPE_CHECKING:
    from polardesign._decoders.scl.inter_frame import LaneDecoder


def decode_sent(code: Structure, llr: Array, sizes: list[int]) -> Decoded:
    """By min-sum, from the LLRs as received. Each size in turn takes the frames that have not passed yet."""
    # Where copies of a bit cancel, single precision would lose more than the kernels allow for.
    as_sent = code.offset is None and not code.has_repeats
    fits_one_frame = len(llr) == 1 and llr.itemsize <= 8
    start = _lane_decoder().of_one_frame if fits_one_frame else _lane_decoder().of_llrs
    lanes = start(code, llr if as_sent else mother_llrs(code, llr), as_sent)
    failures, doubts = lanes.run_sc()
    pending, passed, settled_in_order = np.arange(len(llr)), lanes.results.passed, []
    for size in sizes:
        if size > 1 and len(sizes) > 1:
            failures, doubts = lanes.run_list(pending, size)
        elif size > 1:
            failures, doubts = lanes.run_list_within_last_metric(pending, size)
            doubts += lanes.run_list(lanes.failing(pending), size)[1] if failures else 0
        if doubts:
            rows = pending[lanes.results.doubtful[pending]]
            lists = final_lists(code, finite(mother_llrs(code, llr[rows])), size, False, winner_only=True)
            passed[rows] = lists.passed[:, 0]
            is_final = passed[rows] | (size == sizes[-1])
            settled_in_order.append((rows[is_final], FinalLists._make(part[is_final] for part in lists)))
        elif not failures:
            break
        pending = lanes.failing(pending)
    result = Decoded._of_payloads(lanes.payloads(), passed.copy())
    for rows, lists in settled_in_order:
        keep_winners(result, rows, lists)
    return result


@cache
def _lane_decoder() -> "type[LaneDecoder]":
    """numba loads slowly, and even an import of what is loaded costs a twentieth of a call for one frame."""
    from polardesign._decoders.scl.inter_frame import LaneDecoder

    return LaneDecoder


def decode_into(result: Decoded, code: Structure, llr: Array, sizes: list[int], exact: bool) -> None:
    """By the kernel that keeps numpy's order, from the mother code's LLRs."""
    rows = np.arange(len(llr))
    for size in sizes:
        _in_order(result, code, llr, rows, size, exact)
        rows = rows[~result.passed[rows]]


@lru_cache(maxsize=32)
def kernel_tables(code: Structure) -> tuple[Any, Any]:
    from polardesign._code.precoder_kernel import precoder_of
    from polardesign._decoders.scl.message_kernel import payload_of

    return precoder_of(code, 32, "sums"), payload_of(code)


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
    from polardesign._decoders.scl import stable_kernel as ordered

    lists = blank_lists(code, len(llr), 1 if winner_only else size)
    paths = ordered.new_paths(code.m, size, np.zeros(0) if log_shares is None else log_shares, *limits_of(fixed))
    ordered.decode_in_order(paths, *kernel_tables(code), llr, exact, tuple(lists))
    return lists
