"""The decoder's two steps and its path metric in double precision, by the min-sum rule or exactly."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.decorators import inlined, subroutine
from polardesign._jit.lanes import (
    LANES,
    Lanes,
    blend,
    copysign,
    equal,
    load,
    magnitude,
    minimum,
    own_zeros,
    splat,
    store,
)


@inlined
def check_nodes(llr: Array, source: int, target: int, half: int, exact: bool) -> None:
    for place in range(half):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] = math.copysign(min(abs(a), abs(b)), a * b)
    for place in range(half if exact else 0):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] += correction(a + b) - correction(a - b)


@inlined
def penalty(agreement: float, exact: bool) -> float:
    """What a bit adds to the metric, when its LLR favours it by ``agreement``."""
    return max(-agreement, 0.0) + (correction(agreement) if exact else 0.0)


@inlined
def correction(x: float) -> float:
    """What the exact rule adds to min-sum."""
    return math.log1p(math.exp(-abs(x)))


# Sixteen frames abreast, one in each lane, in double precision and with the numpy decoders' own arithmetic.
#
# An array of LLRs holds a vector, called a row, for each position. An array of bits holds a mask for each position, in
# which bit k belongs to lane k, so one XOR serves all the frames.
class Message(NamedTuple):
    """Where the payload and its CRC stand: in v, or in the codeword if ``systematic``."""

    positions: Array
    checks: Array  # what each adds to the syndrome
    systematic: bool


class Rule(NamedTuple):
    """Min-sum, or the ``exact`` rule, which works lane by lane in ``scratch``."""

    exact: bool
    scratch: Array


@lru_cache(maxsize=32)
def message_of(code: Structure) -> Message:
    return Message(code.message_at.astype(np.int64), code.message_checks.astype(np.int64), code.systematic)


def new_rule(exact: bool) -> Rule:
    return Rule(exact, np.empty(LANES))


def new_rows(count: int) -> Array:
    return own_zeros(count * LANES, np.float64)


@inlined
def check_node(a: Lanes, b: Lanes, rule: Rule) -> Lanes:
    llr = copysign(minimum(magnitude(a), magnitude(b)), a * b)
    return llr + (corrections(a + b, rule) - corrections(a - b, rule)) if rule.exact else llr


@inlined
def corrections(x: Lanes, rule: Rule) -> Lanes:
    store(rule.scratch, 0, x)
    _correct_each(rule.scratch)
    return load(rule.scratch, 0)


@subroutine
def _correct_each(values: Array) -> None:
    for lane in range(LANES):
        values[lane] = correction(values[lane])


@inlined
def add_right_half(masks: Array, first: int, half: int) -> None:
    """One step of the polar transform: the codeword of a node from those of its two halves."""
    for place in range(first, first + half):
        masks[np.uint64(place)] ^= masks[np.uint64(place + half)]


@subroutine
def transform_masks(masks: Array, first: int, size: int) -> None:
    half = 1
    if size >= 4:  # the first two steps at once, since loops of one or two are slow
        for start in range(first, first + size, 4):
            four = masks[start : start + 4]
            four[0], four[1], four[2] = four[0] ^ four[1] ^ four[2] ^ four[3], four[1] ^ four[3], four[2] ^ four[3]
        half = 4
    while half < size:
        for start in range(first, first + size, 2 * half):
            add_right_half(masks, start, half)
        half *= 2


@subroutine
def read_message(message: Message, v: Array, word: Array, masks: Array) -> int:
    """Gather the message's bits in ``masks``, and return the lanes that pass the CRC."""
    source, syndrome = word if message.systematic else v, splat(np.int64(0))
    for place in range(len(message.positions)):
        mask = masks[place] = source[np.uint64(message.positions[place])]
        syndrome = blend(mask, syndrome ^ message.checks[place], syndrome)
    return int(equal(syndrome, 0))


@subroutine
def write_lane(masks: Array, lane: int, bits: Array) -> None:
    for place in range(len(bits)):
        bits[place] = masks[place] >> lane & 1


@subroutine
def copy_lane(rows: Array, first: int, lane: int, values: Array) -> None:
    for place in range(len(values)):
        values[place] = rows[np.uint64((first + place) * LANES + lane)]
