"""Pick a decoded frame's winner, and compare it with the all-zero word that was sent."""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._kernels.bits import deconvolve, lowest_bit, popcount, syndrome_of, transform
from polardesign._kernels.jit import inlined
from polardesign._kernels.lanes import LANES
from polardesign._kernels.pool import WORD_STAGE, Pool, list_slots, llr_of, state_of

UNSETTLED = 0
"""No path that passes the CRC was left."""
DECODED = 1
MORE_LIKELY = 2
"""A wrong codeword was decoded, and it is more likely than the sent one."""


class Profile(NamedTuple):
    """A code as the decoder reads it. Masks are packed 32 positions to a word."""

    info: Array
    payload: Array
    crc_columns: Array
    taps: int


@inlined
def judge(pool: Pool, code: Profile, groups: int, frame: int) -> tuple[int, int]:
    """The wrong payload bits and the outcome of a frame's winner: CRC first, then metric."""
    winner, best_failed, best_metric, best_wrong = -1, True, np.float32(np.inf), 0
    for place in range(list_slots(pool, groups, frame)):
        slot = pool.slots[place]
        if best_failed or pool.metric[slot] <= best_metric:
            wrong, failed = _read_message(pool, code, slot)
            if (failed, pool.metric[slot], -wrong) < (best_failed, best_metric, -best_wrong):
                winner, best_failed, best_metric, best_wrong = slot, failed, pool.metric[slot], wrong
    if best_failed:
        return best_wrong, UNSETTLED
    correlation = 0.0
    for word in range(len(code.info) if best_wrong else 0):
        ones = pool.state[state_of(pool, winner, pool.m + 1 + word)] & 0xFFFFFFFF
        while ones:
            correlation += pool.llr[llr_of(pool, pool.root * LANES + frame, 32 * word + lowest_bit(ones))]
            ones &= ones - 1
    return best_wrong, MORE_LIKELY if correlation < 0 else DECODED


@inlined
def _read_message(pool: Pool, code: Profile, slot: int) -> tuple[int, bool]:
    """The number of ones in a finished path's payload, and whether it fails the CRC."""
    words, u, anything = len(code.info), pool.work, 0
    for word in range(words):
        u[word] = pool.state[state_of(pool, slot, pool.m + 1 + word)] & 0xFFFFFFFF
        anything |= u[word]
    if anything == 0:
        return 0, False
    for level in range(pool.m - WORD_STAGE):
        for word in range(words):
            if word >> level & 1:
                u[word ^ 1 << level] ^= u[word]
    ones, syndrome, pending = 0, 0, 0
    for word in range(words):
        v, pending = deconvolve(transform(u[word]), min(32, 1 << pool.m), pending, code.taps)
        ones += popcount(v & code.payload[word])
        if len(code.crc_columns):
            syndrome ^= syndrome_of(v, code.crc_columns, 32 * word)
    return ones, syndrome != 0
