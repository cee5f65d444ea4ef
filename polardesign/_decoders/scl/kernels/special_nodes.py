"""The special nodes of the decoding tree, which are decided in one step, for 16 paths at once.

Four kinds have a simple most likely codeword (Hashemi, Condo and Gross, IEEE Trans. SP 65(21), 2017): rate-0,
repetition, single parity check (SPC) and rate-1.

Deciding them at once changes nothing. Under min-sum, a path's metric is the least that any of its continuations to the
node's end could have. In these nodes all frozen bits come before the free ones, so from the first free bit on every
continuation is allowed. The best L paths after each bit are therefore the beginnings of the best L at the node's end,
and choosing those directly gives the same list as going bit by bit, unless two tie.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder
from polardesign._jit.bits import SIGN, flipped, lowest_bit, transform
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import (
    LANES,
    Lanes,
    below,
    blend,
    convert,
    load,
    magnitude,
    maximum,
    minimum,
    parity,
    reinterpret,
    splat,
    store,
)

WORD_STAGE = 5
WORD = 1 << WORD_STAGE
"""Bits are packed so many to a word, and no larger node is decided at once."""

RATE_0, REPETITION, SPC, RATE_1, MIXED = range(5)
"""The kinds of node. Free are: no bit; only the last; all but the first; all. A ``MIXED`` node is any other."""


class Node(NamedTuple):
    """The 2^``stage`` bits of u from ``position`` on."""

    position: int
    stage: int
    kind: int


class Choice(NamedTuple):
    """A node's most likely codeword in each lane, and how to find the next best.

    The next best flips the bits in ``partner``, and the least reliable of the bits in ``untried``, if there is any. In
    an SPC node, ``partner`` is the least reliable bit of all, which restores the parity. In a repetition node it is
    every bit, and ``weakest`` is the cost of flipping them. In a rate-1 node it is empty.
    """

    codeword: Lanes
    loss: Lanes  # what it adds to the metric
    untried: Lanes
    weakest: Lanes  # what flipping the least reliable ``untried`` bit adds; infinite in a rate-0 node
    partner: Lanes
    partner_cost: Lanes  # negative if the codeword already goes against the partner's LLR


@inlined
def bits_in(words: Array, position: int, stage: int) -> int:
    """A node's part of a packed set of positions."""
    return int(words[np.uint64(position >> WORD_STAGE)] >> (position & WORD - 1) & (1 << (1 << stage)) - 1)


@inlined
def node_at(code: Precoder, position: int, stage: int) -> Node:
    """The node at this place in the tree, with its kind."""
    kind = MIXED
    if stage <= WORD_STAGE:
        free, everything = bits_in(code.free, position, stage), (1 << (1 << stage)) - 1
        if free == 0:
            kind = RATE_0
        elif free == everything:
            kind = RATE_1
        elif free == everything ^ everything >> 1:
            kind = REPETITION
        elif free == everything ^ 1:
            kind = SPC
    return Node(position, stage, kind)


@inlined
def frozen_count(node: Node) -> int:
    """How many frozen bits a special node starts with."""
    if node.kind >= SPC:
        return int(node.kind == SPC)
    return (1 << node.stage) - (node.kind == REPETITION)


