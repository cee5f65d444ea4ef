"""Decode received frames in single precision, within a bound on the metric, and say when that is not to be trusted."""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.jit import inlined, kernel
from polardesign._kernels.lanes import ALL_LANES, LANES, below, load, magnitude, maximum, minimum, store, transpose
from polardesign._kernels.message import Payload, undo_encoding, work_syndrome, write_payload
from polardesign._kernels.pool import CERTAIN, Pool, copy_codeword, list_slots, start_frames, tie_width
from polardesign._kernels.precoder import Precoder
from polardesign._kernels.traversal import traverse

FAILED, PASSED, DOUBTFUL = range(3)
"""The winner fails the CRC, or none is left; it passes; a tie or the range of float32 may have chosen it."""


class Results(NamedTuple):
    """By frame. ``metric`` holds the bound on the way in, and the winner's metric on the way out."""

    size: int
    payload: Array
    status: Array
    metric: Array


@kernel
def decode_rows(pool: Pool, code: Precoder, payload: Payload, llr: Array, rows: Array, results: Results) -> None:
    """Decode the listed frames of ``llr``, which is flat and holds no NaN."""
    for first in range(0, len(rows), pool.batch):
        count = min(pool.batch, len(rows) - first)
        groups = start_frames(pool, count)
        for group in range(groups):
            _receive(pool, group, llr, rows[first + group * LANES : first + min(count, (group + 1) * LANES)])
        for frame in range(count):
            pool.bound[frame] = results.metric[rows[first + frame]] * 1.00002 + 1e-29
        groups = traverse(pool, code, groups, count, True)
        for frame in range(count):
            _choose(pool, code, payload, groups, frame, rows[first + frame], results)


@inlined
def _receive(pool: Pool, group: int, llr: Array, rows: Array) -> None:
    """Lay frames side by side, one in each lane."""
    length, root = 1 << pool.m, (pool.root + group) * pool.llr_stride
    if length < LANES:
        for lane in range(len(rows)):
            for position in range(length):
                value = llr[rows[lane] * length + position]
                pool.llr[root + position * LANES + lane] = max(min(value, CERTAIN), -CERTAIN)
        return
    for lane in range(len(rows)):  # whole frames first, since memory is quickest in order
        for position in range(0, length, LANES):
            values = load(llr, rows[np.uint64(lane)] * length + position)
            if below(magnitude(values), CERTAIN) != ALL_LANES:
                values = maximum(minimum(values, CERTAIN), -CERTAIN)
            store(pool.llr, root + (position + lane) * LANES, values)
    for position in range(0, length, LANES):
        transpose(pool.llr, root + position * LANES)


@inlined
def _choose(pool: Pool, code: Precoder, payload: Payload, groups: int, frame: int, row: int, results: Results) -> None:
    """The best path that passes the CRC, or the best path."""
    winner, best_failed, best, second = -1, True, np.inf, np.inf
    for place in range(list_slots(pool, groups, frame)):
        slot = pool.slots[place]
        metric, failed = pool.base[frame] + pool.metric[slot], False
        if not best_failed and metric > best + tie_width(best):
            continue
        if len(code.checks):
            copy_codeword(pool, slot, len(code.free))
            undo_encoding(code, pool.work, pool.m)
            failed = work_syndrome(code, pool.work) != 0
        if (failed, metric) < (best_failed, best):
            winner, best_failed, best, second = slot, failed, metric, best if failed == best_failed else np.inf
        elif failed == best_failed:
            second = min(second, metric)
    results.status[row], results.metric[row] = FAILED if best_failed else PASSED, best
    if winner < 0:
        return
    # A tie among paths above the winner cannot have touched it, unless a path that passes was lost there.
    tied = pool.tied[frame] < np.inf if best_failed else pool.tied[frame] <= best + tie_width(best)
    if tied or second <= best + tie_width(best) or best > CERTAIN / 4:
        results.status[row] = DOUBTFUL
    copy_codeword(pool, winner, len(code.free))
    undo_encoding(code, pool.work, pool.m)
    write_payload(payload, pool.work, results.payload, row * results.size, results.size)
