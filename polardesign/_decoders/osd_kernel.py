"""Ordered-statistics decoding on rows of packed bits. ``osd`` is the definition.

A row is a codeword, 64 positions to a word, and then its payload, so that adding rows keeps track of both. The arrays
are indexed [word, row], which lets one vector instruction eliminate a column from many rows.
"""

from typing import NamedTuple

import numpy as np

from polardesign._algebra import gf2
from polardesign._base.types import Array
from polardesign._jit.bits import lowest_bit
from polardesign._jit.decorators import inlined, kernel


class Basis(NamedTuple):
    """The generator matrix, its reduced form for the current frame, and the state of the search over test patterns."""

    codeword_words: int
    generator: Array
    rows: Array  # reduced, with the least reliable pivot first; their pivots are left out
    pivots: Array  # [row]
    holds_pivot: Array  # [row]: scratch, all ones or 0
    sums: Array  # [word, depth]: where the candidate of the first rows chosen differs from the hard decisions
    costs: Array  # [depth]: what those rows' pivots cost
    chosen: Array  # [depth]
    best: Array  # [word]


def new_basis(generator: Array, order: int) -> Basis:
    size, length = generator.shape
    parts = (
        gf2.packed_rows(gf2.rows_of(each), each.shape[1], np.int64) for each in (generator, np.eye(size, dtype=bool))
    )
    packed = np.hstack(list(parts)).T.copy()
    return Basis(
        codeword_words=-(-length // 64),
        generator=packed,
        rows=packed.copy(),
        pivots=np.zeros(size, np.int64),
        holds_pivot=np.zeros(size, np.int64),
        sums=np.zeros((len(packed), order + 1), np.int64),
        costs=np.zeros(order + 1),
        chosen=np.zeros(order + 1, np.int64),
        best=np.zeros(len(packed), np.int64),
    )


@kernel
def decode_frames(basis: Basis, llr: Array, by_reliability: Array, bits: Array, candidates: Array) -> None:
    """Fill in each frame's payload, and the number of candidates that were encoded."""
    for frame in range(len(llr)):
        _reduce(basis, by_reliability[frame])
        _re_encode(basis, llr[frame])
        least, count = _cost(basis, llr[frame], 0, 0.0, np.inf), 1
        _keep(basis, 0)
        for weight in range(1, len(basis.costs)):
            least, more = _try_patterns(basis, llr[frame], weight, least)
            count += more
        candidates[frame] = count
        for bit in range(bits.shape[1]):
            bits[frame, bit] = basis.best[basis.codeword_words + (bit >> 6)] >> (bit & 63) & 1


@inlined
def _reduce(basis: Basis, columns: Array) -> None:
    """Gauss-Jordan elimination on the first independent columns, filling the rows from the last."""
    rows = basis.rows
    words, size = rows.shape
    for word in range(words):
        for row in range(size):
            rows[word, row] = basis.generator[word, row]
    target = size - 1
    for column in columns:
        own, shift, found = rows[column >> 6], column & 63, target
        while found >= 0 and not own[np.uint64(found)] >> shift & 1:
            found -= 1
        if found < 0:
            continue
        for word in range(words):
            rows[word, found], rows[word, target] = rows[word, target], rows[word, found]
        for row in range(size):
            basis.holds_pivot[row] = -(own[row] >> shift & 1)
        basis.holds_pivot[target], basis.pivots[target] = 0, column
        for word in range(words):
            pivot_word, changed = rows[word, target], rows[word]
            for row in range(size):
                changed[row] ^= pivot_word & basis.holds_pivot[row]
        target -= 1
        if target < 0:
            break
    for row in range(size):
        rows[basis.pivots[row] >> 6, row] ^= 1 << (basis.pivots[row] & 63)


@inlined
def _re_encode(basis: Basis, llr: Array) -> None:
    """Encode the candidate that agrees with the hard decisions at every pivot, into ``sums[:, 0]``."""
    for word in range(len(basis.rows)):
        total = 0
        for row in range(len(basis.pivots)):
            total ^= basis.rows[word, row] & -int(llr[np.uint64(basis.pivots[row])] < 0)
        basis.sums[word, 0] = total
    for column in range(len(llr)):
        basis.sums[column >> 6, 0] ^= int(llr[column] < 0) << (column & 63)
    for column in basis.pivots:
        basis.sums[column >> 6, 0] &= ~(1 << (column & 63))


@inlined
def _try_patterns(basis: Basis, llr: Array, weight: int, least: float) -> tuple[float, int]:
    """Try each set of ``weight`` flipped pivots, but skip those whose pivots alone cost ``least`` or more.

    Return the least cost so far, and the number of candidates that were encoded.
    """
    depth, row, count = 0, 0, 0
    while True:
        fits = row + weight - depth <= len(basis.pivots)
        cost = basis.costs[depth] + abs(llr[np.uint64(basis.pivots[row])]) if fits else np.inf
        if cost >= least:  # and so would every later row
            if depth == 0:
                return least, count
            depth -= 1
            row = basis.chosen[depth] + 1
            continue
        for word in range(len(basis.rows)):
            basis.sums[word, depth + 1] = basis.sums[word, depth] ^ basis.rows[word, row]
        if depth + 1 < weight:
            basis.chosen[depth], basis.costs[depth + 1] = row, cost
            depth += 1
        else:
            count += 1
            cost = _cost(basis, llr, weight, cost, least)
            if cost < least:
                least = cost
                _keep(basis, weight)
        row += 1


@inlined
def _cost(basis: Basis, llr: Array, depth: int, cost: float, least: float) -> float:
    """Add to the pivots' ``cost`` that of the candidate's other positions, but stop once it reaches ``least``."""
    for word in range(basis.codeword_words):
        differing = basis.sums[word, depth]
        while differing and cost < least:
            cost += abs(llr[np.uint64(64 * word + lowest_bit(differing))])
            differing &= differing - 1
    return cost


@inlined
def _keep(basis: Basis, depth: int) -> None:
    """Record the candidate at this depth as the best so far."""
    for word in range(len(basis.best)):
        basis.best[word] = basis.sums[word, depth]
