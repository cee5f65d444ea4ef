"""Polar subcodes of extended BCH codes (Trifonov and Miloslavskaya, Polar Subcodes, IEEE JSAC 34(2), 2016).

Position j stands for the element x_j of GF(N) whose coefficients are j's bits. In the extended BCH code of designed
distance D, a codeword has Σ c_j x_j^i = 0 for each i below D − 1. Those checks make some bits of u dynamic frozen bits.
The subcode also freezes the least reliable of the others, until it has the dimension that is asked for.
"""

from functools import lru_cache

import numpy as np

from polardesign._algebra import gf2
from polardesign._algebra.transform import transposed_transform
from polardesign._base.errors import InputError
from polardesign._base.limits import whole_number
from polardesign._base.types import Ints
from polardesign._code.equations import equations_of_checks
from polardesign._code.matrices import check_matrix_size
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.rate_matching import Pattern


def _most_reliable_free_rows(request: RowRequest) -> Ints:
    free, _ = ebch_code(len(request.ranking.order), request.distance, request.pattern)
    if request.size > len(free):
        raise InputError(
            f"the extended BCH code of distance {request.distance} has {len(free)} free bits here, "
            f"and {request.size} are needed; lower `K` or `distance`"
        )
    return free[np.argsort(-request.ranking.rank[free])[: request.size]]


def _equations_on(request: RowRequest, rows: Ints) -> dict[int, Ints]:
    """The extended BCH code's equations, without the terms that the subcode freezes to 0."""
    length = len(request.ranking.order)
    is_kept = np.isin(np.arange(length), rows)
    _, equations = ebch_code(length, request.distance, request.pattern)
    return {bit: terms[is_kept[terms]] for bit, terms in equations.items()}


def _dimension(length: int, distance: int, pattern: Pattern | None) -> int:
    return len(ebch_code(length, distance, pattern)[0])


@lru_cache(maxsize=8)
def ebch_code(length: int, distance: int, pattern: Pattern | None) -> tuple[Ints, dict[int, Ints]]:
    """The extended BCH code's information set and equations, with the rows that the pattern rules out frozen."""
    check_matrix_size(length)
    whole_number(distance, "`distance`", 2, length)
    m, powers = length.bit_length() - 1, _powers_of_a_primitive_element(length)
    checks = [1, *(1 << int(row) for row in np.flatnonzero(pattern.ruined if pattern else []))]
    for exponent in range(1, distance - 1, 2):  # the checks of even exponents follow by squaring
        values = np.zeros(length, np.int64)
        values[powers] = powers[np.arange(length - 1) * exponent % (length - 1)]
        checks += gf2.rows_of(transposed_transform(values) >> np.arange(m)[:, None] & 1)
    return equations_of_checks(checks, length)


def _powers_of_a_primitive_element(size: int) -> Ints:
    """The powers 1, α, α², … in GF(``size``), built on its least primitive polynomial."""
    polynomial = size + 1
    while True:
        powers = [1]
        while (following := min(powers[-1] << 1, powers[-1] << 1 ^ polynomial)) != 1:
            powers.append(following)
        if len(powers) == size - 1:
            return np.array(powers)
        polynomial += 2


EBCH = Method("ebch", _most_reliable_free_rows, ("distance",), equations=_equations_on, most_rows=_dimension)
