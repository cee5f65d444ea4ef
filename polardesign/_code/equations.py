"""Dynamic frozen bits: frozen bits of u that are the XOR of earlier bits, instead of 0.

Each has an equation, written as in ``35=25+28``. This module parses equations, rewrites them in terms of information
bits alone, and derives them from parity checks.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from polardesign._algebra import gf2
from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_EQUATION_BITS, MAX_EQUATION_TERMS, MAX_N
from polardesign._base.types import Ints, Mask

Equations = dict[int, tuple[int, ...]]
Dynamic = str | Mapping[Any, Iterable[int]] | None

_BIT = r"(?:u_?)?[0-9]{1,9}"
_EQUATION = re.compile(rf"\s*{_BIT}\s*=\s*(?:{_BIT}\s*(?:[+^⊕]\s*{_BIT}\s*)*+)?")
_EXAMPLE = "'19=13;35=25+28'"


def parse_equations(value: object, *, ordered: bool = True) -> Equations:
    """Equations from text or a mapping, ascending, without those that have no term.

    If ``ordered``, each term must precede its frozen bit. Pass False for indices that may be bit-reversed, where that
    can be checked only after they are converted.

    >>> parse_equations("35 = 28 + 25; 19=13")
    {19: (13,), 35: (25, 28)}
    """
    if value is None or (isinstance(value, str) and value.strip().lower() == "none"):
        return {}
    if not isinstance(value, str | Mapping):
        raise InputError(f"`dynamic` is {quoted(value)}; write {_EXAMPLE}, or map each frozen bit to its terms")
    equations: Equations = {}
    terms = 0
    pairs = map(_pair, filter(str.strip, re.split(r"[;,\n]", value))) if isinstance(value, str) else value.items()
    for key, given in pairs:
        position = _index(int(key) if isinstance(key, str) and re.fullmatch(r"[0-9]{1,9}", key) else key)
        if position in equations:
            raise InputError(f"bit {position} has two equations; keep one")
        equations[position] = _terms(position, given, ordered)
        terms += len(equations[position])
        _check_terms(terms)
    return {position: equations[position] for position in sorted(equations) if equations[position]}


def _pair(text: str) -> tuple[int, list[int]]:
    """The frozen bit and the terms of one equation in text."""
    if not _EQUATION.fullmatch(text):
        raise InputError(f"{quoted(text.strip())} is not an equation; write them as in {_EXAMPLE}")
    position, *terms = map(int, re.findall(r"[0-9]+", text))
    return position, terms


def _index(value: object) -> int:
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value <= MAX_N:
        raise InputError(f"{quoted(value)} in an equation is not an index; give whole numbers below N")
    return int(value)


def _terms(position: int, given: Any, ordered: bool) -> tuple[int, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the equation of bit {position} is {quoted(given)}; give a list of earlier bits")
    terms = sorted(given.tolist() if isinstance(given, np.ndarray) and given.dtype == np.int64 else map(_index, given))
    if ordered and terms and not 0 <= terms[0] <= terms[-1] < position:
        raise InputError(
            f"the equation of bit {position} looks forward, to bit {terms[-1]}; "
            "a frozen bit can sum only earlier bits, so solve it for its last one"
        )
    if len(set(terms)) < len(terms):
        raise InputError(f"the equation of bit {position} repeats a term; write each once")
    return tuple(terms)


def _check_terms(terms: int) -> None:
    if terms > MAX_EQUATION_TERMS:
        raise InputError(f"the equations have over {MAX_EQUATION_TERMS} terms, the limit; use fewer, or taps")


def _check_count(count: int, length: int) -> None:
    if count > (most := MAX_EQUATION_BITS // length):
        raise InputError(f"N = {length} allows {most} equations, not {count}; use fewer, or taps")


def in_free_bits(equations: Equations, free: Mask) -> dict[int, Ints]:
    """The equations in terms of information bits alone, which ``free`` marks.

    A frozen bit among the terms is replaced by its own sum. An equation whose terms all cancel is dropped.
    """
    _check_count(len(equations), len(free))
    solved: dict[int, Ints] = {}
    total = 0
    for position, given in equations.items():
        if position >= len(free):
            raise InputError(f"an equation fixes bit {position}, and N is {len(free)}; use indices below N")
        if free[position]:
            raise InputError(
                f"an equation fixes bit {position}, an information bit; drop the equation, or freeze that bit"
            )
        terms = np.array(given, np.int64)
        if not free[terms].all():
            parts = [terms[free[terms]], *(solved[term] for term in given if term in solved)]
            values, counts = np.unique(np.concatenate(parts), return_counts=True)
            terms = values[counts % 2 == 1]
        if len(terms):
            solved[position] = terms
            total += len(terms)
            _check_terms(total)
    return solved


def equations_of_checks(checks: Iterable[int], length: int) -> tuple[Ints, dict[int, Ints]]:
    """The information set and the equations of the code whose u satisfies these parity checks.

    Each check is an integer whose bit i stands for u_i. After Gaussian elimination each fixes its last bit.
    """
    basis = gf2.reduced(checks)
    sums = {pivot: row ^ 1 << pivot for pivot, row in basis.items() if row != 1 << pivot}
    _check_terms(sum(row.bit_count() for row in sums.values()))
    _check_count(len(sums), length)
    return np.setdiff1d(np.arange(length), list(basis)), {pivot: gf2.ones_of(row) for pivot, row in sums.items()}


def equations_text(equations: Mapping[int, Iterable[int]], separator: str = ";") -> str:
    """The equations as text that ``parse_equations`` reads."""
    return separator.join(f"{position}={'+'.join(map(str, terms))}" for position, terms in equations.items())