@inlined
def best_codeword(node: Node, llr: Array, first: int, frozen_values: Lanes) -> Choice:
    """The node's ``Choice``, from its rows of LLRs at ``llr[first]`` and the values in u of its frozen bits."""
    size, zeros, no_bits = 1 << node.stage, splat(np.float32(0)), splat(np.int32(0))
    everything, infinity = no_bits + ((1 << size) - 1), splat(np.float32(np.inf))
    if node.kind <= REPETITION:
        codeword = bits = transform(frozen_values)
        loss = inverse_loss = zeros
        for row in range(first, first + size * LANES, LANES):
            agreement = flipped(load(llr, row), bits)
            loss, inverse_loss, bits = loss - minimum(agreement, 0), inverse_loss + maximum(agreement, 0), bits >> 1
        if node.kind == RATE_0:
            return Choice(codeword, loss, no_bits, infinity, no_bits, zeros)
        codeword = blend(below(inverse_loss, loss), codeword ^ everything, codeword)
        return Choice(codeword, minimum(loss, inverse_loss), no_bits, magnitude(loss - inverse_loss), everything, zeros)

    signs, least = no_bits, infinity
    if node.kind == RATE_1:
        for row in range(first, first + size * LANES, LANES):
            signs, least = signs >> 1 | reinterpret(load(llr, row)) & SIGN, minimum(least, magnitude(load(llr, row)))
        return Choice(signs >> WORD - size, zeros, everything, least, no_bits, zeros)

    # An SPC node: the least reliable bit is flipped whenever the parity would otherwise be wrong.
    second, partner, bit, unmet = infinity, no_bits, no_bits + 1, frozen_values << 31
    for row in range(first, first + size * LANES, LANES):
        values = load(llr, row)
        signs, unmet, strength = signs >> 1 | reinterpret(values) & SIGN, unmet ^ reinterpret(values), magnitude(values)
        partner, bit = blend(below(strength, least), bit, partner), bit + bit
        least, second = minimum(least, strength), minimum(second, maximum(least, strength))
    fails = below(unmet, 0)
    codeword, loss = signs >> WORD - size ^ blend(fails, partner, no_bits), blend(fails, least, zeros)
    return Choice(codeword, loss, everything ^ partner, second, partner, flipped(least, unmet >> 31))


@inlined
def tapped_bits(node: Node, registers: Array, first: int) -> Lanes:
    """The node's frozen bits of u in a PAC code. A register holds what the convolution adds to the coming bits."""
    return convert(load(registers, first) & (1 << frozen_count(node)) - 1, np.int32)


@inlined
def forced_lanes(node: Node, code: Precoder, sums: Array) -> Lanes:
    """The node's dynamic frozen bits of u, from a row of lanes for each word of partial sums."""
    wanted, forced = bits_in(code.dynamic, node.position, node.stage), splat(np.int32(0))
    while wanted:
        mask, words = code.mask_at[node.position + lowest_bit(wanted)], (node.position >> WORD_STAGE) + 1
        forced |= parity(masked_sum(sums, code.masks[mask:], words)) << lowest_bit(wanted)
        wanted &= wanted - 1
    return forced


@inlined
def masked_sum(sums: Array, mask: Array, words: int) -> Lanes:
    """The XOR of the rows of ``sums`` under a mask. Its parity is the value of the check that the mask stands for."""
    total = splat(np.int32(0))
    for word in range(words):
        total ^= load(sums, word * LANES) & mask[word]
    return total


@inlined
def advance_registers(node: Node, codeword: Lanes, taps: int, registers: Array, first: int) -> None:
    """Advance the convolution's registers past the node, given its codeword."""
    frozen = frozen_count(node)
    pending = load(registers, first) >> frozen
    if node.kind != RATE_0:
        pending = deconvolved(transform(codeword) >> frozen, (1 << node.stage) - frozen, pending, taps)[1]
    store(registers, first, pending)


@inlined
def deconvolved(u: Lanes, count: int, pending: Lanes, taps: int) -> tuple[Lanes, Lanes]:
    """Undo the convolution: ``count`` bits of v from as many of u, and the registers after them."""
    pending ^= convert(u, np.int64)
    v = splat(np.int32(0))
    for _ in range(count):
        v = v >> 1 | convert(pending, np.int32) << 31
        pending = (pending ^ (splat(np.int64(0)) - (pending & 1)) & taps) >> 1
    return v >> WORD - count, pending


@inlined
def with_codeword(node: Node, partial_sums: Lanes, codeword: Lanes) -> Lanes:
    """The current word of partial sums, with a node's codeword added wherever it reaches."""
    place = node.position & WORD - 1
    return codeword * transform(1 << place) ^ partial_sums if place else codeword
