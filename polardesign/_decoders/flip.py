"""SC-flip (Afisiadis, Balatsoukas-Stimming and Burg, arXiv:1412.5501).

When SC's word fails the CRC, its first wrong decision was probably one of small |LLR|. So SC is run again with the
least reliable decision flipped, then with the next one instead, until the CRC passes. If it never does, the output is
SC's first word.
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
_ATTEMPTS_AT_ONCE = 32  # two vectors of frames; a call for fewer costs about the same


@dataclass(frozen=True)
class Flip(BlockDecoder):
    family = "flip"
    work_unit = "passes"
    flips: int = 8

    def __post_init__(self) -> None:
        self._check_setting("flips", 0, MAX_FLIPS)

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
        untried = _least_reliable(code, run(llr[failed], keep_leaves=True).leaves, self.flips)
        while untried.size:
            # When few frames are left, each makes several attempts at once, and the first that passes counts.
            flips, untried = np.hsplit(untried, [max(1, _ATTEMPTS_AT_ONCE // len(failed))])
            attempts = run(llr[np.repeat(failed, flips.shape[1])], flips=flips.ravel())
            verdicts = attempts.passed.reshape(flips.shape)
            corrected, first = verdicts.any(axis=1), verdicts.argmax(axis=1)
            passes[failed] += np.where(corrected, first + 1, flips.shape[1])
            bits[failed[corrected]] = attempts.bits.reshape(*flips.shape, code.K)[corrected, first[corrected]]
            passed[failed] = corrected
            failed, untried = failed[~corrected], untried[~corrected]
        return Decoded(bits, passed, work=passes)

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints:
        run = partial(run_sc, code.unchecked, finite(self.mother_llrs(code, llr, engine)), self.exact, engine)
        first = run(keep_leaves=True)
        attempts = [first, *(run(flips=flips) for flips in _least_reliable(code, first.leaves, self.flips).T)]
        return np.column_stack([syndromes_of(code, attempt.bits) for attempt in attempts])

    def can_tie(self, code: Structure) -> bool:
        return code.paths_can_tie

    def name(self) -> str:
        return f"SC-flip, up to {self.flips} {'flip' if self.flips == 1 else 'flips'}"

    @property
    def needs_crc(self) -> bool:
        return True

    def passes(self, code: Code) -> float:
        return 1 + self.flips


def _least_reliable(code: Structure, leaves: Floats, count: int) -> Ints:
    """Each frame's ``count`` free positions of least |LLR|, in ascending order; of two that tie, the earlier first."""
    reliability = np.where(code.free, np.abs(leaves), np.inf)
    positions = np.empty((len(leaves), min(count, len(code.message_at))), np.int64)
    for column in positions.T:
        column[:] = reliability.argmin(axis=1)
        reliability[np.arange(len(leaves)), column] = np.inf
    return positions
