"""A code's lightest words themselves, within a limit on steps, so that the list is the same every time."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Ints, Mask
from polardesign._code.code import Code
from polardesign._code.structure import WORD, Structure
from polardesign._weights.information_sets import light_codeword
from polardesign._weights.tree_walk import next_open_weight, visit

_STEPS = 12_000_000
_STEPS_A_WALK = 20_000  # what setting one up costs
_MOST_BITS = 1 << 22
_ENOUGH_WORDS = 2048
_SEARCHES = 6
_FINEST_STEP = 24  # a rate-matched code has words of every weight, so its limit rises by at least this part
_LOWER_HALVES = (0x5555, 0x3333, 0x0F0F, 0x00FF)  # at each stage of the transform, within 16 bits


class WordList(NamedTuple):
    """``u`` is packed, [word, 64 rows]. If not ``complete``, it holds the words of the first leaders only."""

    u: Array
    weights: Ints
    limit: int
    complete: bool


def word_lists(code: Structure, leaders: Ints, steps: int, room: int, past: int = 0) -> Iterator[WordList]:
    """The words that start at one of ``leaders``, up to each weight ``past`` that one, until a list is not complete."""
    limit, complete = max(past, int(code.row_weights[leaders].min()) - 1), True
    while complete and limit < code.E and steps > 0:
        limit = next_open_weight(code, limit + (0 if code.keeps_weights else limit // _FINEST_STEP))
        blocks, complete, steps_taken = visit(code, leaders, limit, steps, room)
        steps -= steps_taken + _STEPS_A_WALK
        yield WordList(_u_of(blocks), _weights_of(blocks, code.copies), limit, complete)


def packed(rows: Mask) -> Array:
    """As ``WordList.u`` is."""
    return np.packbits(np.append(rows, np.zeros(-len(rows) % WORD, bool)), bitorder="little").view(np.uint64)


def unpacked(u: Array, length: int) -> Array:
    return np.unpackbits(u.view(np.uint8), axis=-1, count=length, bitorder="little")


def _u_of(blocks: Array) -> Array:
    u = np.zeros((len(blocks), max(WORD // 16, blocks.shape[1])), np.uint16)
    u[:, : blocks.shape[1]] = blocks
    for stage, lower in enumerate(_LOWER_HALVES):
        u ^= u >> (1 << stage) & lower
    return u.view(np.uint64)


def _weights_of(blocks: Array, copies: Ints) -> Ints:
    words = polar_transform(blocks.T, 0)
    weights = np.zeros(len(blocks), np.int64)
    for times in np.unique(copies[copies > 0]).tolist():
        positions = packed(copies == times).view(np.uint16)[: len(words), None]
        weights += times * np.bitwise_count(words & positions).sum(axis=0, dtype=np.int64)
    return weights


@lru_cache(maxsize=8)
def known_light_words(code: Code) -> Array:
    """Mother words: every one up to the highest weight that is cheap to list, or those that a search finds.

    Of the lightest there may be more than of the others. If even then some are missing, only a few are kept: a long
    part of them costs every estimate time, and makes it no sharper.
    """
    room = max(16, _MOST_BITS // code.N)
    enough, u = min(room, _ENOUGH_WORDS), np.zeros((0, 1), np.uint64)
    for listed in word_lists(code.structure, np.flatnonzero(code.structure.leading), _STEPS, room):
        if (listed.complete and len(listed.u) <= enough) or (not len(u) and (listed.complete or len(listed.u) > room)):
            u = listed.u if listed.complete else listed.u[:enough]
        if len(listed.u) > enough // 3:
            break
    if len(u):
        return polar_transform(unpacked(u, code.N))
    return np.unique([light_codeword(code, _STEPS // _SEARCHES, seed) for seed in range(_SEARCHES)], axis=0)
