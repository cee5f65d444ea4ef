"""Search a code, or a coset of one, for a light word, by information sets (Lee and Brickell; Canteaut and Chabaud).

Each row is kept alone in one column, its pivot, and the target is 0 in them all. A light word is likely to be 0 in all
but two pivots, so try the target plus up to two rows, move some pivots, and try again.
"""

from typing import NamedTuple

import numpy as np

from polardesign._base.types import Array
from polardesign._jit.bits import lowest_bit, popcount
from polardesign._jit.decorators import inlined, kernel


class Coset(NamedTuple):
    rows: Array  # [row, word]; the last row is the target
    costs: Array  # [word]: the cost of each one in it. The words past these are carried along for free
    dice: Array  # random integers, as many as there are pivots to choose
    best: Array  # [word]


@kernel
def lightest_in(coset: Coset, moves: int, allow_zero: bool) -> float:
    """The least cost seen; its word is left in ``best``."""
    rows, count, least = coset.rows, len(coset.rows) - 1, np.inf
    for throw in range(len(coset.dice)):
        die = coset.dice[throw]
        _pivot(coset, throw if throw < count else (die >> 32) % count, die)
        if throw + 1 < count or (throw + 1 - count) % moves:
            continue
        for first in range(count + 1):
            for second in range(first + 1):
                # With the last row or itself, a row stands alone; the target is always in the sum.
                alone = -int(second != first and first != count)
                cost = 0.0
                for word in range(len(coset.costs)):
                    target = rows[count, word] if second < count else 0
                    cost += coset.costs[word] * popcount(target ^ rows[second, word] ^ rows[first, word] & alone)
                    if cost >= least:
                        break
                if cost < least and (allow_zero or cost > 0):
                    least = cost
                    for word in range(rows.shape[1]):
                        target = rows[count, word] if second < count else 0
                        coset.best[word] = target ^ rows[second, word] ^ rows[first, word] & alone
        if least == 0:
            break
    return least


@inlined
def _pivot(coset: Coset, row: int, die: int) -> None:
    """Clear one of a row's ones from the other rows. The costlier a one, the likelier it is chosen."""
    rows, total = coset.rows, 0.0
    for word in range(len(coset.costs)):
        total += coset.costs[word] * popcount(rows[row, word])
    if total == 0:
        return
    left, word = total * ((die & 0xFFFFFF) + 0.5) / 0x1000000, 0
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
