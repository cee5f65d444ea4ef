"""Ordered-statistics decoding, or OSD (Fossorier and Lin, IEEE Trans. IT 41(5), 1995), for any linear code.

The K most reliable independent positions (the most reliable basis, here called the pivots) determine a codeword. The
candidates are the codeword that agrees with their hard decisions, and those that differ from it in up to ``order``
pivots. A candidate's cost is the sum of |LLR| where it differs from the hard decisions. The output is the first one of
least cost.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, islice
from typing import Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request, check_length
from polardesign._decoders.receiving import finite

MAX_ORDER = 26  # 2^26 is the largest power of two within MAX_PATTERNS, so no higher order is ever allowed
MAX_PATTERNS = 10**8  # test patterns; so many take seconds for one frame, at worst
MAX_OSD_N = 4096  # the elimination alone takes a tenth of a second there
_PATTERNS_AT_ONCE = 4096  # bounds the definition's memory


@dataclass(frozen=True)
class OrderedStatistics(BlockDecoder):
    family = "osd"
    work_unit = "candidates"
    has_check_nodes = False
    order: int = 2

    def __post_init__(self) -> None:
        self._check_setting("order", 0, MAX_ORDER)

    def for_code(self, code: Code) -> Self:
        check_length(code, "ordered statistics", MAX_OSD_N)
        size = code.blocks[-1].K
        if _patterns(size, self.order) > MAX_PATTERNS:
            highest = max(order for order in range(self.order) if _patterns(size, order) <= MAX_PATTERNS)
            raise InputError(
                f"`order={self.order}` has {_patterns(size, self.order):.1e} candidates a frame at K = {size}, and the "
                f"limit is {MAX_PATTERNS:.0e}; use `order={highest}` or less"
            )
        return replace(self, order=min(self.order, size))

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, generator = finite(llr[:, code.copies > 0]), _generator(code)
        by_reliability = np.argsort(-np.abs(llr), axis=1, kind="stable")
        bits, candidates = np.empty((len(llr), code.K), np.uint8), np.empty(len(llr), np.int64)
        if request.engine == "fast":
            from polardesign._decoders.osd_kernel import decode_frames, new_basis

            decode_frames(new_basis(generator, self.order), llr, by_reliability, bits, candidates)
        else:
            for frame, columns in enumerate(by_reliability):
                bits[frame], candidates[frame] = _search(generator, llr[frame], columns, self.order)
        return Decoded(bits, np.ones(len(llr), bool), work=candidates)  # every candidate passes the CRC

    def name(self) -> str:
        return f"OSD, order {self.order}"

    def passes(self, code: Code) -> float:
        return code.K**2 / 1024 + 16 * _patterns(code.K, self.order) / code.N  # the elimination, and the candidates


def _patterns(size: int, order: int) -> int:
    """The number of test patterns: the sets of at most ``order`` among ``size`` pivots."""
    return sum(math.comb(size, weight) for weight in range(order + 1))


@lru_cache(maxsize=8)
def _generator(code: Structure) -> Array:
    """The generator matrix, with one column for each position that is sent."""
    return code.generator_at(np.flatnonzero(code.copies))


def _search(generator: Array, llr: Floats, by_reliability: Ints, order: int) -> tuple[Array, int]:
    """Decode one frame. Return the payload, and the number of candidates that the kernel would encode.

    Those are the candidates whose pivots alone cost less than the best candidate before them.
    """
    size, length = generator.shape
    rows, pivots = _reduced(np.hstack([generator, np.eye(size, dtype=np.uint8)]), by_reliability)
    hard, columns = llr < 0, np.append(pivots, np.setdiff1d(np.arange(length), pivots))
    first = np.bitwise_xor.reduce(rows[hard[pivots]], axis=0)
    best, least, count = first, np.inf, 0
    for flipped in _flipped_pivots(size, order):
        words = first ^ np.bitwise_xor.reduce(rows[flipped], axis=1)
        # Added one by one and in this order, so that even the rounding is defined.
        sums = np.cumsum(((words[:, :length] != hard) * np.abs(llr))[:, columns], axis=1)
        costs = sums[:, -1]
        count += int(np.sum(sums[:, size - 1] < np.minimum.accumulate(np.append(least, costs[:-1]))))
        if costs.min() < least:
            best, least = words[costs.argmin()], costs.min()
    return best[length:], count


def _reduced(rows: Array, columns: Ints) -> tuple[Array, Ints]:
    """Gauss-Jordan elimination on the first independent ``columns``. The rows come least reliable pivot first."""
    pivots: dict[int, int] = {}
    for column in columns:
        holders = np.flatnonzero(rows[:, column])
        if unused := [row for row in holders.tolist() if row not in pivots]:
            rows[holders[holders != unused[0]]] ^= rows[unused[0]]
            pivots[unused[0]] = column
    return rows[[*reversed(pivots)]], np.array([*reversed(pivots.values())])


def _flipped_pivots(size: int, order: int) -> Iterator[Ints]:
    """Every set of up to ``order`` pivots, in batches [set, member]."""
    for weight in range(order + 1):
        sets = combinations(range(size), weight)
        while batch := list(islice(sets, _PATTERNS_AT_ONCE)):
            yield np.array(batch, np.int64)
