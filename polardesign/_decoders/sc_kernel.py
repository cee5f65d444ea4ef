"""SC in double precision, and the steps that the other double-precision kernels share with it.

All do exactly the arithmetic of their definitions in ``sc``, which also says why the list decoder has its own SC
kernel.

The first three functions work on one frame. The rest use inter-frame SIMD: 16 frames are decoded together, one in each
lane of a vector. An array of LLRs then holds one vector, called a row, for each position. An array of bits holds one
integer, called a mask, for each position; its bit k belongs to lane k, so one XOR serves all the frames.
"""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.decorators import inlined, kernel, subroutine
from polardesign._jit.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    below,
    blend,
    copysign,
    equal,
    load,
    magnitude,
    minimum,
    splat,
    store,
    transpose,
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


class Precoding(NamedTuple):
    """The precoder: bit i of u is bit i of v plus the earlier bits of v in ``terms[starts[i] : starts[i + 1]]``."""

    free_run: Array  # [position]: how many free bits follow one another from here
    starts: Array
    terms: Array


class Tree(NamedTuple):
    """The working memory for 16 frames."""

    m: int
    llr: Array  # stage s in rows 2^s to 2^(s+1) − 1
    leaves: Array  # [position]: the frames as they arrive, and then the LLR that each bit was decided by
    sums: Array  # masks: the codewords of the finished subtrees
    v: Array  # masks
    flips: Array  # masks: the lanes whose decision is flipped at this position
    message_bits: Array  # masks: the decoded payload and CRC


@lru_cache(maxsize=32)
def _precoding_of(code: Structure) -> Precoding:
    owners, terms = code.summed_pairs
    order = np.argsort(owners, kind="stable")
    frozen, positions = np.append(np.flatnonzero(~code.free), code.N), np.arange(code.N)
    return Precoding(
        frozen[np.searchsorted(frozen, positions)] - positions,
        np.searchsorted(owners[order], np.arange(code.N + 1)),
        terms[order],
    )


@lru_cache(maxsize=8)
def _tree_of(m: int, thread: int) -> Tree:
    """Each thread keeps its own working memory, since making it takes as long as a run."""
    return Tree(m, new_rows(2 << m), new_rows(1 << m), *np.zeros((4, 1 << m), np.int32))


def run_kernel(code: Structure, llr: Array, exact: bool, flips: Array, permutation: Array | None, run: Arrays) -> None:
    """Fill in ``run``, the arrays of an ``sc.Run``. Its ``leaves`` are empty unless they are wanted."""
    tree = _tree_of(code.m, threading.get_ident())
    order = np.zeros(0, np.int64) if permutation is None else permutation
    decode_frames(tree, _precoding_of(code), message_of(code), new_rule(exact), llr, flips, order, run)


@kernel
def decode_frames(
    tree: Tree, code: Precoding, message: Message, rule: Rule, llr: Array, flips: Array, permutation: Array, run: Arrays
) -> None:
    """Decode 16 frames at a time. ``flips[frame]`` is a position, or −1 for none. ``permutation`` may be empty."""
    bits, passed, metric, leaves = run
    length = 1 << tree.m
    for first in range(0, len(llr), LANES):
        count = min(LANES, len(llr) - first)
        _receive(tree, llr[first : first + count], permutation)
        for lane in range(count):
            if flips[first + lane] >= 0:
                tree.flips[flips[first + lane]] |= 1 << lane
        _walk(tree, code, rule, (1 << count) - 1, rule.exact or len(leaves) > 0)
        word = tree.sums
        if len(permutation):
            word = tree.flips  # all 0 after the walk, so it can serve as scratch
            for position in range(length):
                word[permutation[position]] = tree.v[permutation[position]] = tree.sums[position]
            transform_masks(tree.v, 0, length)
        passing = read_message(message, tree.v, word, tree.message_bits)
        for position in range(len(permutation)):
            tree.flips[position] = 0
        for lane in range(count):
            write_lane(tree.message_bits, lane, bits[first + lane])
            passed[first + lane], metric[first + lane] = passing >> lane & 1, tree.llr[lane]
            if len(leaves):
                copy_lane(tree.leaves, 0, lane, leaves[first + lane])


