"""List a code's low-weight codewords themselves, for the code search and for rare-event simulation.

The tree walk finds them. Its work is limited in steps and not in seconds, so a list is the same in every run.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.structure import WORD, Structure
from polardesign._weights.information_sets import light_codeword
from polardesign._weights.tree_walk import next_possible_weight, visit

_STEPS = 12_000_000  # for all of ``known_light_words``: a fraction of a second
_STEPS_A_WALK = 20_000  # the cost of setting up a walk
_MOST_BITS = 1 << 22  # in a list of words; limits its memory
_ENOUGH_WORDS = 2048  # more would slow each rare-event estimate, and make it no more precise
_SEARCHES = 6  # by information sets, each from its own seed, if the walk gives no list
_FINEST_STEP = 24  # a rate-matched code has words of nearly every weight, so its limit rises by at least 1/24 at a time
_LOWER_HALVES = (0x5555, 0x3333, 0x0F0F, 0x00FF)  # the bits that each stage of a 16-bit polar transform changes


class WordList(NamedTuple):
    """The codewords of weight up to ``limit``."""

    u: Array  # [codeword, 64 rows]: its input to the polar transform, packed
    weights: Ints  # [codeword], as sent
    limit: int
    complete: bool  # if not, the list has only the words of the first leading rows


def word_lists(code: Structure, leaders: Ints, steps: int, room: int, past: int = 0) -> Iterator[WordList]:
    """Yield lists of the codewords that start at one of ``leaders``, for rising weight limits above ``past``.

    Each list includes the words of the one before. They end with the first that is incomplete, because it has more than
    ``room`` words, or because all the walks together have used up ``steps``.
    """
    limit = max(past, int(code.row_weights[leaders].min()) - 1)
    complete = True
    while complete and limit < code.E and steps > 0:
        limit = next_possible_weight(code, limit + (0 if code.keeps_weights else limit // _FINEST_STEP))
        chunks, complete, steps_taken = visit(code, leaders, limit, steps, room)
        steps -= steps_taken + _STEPS_A_WALK
        yield WordList(_u_of(chunks), _weights_of(chunks, code.copies), limit, complete)


def packed(rows: Mask) -> Array:
    """A mask over the rows, packed in 64-bit words as ``WordList.u`` is."""
    return np.packbits(np.append(rows, np.zeros(-len(rows) % WORD, bool)), bitorder="little").view(np.uint64)


def unpacked(u: Array, length: int) -> Array:
    """The first ``length`` bits of each packed vector, one to a byte."""
    return np.unpackbits(u.view(np.uint8), axis=-1, count=length, bitorder="little")


def _u_of(chunks: Array) -> Array:
    """Each codeword's packed u. The walk keeps the transform of each 16 bits, and the transform is its own inverse."""
    u = np.zeros((len(chunks), max(WORD // 16, chunks.shape[1])), np.uint16)
    u[:, : chunks.shape[1]] = chunks
    for stage, lower_half in enumerate(_LOWER_HALVES):
        u ^= u >> (1 << stage) & lower_half
    return u.view(np.uint64)


def _weights_of(chunks: Array, copies: Ints) -> Ints:
    """Each codeword's weight as sent, where position j is sent ``copies[j]`` times."""
    words = polar_transform(chunks.T, 0)
    weights = np.zeros(len(chunks), np.int64)
    for times in np.unique(copies[copies > 0]).tolist():
        positions = packed(copies == times).view(np.uint16)[: len(words), None]
        weights += times * np.bitwise_count(words & positions).sum(axis=0, dtype=np.int64)
    return weights


@lru_cache(maxsize=8)
def known_light_words(code: Code) -> Array:
    """Some of the code's lightest mother codewords, as bits: [codeword, position].

    These are all the words up to the highest weight at which the list is still short. The words of weight d_min are all
    kept even if they are many, as long as they fit in memory; if they do not, only the first few are. If the walk gives
    no list, the words come from a search by information sets.
    """
    room = max(16, _MOST_BITS // code.N)
    enough = min(room, _ENOUGH_WORDS)
    u = np.zeros((0, 1), np.uint64)
    for listed in word_lists(code.structure, np.flatnonzero(code.structure.leading), _STEPS, room):
        if listed.complete and (len(listed.u) <= enough or not len(u)):
            u = listed.u
        elif len(listed.u) > room and not len(u):
            u = listed.u[:enough]
        if len(listed.u) > enough // 3:  # the next weight's list would hardly fit
            break
    if len(u):
        return polar_transform(unpacked(u, code.N))
    return np.unique([light_codeword(code, _STEPS // _SEARCHES, seed) for seed in range(_SEARCHES)], axis=0)
