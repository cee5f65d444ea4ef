"""Fano's sequential decoder, compiled. ``fano`` is the definition."""

import math
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder, forced_bits
from polardesign._decoders.sc_kernel import check_nodes, penalty
from polardesign._jit.bits import REGISTER, lowest_bit
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES


class Tree(NamedTuple):
    """The search's working memory. Every node of SC's tree has its own place, so moving back has nothing to undo."""

    m: int
    step: float  # between thresholds
    floor: float  # the least that one bit adds to a metric
    llr: Array  # [stage][position]
    sums: Array  # [stage][position]: the codewords of finished subtrees
    u: Array  # packed, 32 bits to a word
    metric: Array  # the rest are by depth
    pending: Array  # the convolution's register
    syndrome: Array
    second: Array  # whether the less likely branch is the one being tried


def new_tree(m: int, step: float, floor: float) -> Tree:
    nodes, depths = (m + 1) << m, (1 << m) + 1
    by_depth = (np.zeros(depths, kind) for kind in (float, np.int64, np.int64, np.int64))
    u = np.zeros(max(LANES, depths // 32), np.int32)
    return Tree(m, step, floor, np.zeros(nodes), np.zeros(nodes, np.uint8), u, *by_depth)


@kernel
def search_frames(
    tree: Tree, code: Precoder, llr: Array, gains: Array, exact: bool, limit: int, v: Array, visits: Array
) -> None:
    """Fill in each frame's ``v`` and ``visits``. A frame that is given up gets ``limit + 1`` visits."""
    length, step, floor = 1 << tree.m, tree.step, tree.floor
    for frame in range(len(llr)):
        for position in range(length):
            tree.llr[tree.m * length + position] = llr[frame, position]
        _descend(tree, 0, exact)
        position = count = 0
        threshold, tree.second[0] = 0.0, 0
        while position < length:
            word, shift = position >> 5, position & 31
            added = tree.pending[position] & 1
            if code.dynamic[word] >> shift & 1:
                added = forced_bits(code, 1, position, tree.u, 0, word + 1)
            agreement, bit = -tree.llr[position] if added else tree.llr[position], 0
            if code.leading[word] >> shift & 1:
                bit = int(agreement < 0) ^ tree.second[position]
            elif code.closing[word] >> shift & 1:
                bit = int(tree.syndrome[position] & code.checks[position] != 0)
            loss = penalty(-agreement if bit else agreement, True) / math.log(2)
            metric = tree.metric[position] + max(gains[frame, position] - loss, floor)
            if metric < threshold:
                position, threshold = _back_up(tree, code, position, threshold, step)
                continue
            count += 1
            if count > limit:
                break
            if tree.metric[position] < threshold + step:
                threshold += step * math.floor((metric - threshold) / step)
            v[frame, position] = bit
            tree.u[word] = tree.u[word] & ~(1 << shift) | (bit ^ added) << shift
            tree.sums[position] = bit ^ added
            tree.pending[position + 1] = (tree.pending[position] ^ code.taps & -bit) >> 1 & REGISTER
            if len(code.checks):
                tree.syndrome[position + 1] = tree.syndrome[position] ^ code.checks[position] & -bit
            position += 1
            tree.metric[position], tree.second[position] = metric, 0
            if position < length:
                _descend(tree, position, exact)
        visits[frame] = count


@inlined
def _back_up(tree: Tree, code: Precoder, position: int, threshold: float, step: float) -> tuple[int, float]:
    """Move back to the nearest untried branch or, if the threshold forbids that, lower it. Return both."""
    while position and tree.metric[position - 1] >= threshold:
        position -= 1
        if code.leading[position >> 5] >> (position & 31) & 1 and not tree.second[position]:
            tree.second[position] = 1
            return position, threshold
    tree.second[position] = 0
    return position, threshold - step


@inlined
def _descend(tree: Tree, position: int, exact: bool) -> None:
    """Compute the LLR of the bit at ``position``: finish the subtrees before it, take one g step, then f steps."""
    length, stage = 1 << tree.m, tree.m
    if position:
        stage = lowest_bit(position)
        for level in range(stage):
            half = 1 << level
            for right in range(level * length + position - half, level * length + position):
                left = right - half
                tree.sums[np.uint64(length + right)] = tree.sums[np.uint64(right)]
                tree.sums[np.uint64(length + left)] = tree.sums[np.uint64(left)] ^ tree.sums[np.uint64(right)]
        half = 1 << stage
        for node in range(stage * length + position, stage * length + position + half):
            a, b = tree.llr[np.uint64(length + node - half)], tree.llr[np.uint64(length + node)]
            tree.llr[np.uint64(node)] = b - a if tree.sums[np.uint64(node - half)] else b + a
    while stage:
        stage -= 1
        check_nodes(tree.llr, (stage + 1) * length + position, stage * length + position, 1 << stage, exact)
