"""The one value that flows through the program."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from polardesign._algebra.monomials import order_violations
from polardesign._algebra.polynomials import Crc, Taps, crc_degree, parse_crc, parse_taps
from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_N, code_length
from polardesign._base.ranges import parse_numbers
from polardesign._base.types import Ints, Json, Mask

CODE_FORMAT = "polardesign.code"
CODE_VERSION = 1
_METHOD_SUFFIXES = {
    "wd": "-WD",
    "reliability": "",
    "rm-wd": "-RM-WD",
    "rm-polar": "-RM-Polar",
    "ecr": "-ECR",
    "mixed": "-Mixed",
}
METHODS = tuple(_METHOD_SUFFIXES)


@dataclass(frozen=True, init=False)
class Code:
    """A polar, CRC-polar, PAC or CRC-PAC code, checked when it is made.

    ``info`` ascends and includes the CRC's positions. ``design`` records where the code came from
    and ``name`` labels it in tables and plots; neither takes part in comparisons.

    >>> code = Code(8, [7, 3, 5, 6], pac="0o13")
    >>> code.K, code.info, code.pac
    (4, (3, 5, 6, 7), '1011')
    """

    N: int
    info: tuple[int, ...]
    pac: str | None
    crc: str | None
    design: Mapping[str, Any] = field(compare=False, repr=False)
    name: str | None = field(compare=False, repr=False)

    def __init__(
        self,
        N: int,
        info: Iterable[int] | str,
        pac: Taps = None,
        crc: Crc = None,
        *,
        design: Mapping[str, Any] | None = None,
        name: str | None = None,
    ) -> None:
        length = code_length(N)
        positions = checked_indices(index_array(info), length)
        vars(self).update(
            N=length,
            info=tuple(positions.tolist()),
            pac=parse_taps(pac),
            crc=parse_crc(crc),
            design=dict(design or {}),
            name=name,
        )
        if not self.info:
            raise InputError("the information set is empty; give at least one index")
        if self.K < 1:
            raise InputError(
                f"a CRC of degree {self.crc_bits} leaves no payload in {len(self.info)} positions; "
                "add positions or use a shorter CRC"
            )

    @property
    def m(self) -> int:
        return self.N.bit_length() - 1

    @property
    def crc_bits(self) -> int:
        return crc_degree(self.crc)

    @property
    def K(self) -> int:
        """The number of payload bits."""
        return len(self.info) - self.crc_bits

    @property
    def rate(self) -> float:
        return self.K / self.N

    @cached_property
    def mask(self) -> Mask:
        """True at the information positions."""
        mask = np.zeros(self.N, bool)
        mask[list(self.info)] = True
        mask.flags.writeable = False
        return mask

    @property
    def frozen(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(~self.mask).tolist())

    @cached_property
    def is_decreasing(self) -> bool:
        """Whether the information set holds, with each monomial f, every g ⪯ f."""
        return order_violations(self.mask) == 0

    @property
    def scheme(self) -> str:
        if self.crc:
            return "CRC-PAC" if self.pac else "CRC-Polar"
        return "PAC" if self.pac else "Polar"

    @property
    def profile(self) -> str:
        """A short name for the information set, such as 5G-WD."""
        method, sequence = str(self.design.get("method")), str(self.design.get("sequence", "custom"))
        if method not in _METHOD_SUFFIXES:
            return "optimized" if method == "optimize" else "custom"
        shift = f" shift {self.design['shift']}" if self.design.get("shift") else ""
        return (sequence.upper() if len(sequence) <= 3 else sequence) + _METHOD_SUFFIXES[method] + shift

    def __str__(self) -> str:
        crc = f"+{self.crc_bits}" if self.crc else ""
        return f"({self.N},{self.K}{crc}) {self.scheme} {self.profile}"

    def to_json(self) -> Json:
        """The contents of a code file."""
        return {
            "format": CODE_FORMAT,
            "version": CODE_VERSION,
            "N": self.N,
            "K": self.K,
            "info": list(self.info),
            "pac": self.pac,
            "crc": self.crc,
            "design": dict(self.design),
        }


def payload_rows(code: Code) -> Ints:
    """The positions that carry payload. Every codeword's first non-zero row is one of them."""
    return np.flatnonzero(code.mask)[: code.K]


def payload_mask(code: Code) -> Mask:
    return code.mask & (np.arange(code.N) <= code.info[code.K - 1])


def lightest_row_weight(code: Code) -> int:
    """w_min, a lower bound on d_min under any precoder."""
    return 1 << int(np.bitwise_count(payload_rows(code)).min())


def lightest_rows(code: Code) -> Ints:
    """The payload rows of weight w_min."""
    rows = payload_rows(code)
    ones = np.bitwise_count(rows)
    return np.compress(ones == ones.min(), rows)


def index_array(indices: Iterable[int] | str) -> Ints:
    """Whole numbers of a sensible size, in the order given."""
    if isinstance(indices, str):
        indices = parse_numbers(indices)
    if isinstance(indices, np.ndarray) and indices.dtype == np.int64 and indices.ndim == 1:
        return indices
    try:
        items = list(itertools.islice(indices, MAX_N + 1))
    except TypeError:
        raise InputError(f"{quoted(indices)} is not a list of indices; give one such as [3, 5, 6, 7]") from None
    for item in items:
        numeric = isinstance(item, int | float | np.integer | np.floating) and not isinstance(item, bool)
        if not (numeric and -MAX_N <= item <= MAX_N and item == int(item)):
            raise InputError(f"{quoted(item)} is not an index; give whole numbers below N")
    return np.array(items, dtype=np.int64)


def checked_indices(indices: Ints, length: int, first: int = 0) -> Ints:
    """``indices``, which count from ``first``, ascending and counted from 0."""
    ordered = np.sort(indices)
    last = length - 1 + first
    if len(ordered) and (ordered[0] < first or ordered[-1] > last):
        stray = ordered[0] if ordered[0] < first else ordered[-1]
        remedy = f"use indices from {first} to {last}"
        if ordered[0] > 0 and stray == length:
            remedy += ", or add --one-based if they count from 1"
        elif stray == 0:
            remedy += ", or drop --one-based"
        raise InputError(f"index {stray} is out of range for N = {length}; {remedy}")
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        raise InputError(f"index {repeated[0]} is repeated; list each index once")
    return ordered - first
