"""From a frame's final list to its answer: the best path that passes the CRC, or the best path."""

import numpy as np

from polardesign._base.types import Array
from polardesign._decoders.scl.kernels.pool import Pool, entry_size, stage_start
from polardesign._decoders.scl.kernels.results import (
    LARGEST_TRUSTED,
    Results,
    beats_zero,
    tie_width,
)
from polardesign._jit.bits import popcount
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES, at, load, odd, splat


@inlined
def choose_winner(pool: Pool, checks: Array, own: int, zero_was_sent: bool, results: Results, frame: int) -> None:
    """Write the results of ``frame``, the pool's frame ``own``. If no path is left, it keeps the codeword it had."""
    winner, best_fails, best, second, worst = -1, True, np.inf, np.inf, 0.0
    for path in pool.lists.members[own, : pool.lists.sizes[own]]:
        metric = pool.lists.base[own] + pool.paths.metric[path]
        worst = max(worst, metric)
        if not best_fails and metric > best + tie_width(best):
            continue
        fails = _fails(pool, checks, path)
        if (fails, metric) < (best_fails, best):
            winner, best_fails, best, second = path, fails, metric, best if fails == best_fails else np.inf
        elif fails == best_fails:
            second = min(second, metric)
    results.metric[frame], results.passed[frame] = best, not best_fails
    results.doubtful[frame] = results.beats_zero[frame] = False
    if winner < 0:
        return
    for word in range(len(results.codewords)):
        results.codewords[word, np.uint64(frame)] = at(pool.sums, winner * pool.sums_stride + word)
    # A tie among paths above the winner cannot have touched it, unless a path that passes was lost there.
    tied = pool.lists.tied[own] < np.inf if best_fails else pool.lists.tied[own] <= best + tie_width(best)
    # Likewise for metrics beyond the range of single precision, which may stand in the wrong order.
    out_of_range = (worst if best_fails else best) > LARGEST_TRUSTED
    results.doubtful[frame] = tied or second <= best + tie_width(best) or out_of_range
    if zero_was_sent and not best_fails:
        received = stage_start(pool.room, pool.m) + own * entry_size(pool.m)
        results.beats_zero[frame] = beats_zero(results, frame, pool.llr, received, 1)


@inlined
def _fails(pool: Pool, checks: Array, path: int) -> bool:
    words = checks.shape[1]
    for check in range(len(checks)):
        total = splat(np.int32(0))
        for word in range(0, words, LANES):
            total ^= load(pool.sums, path * pool.sums_stride + word) & load(checks, check * words + word)
        if popcount(odd(total)) & 1:
            return True
    return False
