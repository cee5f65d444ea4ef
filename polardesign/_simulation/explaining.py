"""Why each frame failed, under SC or a list decoder: ``simulate(explain=True)``.

An error is a *wrong codeword* if the decoded word was more likely than the sent one, so that no list could have helped.
In any other, the sent path is watched, and the error is a *lost path* at the row where that path is pruned. If it never
is, a wrong codeword won the final choice, by a tie or by a metric that is not the true likelihood. The fixed-point
kernel watches as it decodes; the other methods decode the frame again.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from polardesign._base.types import Array, Ints, Mask
from polardesign._code.encoder import block_parts
from polardesign._decoders.base import Decoder
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.reference import NEVER_LOST
from polardesign._simulation.transmitter import Transmitter

_LLRS_AT_ONCE = 1 << 18  # stay in the cache


class Errors(NamedTuple):
    """Arrays by block error, as a simulation found them."""

    frames: Ints
    differences: Array  # [error, K]: the decoded payload XOR the sent one
    more_likely: Mask
    passed: Mask


def causes_of(
    errors: Errors,
    transmitter: Transmitter,
    decoder: Decoder,
    engine: str,
    quick_way: Callable[[Ints], Ints] | None = None,
) -> Ints:
    """[error, 2]: the row at which the sent path was lost and 0, or ``NEVER_LOST`` and the wrong word's distance.

    ``quick_way`` takes frames' numbers, and gives those rows without making the frames again.
    """
    code, rows = transmitter.code, np.full(len(errors.frames), NEVER_LOST)
    unexplained = np.flatnonzero(~errors.more_likely)
    if decoder.list_sizes == [1] and len(code.blocks) == 1 and not (code.systematic or code.interleaver):
        # SC loses the sent path at its first wrong bit, and here the payload comes first in u, in order.
        rows[unexplained] = code.structure.message_at[errors.differences[unexplained].argmax(axis=1)]
    elif quick_way:
        rows[unexplained] = quick_way(errors.frames[unexplained])
    else:
        for some in np.array_split(unexplained, 1 + len(unexplained) * max(code.N, code.E) // _LLRS_AT_ONCE):
            own = Errors._make(each[some] for each in errors)
            rows[some] = _rows_lost(own, transmitter, cast(ListDecoder, decoder), engine)
    distances = np.zeros_like(rows)
    if len(wrong := np.flatnonzero(rows == NEVER_LOST)):
        words = transmitter.words(np.vstack([np.zeros((1, code.K), np.uint8), errors.differences[wrong]]))
        distances[wrong] = np.count_nonzero(words[1:] != words[0], axis=1)  # a CRC's mask makes the first nonzero
    return np.stack([rows, distances], axis=1)


def _rows_lost(errors: Errors, transmitter: Transmitter, decoder: ListDecoder, engine: str) -> Ints:
    """Decode these frames again. Of two blocks, the first that loses its path gives the row."""
    rows, parts = np.full(len(errors.frames), NEVER_LOST), block_parts(transmitter.code)
    if not len(rows):
        return rows
    payloads, _, llr = transmitter.send(errors.frames)
    for block, bits, sent in parts:
        own = np.flatnonzero((rows == NEVER_LOST) & errors.differences[:, bits].any(axis=1))
        never_passed = ~errors.passed[own] & (len(parts) == 1)
        rows[own] = decoder.rows_lost(block.structure, llr[own, sent], payloads[own, bits], never_passed, engine)
    return rows
