"""The mother codes that are tried: the lengths on both sides of E, each with several rate-matching patterns.

A pattern comes from an order of the positions. Puncturing drops the first of them, shortening drops the last, and
repetition sends the first ones again.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polardesign._algebra.monomials import bit_reversal
from polardesign._base.limits import mother_length
from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._design.orders.polarization_weight import polarization_weights
from polardesign._design.orders.ranking import DEFAULT_BETA
from polardesign._design.rate_matching import Pattern, is_low_rate, pattern_of, sub_block_order

WHOLE, GIVEN = "none", "given"  # the names of the pattern that sends each position once, and of the user's
_ORDERS: dict[str, Callable[[int], Ints]] = {
    "natural": lambda m: np.arange(1 << m),
    "5G's": lambda m: sub_block_order(1 << m),
    "bit-reversed": lambda m: bit_reversal(np.arange(1 << m), m),
    "PW": lambda m: np.argsort(polarization_weights(m, DEFAULT_BETA), kind="stable"),
}
_PATTERNS = {
    f"{kind} in {order} order": (kind, order)
    for order in _ORDERS
    for kind in ("puncturing", "shortening", "repetition")
}


class Mother(NamedTuple):
    """A mother code's pattern, with a name such as "shortening in natural order"."""

    name: str
    pattern: Pattern

    @property
    def N(self) -> int:
        return len(self.pattern.strengths)


def mother_code(length: int, sent: int, name: str) -> Mother:
    """The mother code of that length whose pattern of ``sent`` bits has that name."""
    if name == WHOLE:
        return Mother(name, pattern_of(np.arange(length), length))
    kind, order_name = _PATTERNS[name]
    order = _ORDERS[order_name](length.bit_length() - 1)
    some = order[length - sent :] if kind == "puncturing" else order[: sent % length]
    return Mother(name, pattern_of(np.append(np.tile(np.arange(length), sent // length), np.sort(some)), length))


def mother_of(code: Code) -> Mother:
    return Mother(GIVEN, pattern_of(np.array(code.transmitted or range(code.N)), code.N))


def lengths_near(sent: int) -> list[int]:
    """The mother lengths that are worth trying. A longer one gains nothing, and a shorter one repeats more."""
    above = mother_length(sent)
    return [above] if above <= max(2, sent) else [above, above // 2]


def mother_codes(length: int, sent: int) -> Iterator[Mother]:
    """The distinct patterns that send ``sent`` bits from a mother code of that length."""
    kinds = ["repetition"] if sent > length else ["puncturing", "shortening"]
    names = [WHOLE] if sent == length else [name for name, (kind, _) in _PATTERNS.items() if kind in kinds]
    seen = set()
    for mother in (mother_code(length, sent, name) for name in names):
        if (positions := mother.pattern.sent.tobytes()) not in seen:
            seen.add(positions)
            yield mother


def usual_mother_codes(lengths: list[int], sent: int, size: int) -> list[Mother]:
    """For each length that needs a pattern, the one that most often wins with ``size`` free rows."""
    kind = "puncturing" if is_low_rate(size, sent) else "shortening"
    names = {length: f"{'repetition' if sent > length else kind} in natural order" for length in lengths}
    return [mother_code(length, sent, name) for length, name in names.items() if length != sent]
