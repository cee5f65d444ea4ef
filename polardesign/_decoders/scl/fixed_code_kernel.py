"""A code as the fixed-point kernel reads it, and its LLRs as that kernel takes them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.decorators import inlined, kernel

SUMS_A_ROW = 8


class Tables(NamedTuple):
    """Taps and equations both become running sums of v: one for each position that they reach, numbered in order.

    A free bit at position i touches the rows of sums from ``first_row[i]`` up to ``end_row[i]``: those that have begun
    and are still to be used. A 1 there adds ``feeds[feed_at[i] + row]`` to each.
    """

    free: Array
    free_before: Array  # [position], up to N
    zeros_before: Array  # the same, of the bits of u that are always 0
    payload_rows: Array  # where the kernel's ``bits`` holds each payload bit
    checks: Array  # [row of the syndrome, free bit]: what a 1 in v adds
    sum_rows: int
    sum_at: Array  # [position]: the sum that is added to it, or −1
    first_row: Array
    end_row: Array
    feed_at: Array
    feeds: Array


@lru_cache(maxsize=32)
def tables_of(code: Structure) -> Tables:
    free, (targets, terms) = np.flatnonzero(code.free), code.summed_pairs
    is_target = np.bincount(targets, minlength=code.N) > 0
    sums_so_far = np.cumsum(is_target)
    rows, bits = np.divmod(sums_so_far[targets] - 1, SUMS_A_ROW)
    first_row, last_fed = sums_so_far // SUMS_A_ROW, np.zeros(code.N, np.int64)
    np.maximum.at(last_fed, terms, rows + 1)
    end_row = np.where(code.free, np.maximum(np.maximum.accumulate(last_fed), first_row), first_row)
    feed_at, feeds = np.cumsum(end_row - first_row) - end_row, np.zeros((end_row - first_row).sum(), np.uint8)
    np.bitwise_xor.at(feeds, feed_at[terms] + rows, (1 << bits).astype(np.uint8))
    checks = (code.checks[free] >> np.arange(0, code.check_bits, SUMS_A_ROW)[:, None]).astype(np.uint8)
    return Tables(
        free,
        np.append(0, np.cumsum(code.free)),
        np.append(0, np.cumsum(~code.free & ~is_target)),
        code.message_at[: code.K] + code.N * (not code.systematic),
        checks,
        max(len(checks), int(last_fed.max())),
        np.where(is_target, sums_so_far - 1, -1),
        first_row,
        end_row,
        feed_at,
        feeds,
    )


class Receiver(NamedTuple):
    """``sent`` is empty if each position is sent once, in order, and with no offset."""

    step: float
    channel_limit: float
    inner_limit: int
    sent: Array
    signs: Array  # [bit sent]: −1 where the coset's offset is 1
    start: Array  # [position]: the inner limit if it is shortened, else 0


def receiver_of(code: Structure, step: float, channel_limit: int, inner_limit: int) -> Receiver:
    if code.sent is None and code.offset is None:
        return Receiver(step, float(channel_limit), inner_limit, *np.zeros((3, 0), np.int64))
    sent = code.as_sent(np.arange(code.N))
    signs = np.ones(code.E, np.int64) if code.offset is None else 1 - 2 * code.offset[sent].astype(np.int64)
    return Receiver(step, float(channel_limit), inner_limit, sent, signs, inner_limit * code.shortened.astype(np.int64))


@kernel
def receive(receiver: Receiver, frames: Array, totals: Array, llr: Array) -> bool:
    """From true LLRs, [frame, E], to the mother code's integers. Return whether there was a NaN among them."""
    has_nan = False
    for frame in range(len(frames)):
        given, own = frames[frame], llr[frame]
        for place in range(len(given)):
            has_nan |= math.isnan(given[place])
        if not len(receiver.sent):
            for position in range(len(own)):
                own[position] = _quantised(receiver, given[position])
            continue
        for position in range(len(own)):
            totals[position] = receiver.start[position]
        for place in range(len(given)):
            totals[np.uint64(receiver.sent[place])] += receiver.signs[place] * _quantised(receiver, given[place])
        for position in range(len(own)):
            own[position] = max(-receiver.inner_limit, min(totals[position], receiver.inner_limit))
    return has_nan


@inlined
def _quantised(receiver: Receiver, llr: float) -> np.int32:
    units = max(-receiver.channel_limit, min(llr / receiver.step, receiver.channel_limit))
    return np.int32(np.int32(2 * units) - np.int32(units))  # both cut toward 0, so a half goes away from it
