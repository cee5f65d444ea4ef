"""The paper's λ formulas in sympy. The expressions are left unevaluated, so that they show their terms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from polardesign._algebra.monomials import Monomial

_MOST_TERMS = 256  # beyond these, equal terms are gathered


class Pair(NamedTuple):
    """A term of Eq. 2: two monomials of the highest degree r whose common factor h has degree r − 2."""

    f: Monomial
    g: Monomial
    h: Monomial
    own_f: int  # |λ_f(f/h)|
    own_g: int
    alpha: int

    @property
    def exponents(self) -> tuple[int, ...]:
        return self.f.degree + 2, self.h.lambda_size(), self.own_f, self.own_g, -self.alpha


def pairs(top: Sequence[Monomial]) -> Iterator[Pair]:
    indices = np.array([f.index for f in top])
    for place, f in enumerate(top):
        for g in (
            top[int(other)] for other in place + np.flatnonzero(np.bitwise_count(indices[place:] ^ f.index) == 4)
        ):
            h = Monomial(f.index | g.index, f.m)
            own = [Monomial(each.index | h.complement().index, f.m) for each in (f, g)]
            (c, d), (a, _) = sorted((each.variables for each in own), key=max)
            yield Pair(f, g, h, f.lambda_size(own[0]), g.lambda_size(own[1]), 0 if a > d else 1 if a > c else 2)


def power_of_two(exponents: Sequence[int]) -> Any:
    return sympy.Pow(2, sympy.Add(*exponents, evaluate=False), evaluate=False)


def sum_of_powers(terms: Sequence[Sequence[int]]) -> Any:
    """Σ 2^(the sum of each term's exponents)."""
    if len(terms) <= _MOST_TERMS:
        return sympy.Add(*map(power_of_two, terms), evaluate=False)
    return gathered(terms)


def gathered(terms: Sequence[Sequence[int]]) -> Any:
    counts = sorted(Counter(map(sum, terms)).items())
    return sympy.Add(
        *(sympy.Mul(count, power_of_two([total]), evaluate=False) for total, count in counts), evaluate=False
    )


def equation_1(top: Sequence[Monomial]) -> Any:
    """A_wmin = Σ 2^(r + |λ_f|) over the monomials of the highest degree."""
    return sum_of_powers([(f.degree, f.lambda_size()) for f in top])


def level_polynomial(sizes: Sequence[int]) -> Any:
    """Σ q^|λ|, from the number of monomials at each level."""
    return sympy.Add(*(size * sympy.Symbol("q") ** level for level, size in enumerate(sizes)), evaluate=False)


def level_product(m: int, degree: int) -> Any:
    """The same as a Gaussian binomial: Π (1 − q^(m−s+i)) / (1 − q^i) over i from 1 to s."""
    q, steps = sympy.Symbol("q"), range(1, min(degree, m - degree) + 1)
    return sympy.Mul(*(1 - q ** (m + 1 - i) for i in steps)) / sympy.Mul(*(1 - q**i for i in steps))


def as_text(expression: Any) -> str:
    return str(sympy.sstr(expression, order="none")).replace("**", "^")


def as_latex(expression: Any) -> str:
    return str(sympy.latex(expression, order="none"))
