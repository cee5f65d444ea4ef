"""Automorphism ensemble decoding (Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, arXiv:2012.07635).

An automorphism permutes the positions and keeps the code, so SC can decode the permuted frame, and may well err
differently. Of the ensemble's words, the one with the best metric that passes the CRC wins, or else the best one.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from polardesign._algebra.automorphisms import permutation_of, substitutions
from polardesign._base.errors import warn
from polardesign._base.types import Array, Ints
from polardesign._channels.noise import random_words, stream_key
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request, Unsuited, check_length, check_no_equations
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import run_sc, syndromes_of

MAX_ENSEMBLE = 256
_CODES_IN_TURN = 48  # a search measures about this many side by side
_PROBES = 32  # frames of pure noise, on which two different decoders are all but sure to differ
_PATIENCE = 40  # draws in a row that bring nothing new, and as many again for every eight that did


@dataclass(frozen=True)
class Ensemble(BlockDecoder):
    family = "ensemble"
    work_unit = "passes"
    takes_precoders = False
    needs_symmetry = True
    ensemble: int = 8

    def __post_init__(self) -> None:
        self._hold_to("ensemble", 1, MAX_ENSEMBLE)

    def for_code(self, code: Code) -> Self:
        check_length(code, "ensemble SC")
        check_no_equations(code, "ensemble SC")
        found = min(len(members(block.structure, self.ensemble)) for block in code.blocks)
        if found == 1 < self.ensemble:
            raise Unsuited(
                f"the information set of {code} has no affine automorphism that changes SC's answer; "
                "use a more symmetric one, such as a Reed-Muller code's, or choose another `decoder`"
            )
        if found < self.ensemble:
            warn(f"only {found} automorphisms of {code} were found that SC tells apart, so the ensemble has {found}")
        return replace(self, ensemble=found)

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, permutations = finite(llr), members(code, self.ensemble)
        bits, passed, metric, _ = run_sc(code, llr, self.exact, request.engine)
        for permutation in permutations[1:]:
            run = run_sc(code, llr, self.exact, request.engine, permutation=permutation)
            wins = np.where(run.passed == passed, run.metric < metric, run.passed)
            bits[wins], passed[wins], metric[wins] = run.bits[wins], run.passed[wins], run.metric[wins]
        return Decoded(bits, passed, work=np.full(len(llr), len(permutations)))

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints:
        llr, permutations = finite(self.mother_llrs(code, llr, engine)), members(code, self.ensemble)
        runs = (run_sc(code.unchecked, llr, self.exact, engine, permutation=each) for each in permutations)
        return np.column_stack([syndromes_of(code, run.bits) for run in runs])

    def name(self) -> str:
        return f"ensemble SC, M = {self.ensemble}"

    def passes(self, code: Code) -> float:
        return self.ensemble


def members(code: Structure, count: int) -> list[Ints]:
    """The identity, then random automorphisms, each of which makes SC answer unlike all before it. Up to ``count``."""
    return _members(code.free.tobytes(), count)


@lru_cache(maxsize=_CODES_IN_TURN)
def _members(free: bytes, count: int) -> list[Ints]:
    """SC is blind to many automorphisms, and which ones depends on the code, so each is tried.

    The draws and the probes are whole numbers from our own stream, so every machine finds the same members.
    """
    mask = np.frombuffer(free, bool)
    code, steps, key = Code(len(mask), mask).structure, substitutions(mask), stream_key(0, 0, "ensemble")
    probes = (random_words(key, np.arange(_PROBES), code.N) >> 34).astype(float) - 2**29
    found = {run_sc(code, probes, False, "fast").bits.tobytes(): np.arange(code.N)}
    draws = latest = 0
    while steps and len(found) < count and draws - latest < _PATIENCE * (1 + len(found) / 8):
        draws += 1
        (dice,) = random_words(key + 1, np.array([draws]), 8 * len(steps)) % (2 * len(steps))
        permutation = permutation_of([steps[die] for die in dice if die < len(steps)], code.m)
        answers = run_sc(code, probes, False, "fast", permutation=permutation).bits.tobytes()
        if answers not in found:
            found[answers], latest = permutation, draws
    return list(found.values())
