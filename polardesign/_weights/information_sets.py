"""Light words that a random search comes upon. They prove an upper bound on d_min, and no count."""

import numpy as np

from polardesign._algebra import gf2
from polardesign._base.types import Array, Floats
from polardesign._code.code import Code
from polardesign._code.structure import WORD, unit_words, unsliced

_MOST_BITS = 1 << 22  # of the generator that is searched
_SMALLEST_SUBCODE = 24


def light_codeword(code: Code, work: int, seed: int = 0) -> Array:
    """A light mother word, after about as long as ``work`` steps of the tree walk take.

    The subcodes of the later rows are searched too: they are smaller, and often hold a lightest word.
    """
    structure, random = code.structure, np.random.default_rng([seed, work])
    order = np.argsort(structure.message_at[: code.K])
    if code.K * code.N > _MOST_BITS:
        lightest = np.argsort(structure.row_weights[structure.message_at[order]], kind="stable")
        order = order[np.sort(lightest[: max(1, _MOST_BITS // code.N)])]
    blocks = [structure.mother_words(unit_words(code.K, order, first)) for first in range(0, len(order), WORD)]
    rows, words = unsliced(blocks, len(order), code.N), []
    sizes = [len(rows) >> halvings for halvings in range(max(1, (len(rows) // _SMALLEST_SUBCODE).bit_length()))]
    for size in sizes:
        rounds = 1 + 4 * work // (len(sizes) * size * size * (2 + code.N // WORD))
        chosen = lightest_sum(rows[-size:], None, structure.copies.astype(float), rounds, random)
        words.append(gf2.xor_of(rows[-size:], np.flatnonzero(chosen)))
    return min(words, key=lambda word: int(structure.copies @ word))


def lightest_sum(rows: Array, target: Array | None, costs: Floats, rounds: int, random: np.random.Generator) -> Array:
    """Which rows to add to ``target`` for ones of little cost. Without a target, the sum is not 0."""
    from polardesign._weights.information_sets_kernel import Coset, lightest_in

    count, moves = len(rows), 1 + len(rows) // 8
    matrix = np.vstack([rows, np.zeros_like(rows[0]) if target is None else target])
    prices = np.unique(costs[costs > 0])[::-1]
    parts = [_packed(matrix[:, costs == price]) for price in prices]
    packed = np.hstack([*parts, _packed(np.eye(count + 1, count, dtype=np.uint8))])
    word_costs = np.repeat(prices, [part.shape[1] for part in parts])
    coset = Coset(packed, word_costs, random.integers(1 << 62, size=count + (rounds - 1) * moves), packed[0] * 0)
    lightest_in(coset, moves, target is not None)
    return np.unpackbits(coset.best[len(word_costs) :].view(np.uint8), count=count, bitorder="little")


def _packed(bits: Array) -> Array:
    return gf2.packed_rows(gf2.rows_of(bits), bits.shape[1], np.int64)
