"""Simulate the all-zero word, bounded by that word's own metric.

The channel and the decoder are symmetric, so where paths do not tie the zero word stands for any word.
"""

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import lowest_bit, popcount
from polardesign._kernels.jit import inlined, kernel
from polardesign._kernels.lanes import LANES, load, minimum, splat, store
from polardesign._kernels.message import Payload, undo_encoding, work_syndrome
from polardesign._kernels.noise import receive_zeros
from polardesign._kernels.pool import Pool, copy_codeword, list_slots, llr_of, start_frames
from polardesign._kernels.precoder import Precoder
from polardesign._kernels.traversal import traverse

UNSETTLED = 0
"""No path that passes the CRC was left."""
DECODED = 1
MORE_LIKELY = 2
"""A wrong codeword was decoded, and it is more likely than the sent one."""


@kernel
def simulate_frames(
    pool: Pool,
    code: Precoder,
    payload: Payload,
    sent: Array,
    prior: Array,
    frames: Array,
    key: int,
    sigma: float,
    bounded: bool,
    wrong_bits: Array,
    outcome: Array,
) -> None:
    """Decode the numbered frames of a noise stream. ``frames`` is padded with a vector to spare."""
    for first in range(0, len(outcome), pool.batch):
        count = min(pool.batch, len(outcome) - first)
        groups = start_frames(pool, count)
        for group in range(groups):
            received = (pool.root + group) * pool.llr_stride
            receive_zeros(pool.llr, received, load(frames, first + group * LANES), 1 << pool.m, sent, prior, key, sigma)
            if bounded:
                total = splat(np.float32(0))
                for row in range(1 << pool.m):
                    total += minimum(load(pool.llr, received + row * LANES), 0)
                # The margin only saves work: a sent word that rounding put above the bound is decoded again.
                store(pool.bound, group * LANES, total * -1.00002 + 1e-4)
        groups = traverse(pool, code, groups, count, False)
        for frame in range(count):
            wrong_bits[first + frame], outcome[first + frame] = _judge(pool, code, payload, groups, frame)


@inlined
def _judge(pool: Pool, code: Precoder, payload: Payload, groups: int, frame: int) -> tuple[int, int]:
    """The wrong payload bits and the outcome of a frame's winner: CRC first, then metric."""
    winner, best_failed, best_metric, best_wrong = -1, True, np.float32(np.inf), 0
    for place in range(list_slots(pool, groups, frame)):
        slot = pool.slots[place]
        if best_failed or pool.metric[slot] <= best_metric:
            wrong, failed = 0, False
            if copy_codeword(pool, slot, len(code.free)):
                undo_encoding(code, pool.work, pool.m)
                failed = work_syndrome(code, pool.work) != 0
                for word in range(len(code.free)):
                    wrong += popcount(pool.work[payload.start + word] & payload.mask[word])
            if (failed, pool.metric[slot], -wrong) < (best_failed, best_metric, -best_wrong):
                winner, best_failed, best_metric, best_wrong = slot, failed, pool.metric[slot], wrong
    if best_failed:
        return best_wrong, UNSETTLED
    if best_wrong == 0:
        return 0, DECODED
    correlation = 0.0
    copy_codeword(pool, winner, len(code.free))
    for word in range(len(code.free)):
        ones = pool.work[word]
        while ones:
            correlation += pool.llr[llr_of(pool, pool.root * LANES + frame, 32 * word + lowest_bit(ones))]
            ones &= ones - 1
    return best_wrong, MORE_LIKELY if correlation < 0 else DECODED
