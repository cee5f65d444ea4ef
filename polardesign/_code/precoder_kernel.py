"""A code's ``Structure`` as kernels read it. This is the one place where taps keep a faster form than equations."""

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
"""What a kernel keeps of the past: u itself, the transform of each word of u, or SC's partial sums.

Each is a linear function of u, so an equation becomes a mask on it, and a path carries nothing more for equations.
"""


class Precoder(NamedTuple):
    """The first four are sets of positions, packed in words."""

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
    dynamic = np.zeros(code.N, bool)
    dynamic[list(code.equations)] = True
    masks = _masks(code, width, basis)
    free, leading, closing = (pack_bits(each, width) for each in (code.free, code.leading, code.closing))
    return Precoder(
        free,
        leading,
        closing,
        pack_bits(dynamic, width),
        code.taps - (code.taps >> 63 << 64),
        code.checks.copy() if code.check_bits else np.zeros(0, np.int64),
        (np.cumsum(dynamic) - 1) * masks.shape[1] if code.equations else np.zeros(0, np.int64),
        masks.view(np.int32).ravel(),
    )


def _masks(code: Structure, width: int, basis: Basis) -> Array:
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
    """The equations' values at ``first`` plus each bit of ``wanted``, from ``words`` words at ``past[start]``."""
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
    """The bits of v that the checks ask for at ``first`` plus each bit of ``wanted``."""
    bits = 0
    while wanted:
        bits |= wanted & -wanted & -int(syndrome & code.checks[first + lowest_bit(wanted)] != 0)
        wanted &= wanted - 1
    return bits
