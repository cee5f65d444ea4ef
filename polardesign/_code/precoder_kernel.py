"""A code's precoder and CRC in the form that compiled kernels read.

Taps stay a shift register. Each equation of a dynamic frozen bit becomes a bit mask, and the bit's value is the parity
of that mask ANDed with the path's earlier decisions.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from polardesign._algebra.gf2 import pack_bits
from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._jit.bits import lowest_bit, popcount
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES, load, odd, splat

Basis = Literal["u", "words", "sums"]
"""How a kernel stores a path's earlier decisions: as u, as the transform of each word of u, or as SC's partial sums.

Each is an invertible linear function of u, so an equation is a mask on any of them, and needs no state in a path.
"""


class Precoder(NamedTuple):
    """The arrays that a kernel needs of a ``Structure``.

    ``free``, ``leading`` and ``closing`` are its masks of those names, and ``dynamic`` marks the bits that have an
    equation. All four are packed into words. ``taps`` is a signed 64-bit integer.
    """

    free: Array
    leading: Array
    closing: Array
    dynamic: Array
    taps: int
    checks: Array  # [position]: what a 1 in v adds to the syndrome; empty without checks
    mask_at: Array  # [position]: where its equation starts in ``masks``; empty without equations
    masks: Array  # [equation][word]


@lru_cache(maxsize=32)
def precoder_of(code: Structure, width: int, basis: Basis) -> Precoder:
    """The ``Precoder`` for a kernel that packs ``width`` positions into a word and stores paths in ``basis``."""
    dynamic = np.zeros(code.N, bool)
    dynamic[list(code.equations)] = True
    masks = _masks(code, width, basis)
    free, leading, closing = (pack_bits(each, width) for each in (code.free, code.leading, code.closing))
    signed_taps = code.taps - (code.taps >> 63 << 64)
    checks = code.checks.copy() if code.check_bits else np.zeros(0, np.int64)
    mask_at = (np.cumsum(dynamic) - 1) * masks.shape[1] if code.equations else np.zeros(0, np.int64)
    flat_masks = masks.view(np.int32).ravel()
    return Precoder(free, leading, closing, pack_bits(dynamic, width), signed_taps, checks, mask_at, flat_masks)


def _masks(code: Structure, width: int, basis: Basis) -> Array:
    """The mask of each equation, as [equation, word].

    It starts as a mask on u. The transposed butterflies then carry it to ``basis``: first those within a word, and for
    partial sums also those between words that SC has completed when it reaches the equation's bit.
    """
    masks = np.zeros((len(code.equations), max(LANES, code.N // width)), np.uint32)
    if not code.equations:
        return masks
    terms = np.concatenate(list(code.equations.values()))
    rows = np.repeat(np.arange(len(masks)), [len(each) for each in code.equations.values()])
    np.bitwise_or.at(masks, (rows, terms // width), (1 << terms % width).astype(np.uint32))
    for stage in range(0 if basis == "u" else width.bit_length() - 1):
        masks ^= (masks & np.uint32(sum(1 << bit for bit in range(32) if not bit >> stage & 1))) << (1 << stage)
    finished = np.array(list(code.equations))[:, None] // width
    for stage in range((code.N // width).bit_length() - 1 if basis == "sums" else 0):
        halves = masks.reshape(len(masks), -1, 2, 1 << stage)
        combined = np.arange(1, halves.shape[1] + 1) << (stage + 1) <= finished
        halves[:, :, 1] ^= halves[:, :, 0] * combined[..., None]
    return masks


@inlined
def forced_bits(code: Precoder, wanted: int, first: int, past: Array, start: int, words: int) -> int:
    """The values of some dynamic frozen bits: bit k is that of position ``first`` + k, if it is set in ``wanted``.

    The path's earlier decisions are the ``words`` words from ``past[start]``.
    """
    forced = 0
    while wanted:
        mask, total = code.mask_at[first + lowest_bit(wanted)], splat(np.int32(0))
        for word in range(0, words, LANES):
            total ^= load(past, start + word) & load(code.masks, mask + word)
        forced |= wanted & -wanted & -(popcount(odd(total)) & 1)
        wanted &= wanted - 1
    return forced


@inlined
def closing_bits(code: Precoder, wanted: int, first: int, syndrome: int) -> int:
    """The bits of v that satisfy the CRC checks which end at ``first`` + k, for each bit k set in ``wanted``."""
    bits = 0
    while wanted:
        bits |= wanted & -wanted & -int(syndrome & code.checks[first + lowest_bit(wanted)] != 0)
        wanted &= wanted - 1
    return bits
