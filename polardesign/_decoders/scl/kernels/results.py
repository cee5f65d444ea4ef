"""What the kernels say of each frame."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from polardesign._algebra.transform import transposed_transform
from polardesign._base.types import Array
from polardesign._code.structure import Structure
from polardesign._decoders.scl.kernels.source import CERTAIN
from polardesign._decoders.scl.kernels.whole_nodes import WORD, WORD_STAGE
from polardesign._jit.bits import lowest_bit
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES

LARGEST_TRUSTED = CERTAIN / 4
"""A larger metric went against a certain LLR, which swallows the others."""


class Results(NamedTuple):
    """By frame."""

    codewords: Array  # [word, frame], with room for a whole vector at the end
    metric: Array
    passed: Array  # the CRC
    doubtful: Array  # a tie, or the range of single precision, may have chosen the winner
    beats_zero: Array  # the frame is a noisy zero word, and a word that passes is more likely


def new_results(length: int, frames: int) -> Results:
    room = (frames // LANES + 1 | 1) * LANES  # an odd number of cache lines, so that the words share no cache set
    codewords = np.empty((-(-length // WORD), room), np.int32)
    return Results(codewords, np.empty(frames), np.empty(frames, bool), np.empty(frames, bool), np.empty(frames, bool))


@lru_cache(maxsize=32)
def parity_checks(code: Structure) -> Array:
    """[check, word]: the CRC as masks on the codeword, in whole vectors."""
    masks = np.zeros((code.check_bits, max(LANES * WORD, code.N)), np.uint8)
    if code.check_bits:
        masks[:, : code.N] = (
            transposed_transform(code.checks_on_u(code.checks)) >> np.arange(code.check_bits)[:, None] & 1
        )
    return np.packbits(masks, axis=1, bitorder="little").view(np.int32)


@inlined
def tie_width(metric: Any) -> Any:
    """Within this of one another, single precision cannot order two metrics."""
    return metric * 2.0**-21 + 1e-30


@inlined
def beats_zero(results: Results, frame: int, llr: Array, first: int, stride: int) -> bool:
    """Whether the frame's codeword is likelier than the zero word, by LLRs that start at ``llr[first]``."""
    lead = 0.0
    for word in range(len(results.codewords)):
        ones = results.codewords[word, frame] & (1 << WORD) - 1
        while ones:
            lead -= llr[first + ((word << WORD_STAGE) + lowest_bit(ones)) * stride]
            ones &= ones - 1
    return lead > 0
