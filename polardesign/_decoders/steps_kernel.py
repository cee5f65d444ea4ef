"""The steps of SC for the kernels in double precision, which do exactly the arithmetic of the definitions in ``sc``.

The first three functions work on one frame. The rest use inter-frame SIMD: 16 frames are decoded together, one in each
lane of a vector. An array of LLRs then holds one vector, called a row, for each position. An array of bits holds one
integer, called a mask, for each position; its bit k belongs to lane k, so one XOR serves all the frames.
"""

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
    aligned_zeros,
    blend,
    copysign,
    equal,
    load,
    magnitude,
    minimum,
    splat,
    store,
)

Arrays = tuple[Array, ...]
"""Output arrays, as a plain tuple. The kernel cache would not notice a change to a named tuple in a plain file."""


@inlined
def check_nodes(llr: Array, source: int, target: int, half: int, exact: bool) -> None:
    """The function f on a node's two halves, from ``llr[source]`` on, written from ``llr[target]`` on."""
    for place in range(half):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] = math.copysign(min(abs(a), abs(b)), a * b)
    for place in range(half if exact else 0):
        a, b = llr[np.uint64(source + place)], llr[np.uint64(source + half + place)]
        llr[np.uint64(target + place)] += correction(a + b) - correction(a - b)


@inlined
def penalty(agreement: float, exact: bool) -> float:
    """What a decision adds to the path metric, as ``sc.penalty``."""
    return max(-agreement, 0.0) + (correction(agreement) if exact else 0.0)


@inlined
def correction(x: float) -> float:
    """ln(1 + e^−|x|), the term that the exact rule adds to min-sum."""
    return math.log1p(math.exp(-abs(x)))


class Message(NamedTuple):
    """Where the payload and its CRC stand: in v, or in the codeword if ``systematic``."""

    positions: Array
    checks: Array  # what each adds to the syndrome
    systematic: bool


class Rule(NamedTuple):
    """The check-node rule: min-sum, or the ``exact`` one, whose logarithms are taken lane by lane in ``scratch``."""

    exact: bool
    scratch: Array


@lru_cache(maxsize=32)
def message_of(code: Structure) -> Message:
    return Message(code.message_at.astype(np.int64), code.message_checks.astype(np.int64), code.systematic)


def new_rule(exact: bool) -> Rule:
    return Rule(exact, np.empty(LANES))


def new_rows(count: int) -> Array:
    return aligned_zeros(count * LANES, np.float64)


@inlined
def check_node(a: Lanes, b: Lanes, rule: Rule) -> Lanes:
    """The function f in each lane."""
    llr = copysign(minimum(magnitude(a), magnitude(b)), a * b)
    return llr + (corrections(a + b, rule) - corrections(a - b, rule)) if rule.exact else llr


@inlined
def corrections(x: Lanes, rule: Rule) -> Lanes:
    """``correction`` in each lane."""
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
    """The polar transform, in place, of ``size`` masks from ``first`` on."""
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
    """Write one lane's bits, a byte for each."""
    for place in range(len(bits)):
        bits[place] = masks[place] >> lane & 1


@subroutine
def copy_lane(rows: Array, first: int, lane: int, values: Array) -> None:
    """Copy one lane's values, from row ``first`` on."""
    for place in range(len(values)):
        values[place] = rows[np.uint64((first + place) * LANES + lane)]
