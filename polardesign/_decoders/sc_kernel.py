"""SC in double precision with inter-frame SIMD, with one decision flipped or the positions permuted.

``sc.run_sc`` is the definition, and says why the list decoder has an SC kernel of its own. ``steps_kernel`` explains
rows and masks.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.steps_kernel import (
    Arrays,
    Message,
    Rule,
    add_right_half,
    check_node,
    copy_lane,
    corrections,
    message_of,
    new_rows,
    new_rule,
    read_message,
    transform_masks,
    write_lane,
)
from polardesign._jit.decorators import inlined, kernel
from polardesign._jit.lanes import LANES, below, blend, load, magnitude, minimum, store, transpose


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
    tree, order = _tree_of(code.m, threading.get_ident()), np.zeros(0, np.int64) if permutation is None else permutation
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
