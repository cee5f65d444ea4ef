"""Automorphism ensemble decoding (Geiselhart, Elkelesh, Ebada, Cammerer and ten Brink, arXiv:2012.07635).

An automorphism is a permutation of the positions that maps the code onto itself. SC can therefore decode the permuted
frame, and may well make other errors on it. Each member of the ensemble is one automorphism. The output is the word of
least metric among those that pass the CRC, or among all if none does.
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
_CACHED_CODES = 48  # a search simulates about this many codes in turn
_PROBES = 32  # frames of pure noise, on which two different decoders are all but sure to differ
_MAX_FAILED_DRAWS = 40  # in a row that give no new member; as many more are allowed for every eight members


@dataclass(frozen=True)
class Ensemble(BlockDecoder):
    family = "ensemble"
    work_unit = "passes"
    takes_precoders = False
    needs_symmetry = True
    ensemble: int = 8

    def __post_init__(self) -> None:
        self._check_setting("ensemble", 1, MAX_ENSEMBLE)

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
    """Up to ``count`` permutations: the identity, then random automorphisms that each make SC decode differently."""
    return _members(code.free.tobytes(), count)


@lru_cache(maxsize=_CACHED_CODES)
def _members(free: bytes, count: int) -> list[Ints]:
    """Draw the members for an information set, which is given as bytes so that it can be cached.

    Many automorphisms leave SC's answer unchanged, and which ones depends on the code, so each is tried on probe
    frames. The draws and the probes are integers from our own generator, so every machine finds the same members.
    """
    mask = np.frombuffer(free, bool)
    code, steps, key = Code(len(mask), mask).structure, substitutions(mask), stream_key(0, 0, "ensemble")
    probes = (random_words(key, np.arange(_PROBES), code.N) >> 34).astype(float) - 2**29
    found = {run_sc(code, probes, False, "fast").bits.tobytes(): np.arange(code.N)}
    draws = latest = 0
    while steps and len(found) < count and draws - latest < _MAX_FAILED_DRAWS * (1 + len(found) / 8):
        draws += 1
        (choices,) = random_words(key + 1, np.array([draws]), 8 * len(steps)) % (2 * len(steps))
        permutation = permutation_of([steps[choice] for choice in choices if choice < len(steps)], code.m)
        answers = run_sc(code, probes, False, "fast", permutation=permutation).bits.tobytes()
        if answers not in found:
            found[answers], latest = permutation, draws
    return list(found.values())