@inlined
def _receive(tree: Tree, frames: Array, permutation: Array) -> None:
    """Transpose up to 16 frames into the rows of the root, in the order of the permutation."""
    length = 1 << tree.m
    for lane in range(len(frames)):
        if length < LANES:
            for position in range(length):
                tree.leaves[position * LANES + lane] = frames[lane, position]
        else:
            for position in range(0, length, LANES):
                store(tree.leaves, (position + lane) * LANES, load(frames[lane], position))
    for position in range(0, length - LANES + 1, LANES):
        transpose(tree.leaves, position * LANES)
    for position in range(length):
        source = permutation[position] if len(permutation) else position
        store(tree.llr, (length + position) * LANES, load(tree.leaves, source * LANES))


@inlined
def _walk(tree: Tree, code: Precoding, rule: Rule, lanes: int, bit_by_bit: bool) -> None:
    """Decide every bit of the frames in ``lanes``, and leave the metrics in row 0 of ``llr``, which no stage uses."""
    position, size = 0, 1 << tree.m
    store(tree.llr, 0, 0)
    while True:
        if size == 1:
            _decide_bit(tree, code, rule, position)
        elif bit_by_bit or code.free_run[position] < size or not _decide_by_signs(tree, code, position, size, lanes):
            size >>= 1
            for place in range(size):
                a, b = load(tree.llr, (2 * size + place) * LANES), load(tree.llr, (3 * size + place) * LANES)
                store(tree.llr, (size + place) * LANES, check_node(a, b, rule))
            continue
        position += size
        while not position & size:
            add_right_half(tree.sums, position - 2 * size, size)
            size <<= 1
        if position == 1 << tree.m:
            return
        for place in range(size):
            a, b = load(tree.llr, (2 * size + place) * LANES), load(tree.llr, (3 * size + place) * LANES)
            store(tree.llr, (size + place) * LANES, blend(tree.sums[np.uint64(position - size + place)], b - a, b + a))


@inlined
def _decide_bit(tree: Tree, code: Precoding, rule: Rule, position: int) -> None:
    """Decide a leaf, and add its penalty to the metrics."""
    llr, added = load(tree.llr, LANES), _added(tree, code, position)
    agreement, v = blend(added, llr * -1.0, llr), 0
    if code.free_run[position]:
        v = below(agreement, 0) ^ tree.flips[position]
    agreement = blend(v, agreement * -1.0, agreement)
    loss = minimum(agreement, 0) * -1.0
    store(tree.llr, 0, load(tree.llr, 0) + (loss + corrections(agreement, rule) if rule.exact else loss))
    store(tree.leaves, position * LANES, llr)
    tree.v[position], tree.sums[position], tree.flips[position] = v, v ^ added, 0


@inlined
def _decide_by_signs(tree: Tree, code: Precoding, first: int, size: int, lanes: int) -> bool:
    """Decide a rate-1 node at once, and return whether that was possible.

    Min-sum SC gives such a node the hard decisions on its LLRs, with no penalty, unless an LLR is 0 or a bit is
    flipped.
    """
    exceptions = 0
    for place in range(size):
        llr, position = load(tree.llr, (size + place) * LANES), np.uint64(first + place)
        tree.sums[position] = tree.v[position] = below(llr, 0)
        exceptions |= tree.flips[position] | ~below(magnitude(llr) * -1.0, 0)
    if exceptions & lanes:
        return False
    transform_masks(tree.v, first, size)
    for bit in range(first, first + size if len(code.terms) else first):
        tree.v[bit] ^= _added(tree, code, bit)
    return True


@inlined
def _added(tree: Tree, code: Precoding, position: int) -> int:
    """What the taps or an equation add to this bit of v."""
    added = 0
    for term in range(code.starts[position], code.starts[position + 1]):
        added ^= tree.v[np.uint64(code.terms[np.uint64(term)])]
    return added
