"""Fast SC with inter-frame SIMD: 16 frames at once, one in each lane, by min-sum in single precision.

It is the list decoder for L = 1, without the pool and the pruning, and it supplies the bound for longer lists.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder
from polardesign._decoders.scl.kernels.inputs import Receiver, Source, fetch_ahead, is_noise, receive
from polardesign._decoders.scl.kernels.results import LARGEST_TRUSTED, Results, beats_zero, tie_width
from polardesign._decoders.scl.kernels.special_nodes import (
    MIXED,
    WORD,
    WORD_STAGE,
    Node,
    advance_registers,
    best_codeword,
    forced_lanes,
    masked_sum,
    node_at,
    tapped_bits,
    with_codeword,
)
from polardesign._jit.bits import check_node, flipped, lowest_bit
from polardesign._jit.decorators import direct_kernel, inlined
from polardesign._jit.lanes import (
    ALL_LANES,
    LANES,
    TILE,
    aligned_zeros,
    below,
    convert,
    equal,
    lane_numbers,
    load,
    odd,
    splat,
    store,
)


class Tree(NamedTuple):
    """The working memory. Each entry is a row: a vector with one lane for each frame."""

    m: int
    llr: Array  # stage s in rows 2^s to 2^(s+1) − 1; the frames are stage m
    sums: Array  # [word]: the codewords of the finished subtrees
    registers: Array  # one row
    metric: Array  # one row


def new_tree(m: int) -> Tree:
    llr, sums = (
        aligned_zeros(((2 << m) + TILE) * LANES, np.float32),
        aligned_zeros(-(-(1 << m) // WORD) * LANES, np.int32),
    )
    return Tree(m, llr, sums, aligned_zeros(LANES, np.int64), aligned_zeros(LANES, np.float32))


@direct_kernel
def decode_frames(
    tree: Tree, code: Precoder, checks: Array, source: Source, receiver: Receiver, results: Results
) -> tuple[int, int]:
    """Decode every frame. Return how many fail the CRC, and how many are ambiguous."""
    failures = ambiguities = 0
    received, count = LANES << tree.m, len(results.passed)
    for first in range(0, count, LANES):
        lanes = min(LANES, count - first)
        store(receiver.frames, 0, convert(lane_numbers(), np.int64) + first)
        receive(source, receiver, lanes, tree.llr[received:])
        ambiguous = _walk(tree, code, source, first + LANES) | ~below(load(tree.metric, 0), LARGEST_TRUSTED)
        passing, ones = ~_failing_lanes(tree, checks), splat(np.int32(0))
        for word in range(len(code.free)):
            ones |= load(tree.sums, word * LANES)
            store(results.codewords[word], first, load(tree.sums, word * LANES))
        nonzero = passing & ~equal(ones, 0) if is_noise(source) else 0
        for lane in range(lanes):
            frame = first + lane
            results.metric[frame], results.passed[frame] = tree.metric[lane], passing >> lane & 1
            results.ambiguous[frame] = ambiguous >> lane & 1
            is_nonzero = nonzero >> lane & 1 != 0
            results.beats_zero[frame] = is_nonzero and beats_zero(results, frame, tree.llr, received + lane, LANES)
            failures, ambiguities = failures + (~passing >> lane & 1), ambiguities + (ambiguous >> lane & 1)
    return failures, ambiguities


@inlined
def _walk(tree: Tree, code: Precoder, source: Source, next_frame: int) -> int:
    """Go through the tree. Leave the codewords in ``sums``, and return the lanes in which two choices tied."""
    position, stage, tied = 0, tree.m, 0
    store(tree.registers, 0, 0)
    store(tree.metric, 0, 0)
    while True:
        node = node_at(code, position, stage)
        if node.kind == MIXED:
            stage -= 1
            _go_left(tree, stage)
            continue
        tied |= _decide(tree, code, node)
        fetch_ahead(source, next_frame * source.width + position * LANES, LANES << stage)
        position += 1 << stage
        stage = lowest_bit(position)
        _combine_words(tree, position, stage)
        if stage == tree.m:
            return tied
        _go_right(tree, position, stage)


@inlined
def _go_left(tree: Tree, stage: int) -> None:
    """Compute a left child's LLRs, by f."""
    span = LANES << stage
    for row in range(span, 2 * span, LANES):
        store(tree.llr, row, check_node(load(tree.llr, row + span), load(tree.llr, row + 2 * span)))


@inlined
def _go_right(tree: Tree, position: int, stage: int) -> None:
    """Compute a right child's LLRs, by g."""
    span, left = LANES << stage, position - (1 << stage)
    for first in range(0, span, WORD * LANES):
        bits = load(tree.sums, (left >> WORD_STAGE) * LANES + (first >> WORD_STAGE)) >> (left & WORD - 1)
        for row in range(span + first, span + min(span, first + WORD * LANES), LANES):
            store(tree.llr, row, load(tree.llr, row + 2 * span) + flipped(load(tree.llr, row + span), bits))
            bits >>= 1


@inlined
def _decide(tree: Tree, code: Precoder, node: Node) -> int:
    """Decide a special node. Return the lanes in which its next best codeword ties with the best."""
    frozen_values = tapped_bits(node, tree.registers, 0) if code.taps != 1 else forced_lanes(node, code, tree.sums)
    choice = best_codeword(node, tree.llr, LANES << node.stage, frozen_values)
    current, metric = (node.position >> WORD_STAGE) * LANES, load(tree.metric, 0) + choice.loss
    store(tree.sums, current, with_codeword(node, load(tree.sums, current), choice.codeword))
    store(tree.metric, 0, metric)
    if code.taps != 1:
        advance_registers(node, choice.codeword, code.taps, tree.registers, 0)
    return int(below(choice.weakest + choice.partner_cost, tie_width(metric)))


@inlined
def _failing_lanes(tree: Tree, checks: Array) -> int:
    """The lanes whose codeword fails the CRC."""
    failing = 0
    for check in range(len(checks)):
        failing |= odd(masked_sum(tree.sums, checks[check], len(tree.sums) // LANES))
    return failing & ALL_LANES


@inlined
def _combine_words(tree: Tree, position: int, stage: int) -> None:
    """Combine the codewords of the subtrees up to ``stage`` that end here and span several words."""
    end = (position >> WORD_STAGE) * LANES
    for level in range(stage - WORD_STAGE):
        span = LANES << level
        for right in range(end - span, end, LANES):
            store(tree.sums, right - span, load(tree.sums, right - span) ^ load(tree.sums, right))
