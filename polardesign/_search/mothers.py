"""The mother lengths and patterns that a search may send its E bits by."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polardesign._algebra.monomials import bit_reversal
from polardesign._base.types import Mask
from polardesign._code.code import Code
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import RULES, Pattern, RateMatching, pattern_of, sub_block_order


@dataclass(frozen=True, eq=False)
class MotherCode:
    """A mother length, by its ranking, and how its bits are sent."""

    ranking: Ranking
    sending: RateMatching | None = None

    @property
    def N(self) -> int:
        return len(self.ranking.order)


def sendings(length: int, sent: int) -> list[RateMatching | None]:
    """Our rules, and both ends of 5G's order and of the bit-reversed one, which spreads the positions evenly."""
    if sent == length:
        return [None]
    natural = np.arange(length)
    orders = [sub_block_order(length), bit_reversal(natural, length.bit_length() - 1)]
    if sent > length:
        lists = [np.resize(order[::step], sent) for order in (natural, *orders) for step in (1, -1)]
        return [RateMatching(sent, transmitted=tuple(np.sort(each).tolist())) for each in lists]
    lists = [part for order in orders for part in (order[:sent], order[length - sent :])]
    return [
        *(RateMatching(sent, rule) for rule in RULES[1:]),
        *(RateMatching(sent, transmitted=tuple(np.sort(each).tolist())) for each in lists),
    ]


def pattern_in(code: Code) -> Pattern | None:
    return None if code.transmitted is None else _pattern(code.N, code.transmitted)


@lru_cache(maxsize=64)
def _pattern(length: int, transmitted: tuple[int, ...]) -> Pattern:
    return pattern_of(np.array(transmitted), length)


def usable_rows(code: Code) -> Mask:
    pattern = pattern_in(code)
    return np.ones(code.N, bool) if pattern is None else ~pattern.ruined


def checking_rows(code: Code) -> Mask:
    """The frozen rows that an equation can serve: after the first free one, and not shortened."""
    pattern = pattern_in(code)
    rows = ~code.mask & (np.arange(code.N) > code.info[0])
    return rows if pattern is None else rows & np.isfinite(pattern.strengths)
