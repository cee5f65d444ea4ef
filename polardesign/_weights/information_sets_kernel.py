"""The kernel of the search by information sets. ``information_sets.py`` gives the method.

The matrix is kept in systematic form: each row is the only one with a 1 in some column, its pivot, and the target is 0
in all the pivots. Rows are packed in 64-bit words, and all the columns of one word have the same cost.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.bits import lowest_bit, popcount
from polardesign._jit.decorators import inlined, kernel


class Coset(NamedTuple):
    """The words to search: a target plus any sum of the other rows."""

    rows: Array  # [row, word]; the last row is the target
    costs: Array  # [word]: the cost of each 1 in that word. A row's further words cost nothing
    draws: Array  # random integers, as many as there are pivots to choose
    best: Array  # [word]: the result


@kernel
def lightest_in(coset: Coset, moves: int, allow_zero: bool) -> float:
    """Search the coset, leave the cheapest word seen in ``coset.best``, and return its cost."""
    rows, count = coset.rows, len(coset.rows) - 1
    least = np.inf
    for turn in range(len(coset.draws)):
        draw = coset.draws[turn]
        _pivot(coset, turn if turn < count else (draw >> 32) % count, draw)
        # Search once every row has a pivot, and again after each ``moves`` further pivots.
        if turn + 1 < count or (turn + 1 - count) % moves:
            continue
        for first in range(count + 1):
            for second in range(first + 1):
                # The target plus two rows; plus one if ``first`` is ``second`` or the target; plus none if both are.
                pair_mask = -int(second != first and first != count)
                cost = 0.0
                for word in range(len(coset.costs)):
                    target = rows[count, word] if second < count else 0
                    cost += coset.costs[word] * popcount(target ^ rows[second, word] ^ rows[first, word] & pair_mask)
                    if cost >= least:
                        break
                if cost < least and (allow_zero or cost > 0):
                    least = cost
                    for word in range(rows.shape[1]):
                        target = rows[count, word] if second < count else 0
                        coset.best[word] = target ^ rows[second, word] ^ rows[first, word] & pair_mask
        if least == 0:
            break
    return least


@inlined
def _pivot(coset: Coset, row: int, draw: int) -> None:
    """Make one of a row's ones its pivot, and clear that column in the other rows.

    The chance of a column is proportional to its cost, so that costly columns tend to be 0 in the words that are tried.
    """
    rows, total = coset.rows, 0.0
    for word in range(len(coset.costs)):
        total += coset.costs[word] * popcount(rows[row, word])
    if total == 0:
        return
    left = total * ((draw & 0xFFFFFF) + 0.5) / 0x1000000  # uniform from 0 to ``total``, by the draw's low 24 bits
    word = 0
    while word + 1 < len(coset.costs) and left >= coset.costs[word] * popcount(rows[row, word]):
        left -= coset.costs[word] * popcount(rows[row, word])
        word += 1
    ones = rows[row, word]
    for _ in range(min(int(left / coset.costs[word]), popcount(ones) - 1)):
        ones &= ones - 1
    for other in range(len(rows) if ones else 0):
        if other != row and rows[other, word] >> lowest_bit(ones) & 1:
            for each in range(rows.shape[1]):
                rows[other, each] ^= rows[row, each]
