"""From a decoded codeword, packed 32 positions to a word, back to its checks and its payload."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._algebra.gf2 import pack_bits
from polardesign._base.types import Array
from polardesign._code.precoder_kernel import Precoder
from polardesign._code.structure import Structure
from polardesign._jit.bits import deconvolve, syndrome_of, transform
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import LANES, convert, lane_numbers, splat, store


class Payload(NamedTuple):
    """Where the payload is in a kernel's ``work``, which holds the words of the codeword and then those of v."""

    start: int
    mask: Array
    runs: Array  # for each stretch of neighbouring bits: its word in ``work``, its shift, its place, its length


@lru_cache(maxsize=32)
def payload_of(code: Structure) -> Payload:
    positions, mask = code.message_at[: code.K], np.zeros(code.N, bool)
    mask[positions] = True
    start = 0 if code.systematic else max(1, code.N // 32)
    places = np.flatnonzero(np.append(True, np.diff(positions) != 1) | (positions % LANES == 0))
    runs = start + positions[places] // 32, positions[places] % 32, places, np.diff(places, append=code.K)
    return Payload(start, pack_bits(mask, 32), np.stack(runs, axis=1).ravel())


@inlined
def undo_encoding(code: Precoder, work: Array, m: int) -> None:
    """Put v after the codeword in ``work``."""
    words = len(code.free)
    for word in range(words):
        work[np.uint64(words + word)] = transform(work[np.uint64(word)])
    for level in range(m - 5):
        for word in range(words):
            if word >> level & 1:
                work[np.uint64(words + (word ^ 1 << level))] ^= work[np.uint64(words + word)]
    pending = 0
    for word in range(words if code.taps != 1 else 0):
        work[words + word], pending = deconvolve(work[words + word], min(32, 1 << m), pending, code.taps)


@inlined
def work_syndrome(code: Precoder, work: Array) -> int:
    words, syndrome = len(code.free), 0
    for word in range(words if len(code.checks) else 0):
        syndrome ^= syndrome_of(work[words + word] & code.free[word], code.checks, 32 * word)
    return syndrome


@inlined
def write_payload(payload: Payload, work: Array, out: Array, first: int, size: int) -> None:
    """A byte for each bit. A whole vector may spill onto later runs, but never past the frame."""
    for run in range(0, len(payload.runs), 4):
        bits = work[np.uint64(payload.runs[np.uint64(run)])] >> payload.runs[np.uint64(run + 1)]
        place = payload.runs[np.uint64(run + 2)]
        if place + LANES <= size:
            store(out, first + place, convert(splat(np.int32(bits)) >> lane_numbers() & 1, np.uint8))
        else:
            for bit in range(payload.runs[np.uint64(run + 3)]):
                out[np.uint64(first + place + bit)] = bits >> bit & 1
