"""Find a low-weight codeword by a random search over information sets (Lee and Brickell; Canteaut and Chabaud).

Put the generator in systematic form on a random information set. A low-weight word is likely to have at most two ones
in that set, and is then the sum of at most two rows. So try all such sums, change a part of the set, and try again. The
word found proves an upper bound on d_min, but nothing about the counts.
"""

import numpy as np

from polardesign._algebra import gf2
from polardesign._base.types import Array, Floats
from polardesign._code.code import Code
from polardesign._code.structure import WORD, unit_words, unsliced

_MOST_BITS = 1 << 22  # in the generator that is searched; of a larger one, only the lightest rows are kept
_SMALLEST_SUBCODE = 24  # in rows; the subcodes halve down to about this size


def light_codeword(code: Code, work: int, seed: int = 0) -> Array:
    """A mother codeword of low weight as sent, found in about as long as ``work`` steps of the tree walk take.

    The subcodes that the last half, quarter, … of the rows span are searched too: they are smaller, and often hold a
    word of the least weight.
    """
    structure, random = code.structure, np.random.default_rng([seed, work])
    order = np.argsort(structure.message_at[: code.K])
    if code.K * code.N > _MOST_BITS:
        lightest = np.argsort(structure.row_weights[structure.message_at[order]], kind="stable")
        order = order[np.sort(lightest[: max(1, _MOST_BITS // code.N)])]
    blocks = [structure.mother_words(unit_words(code.K, order, first)) for first in range(0, len(order), WORD)]
    rows = unsliced(blocks, len(order), code.N)
    sizes = [len(rows) >> halvings for halvings in range(max(1, (len(rows) // _SMALLEST_SUBCODE).bit_length()))]
    words = []
    for size in sizes:
        # The subcodes share the work equally, and a round tries about size² sums of packed rows.
        rounds = 1 + 4 * work // (len(sizes) * size * size * (2 + code.N // WORD))
        chosen = lightest_sum(rows[-size:], None, structure.copies.astype(float), rounds, random)
        words.append(gf2.xor_of(rows[-size:], np.flatnonzero(chosen)))
    return min(words, key=lambda word: int(structure.copies @ word))


def lightest_sum(rows: Array, target: Array | None, costs: Floats, rounds: int, random: np.random.Generator) -> Array:
    """Choose rows whose sum with ``target`` costs little, where a 1 in column j costs ``costs[j]``.

    Return a 0 or 1 for each row, after trying ``rounds`` information sets. Without a target, the sum is never the zero
    word.
    """
    from polardesign._weights.information_sets_kernel import Coset, lightest_in

    count = len(rows)
    moves = 1 + count // 8  # the pivots that change between rounds
    matrix = np.vstack([rows, np.zeros_like(rows[0]) if target is None else target])
    # Columns of one cost are packed together, the costliest first, so that a heavy sum is rejected early.
    prices = np.unique(costs[costs > 0])[::-1]
    parts = [_packed(matrix[:, costs == price]) for price in prices]
    # An identity matrix at the end records which of the given rows each sum is made of.
    packed = np.hstack([*parts, _packed(np.eye(count + 1, count, dtype=np.uint8))])
    word_costs = np.repeat(prices, [part.shape[1] for part in parts])
    coset = Coset(packed, word_costs, random.integers(1 << 62, size=count + (rounds - 1) * moves), packed[0] * 0)
    lightest_in(coset, moves, target is not None)
    return np.unpackbits(coset.best[len(word_costs) :].view(np.uint8), count=count, bitorder="little")


def _packed(bits: Array) -> Array:
    return gf2.packed_rows(gf2.rows_of(bits), bits.shape[1], np.int64)
