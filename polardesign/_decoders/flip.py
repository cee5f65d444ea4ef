"""SC-flip (Afisiadis, Balatsoukas-Stimming and Burg, arXiv:1412.5501).

When SC's word fails the CRC, its first wrong decision was probably a doubtful one. So decode again with the most
doubtful decision flipped, then with the next one instead, until the CRC passes. If it never does, SC's word stands.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request, Unsuited, check_length
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import run_sc, syndromes_of

MAX_FLIPS = 1024
_ATTEMPTS_AT_ONCE = 32  # two vectors: a call for fewer costs about the same


@dataclass(frozen=True)
class Flip(BlockDecoder):
    family = "flip"
    work_unit = "passes"
    flips: int = 8

    def __post_init__(self) -> None:
        self._hold_to("flips", 0, MAX_FLIPS)

    def for_code(self, code: Code) -> Self:
        check_length(code, "SC-flip")
        if not code.crc:
            raise Unsuited("SC-flip needs a CRC to tell when decoding failed; add `crc`, or choose another `decoder`")
        return replace(self, flips=min(self.flips, len(code.info)))

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, run = finite(llr), partial(run_sc, code, exact=self.exact, engine=request.engine)
        bits, passed, *_ = run(llr)
        passes, failed = np.ones(len(llr), np.int64), np.flatnonzero(~passed)
        # SC is quicker when it need not keep each bit's LLR, so those are fetched for the failed frames alone.
        untried = _most_doubtful(code, run(llr[failed], keep_leaves=True).leaves, self.flips)
        while untried.size:
            # When few frames are left, each makes several attempts at once, and the first that passes counts.
            flips, untried = np.hsplit(untried, [max(1, _ATTEMPTS_AT_ONCE // len(failed))])
            attempts = run(llr[np.repeat(failed, flips.shape[1])], flips=flips.ravel())
            verdicts = attempts.passed.reshape(flips.shape)
            mended, first = verdicts.any(axis=1), verdicts.argmax(axis=1)
            passes[failed] += np.where(mended, first + 1, flips.shape[1])
            bits[failed[mended]] = attempts.bits.reshape(*flips.shape, code.K)[mended, first[mended]]
            passed[failed] = mended
            failed, untried = failed[~mended], untried[~mended]
        return Decoded(bits, passed, work=passes)

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints:
        run = partial(run_sc, code.unchecked, finite(self.mother_llrs(code, llr, engine)), self.exact, engine)
        first = run(keep_leaves=True)
        attempts = [first, *(run(flips=flips) for flips in _most_doubtful(code, first.leaves, self.flips).T)]
        return np.column_stack([syndromes_of(code, attempt.bits) for attempt in attempts])

    def can_tie(self, code: Structure) -> bool:
        return code.paths_can_tie

    def name(self) -> str:
        return f"SC-flip, up to {self.flips} flip{'s' * (self.flips != 1)}"

    @property
    def needs_crc(self) -> bool:
        return True

    def passes(self, code: Code) -> float:
        return 1 + self.flips


def _most_doubtful(code: Structure, leaves: Floats, count: int) -> Ints:
    """For each frame, the free positions with the least |LLR|, in that order; of two that tie, the earlier."""
    sureness = np.where(code.free, np.abs(leaves), np.inf)
    positions = np.empty((len(leaves), min(count, len(code.message_at))), np.int64)
    for column in positions.T:
        column[:] = sureness.argmin(axis=1)
        sureness[np.arange(len(leaves)), column] = np.inf
    return positions
