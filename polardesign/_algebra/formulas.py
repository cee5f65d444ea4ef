"""The paper's counting formulas as sympy expressions, for display.

Eq. 1 counts a decreasing code's words of weight w_min, and Eq. 2 those of weight 1.5 w_min. Both are sums of powers of
two over ``top``, the code's monomials of the highest degree r. The expressions are left unevaluated, so that they show
their terms. Importing this module loads sympy, so the counts themselves are computed without it, in ``_weights``.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from polardesign._algebra.monomials import Monomial

_MOST_TERMS = 256  # a longer sum is unreadable, so its equal terms are gathered


class Pair(NamedTuple):
    """A term of Eq. 2: two monomials of the highest degree r whose common factor h has degree r − 2."""

    f: Monomial
    g: Monomial
    h: Monomial
    own_f: int  # |λ_f(f/h)|
    own_g: int  # |λ_g(g/h)|
    alpha: int  # 0, 1 or 2, by how the variables of f/h and g/h interleave

    @property
    def exponents(self) -> tuple[int, ...]:
        """The numbers whose sum is the term's exponent: r + 2, |λ_h|, |λ_f(f/h)|, |λ_g(g/h)| and −α."""
        return self.f.degree + 2, self.h.lambda_size(), self.own_f, self.own_g, -self.alpha


def pairs(top: Sequence[Monomial]) -> Iterator[Pair]:
    """Yield the terms of Eq. 2."""
    indices = np.array([f.index for f in top])
    for place, f in enumerate(top):
        # Each of the two has two variables that the other lacks, so their indices differ in four bits.
        for other in place + np.flatnonzero(np.bitwise_count(indices[place:] ^ f.index) == 4):
            g = top[int(other)]
            h = Monomial(f.index | g.index, f.m)
            f_over_h, g_over_h = (Monomial(each.index | h.complement().index, f.m) for each in (f, g))
            # α counts the variables of one quotient above the lowest of the quotient that has the highest variable.
            lower, higher = sorted((f_over_h.variables, g_over_h.variables), key=max)
            alpha = sum(variable > higher[0] for variable in lower)
            yield Pair(f, g, h, f.lambda_size(f_over_h), g.lambda_size(g_over_h), alpha)


def power_of_two(exponents: Sequence[int]) -> Any:
    """2^(a + b + …), with the sum in the exponent written out."""
    return sympy.Pow(2, sympy.Add(*exponents, evaluate=False), evaluate=False)


def gathered(terms: Sequence[Sequence[int]]) -> Any:
    """The sum of 2^(the sum of each term's exponents), with equal terms gathered as count·2^exponent."""
    counts = sorted(Counter(map(sum, terms)).items())
    return sympy.Add(
        *(sympy.Mul(count, power_of_two([total]), evaluate=False) for total, count in counts), evaluate=False
    )


def equation_1(top: Sequence[Monomial]) -> Any:
    """A_wmin = Σ 2^(r + |λ_f|) over the monomials of the highest degree."""
    terms = [(f.degree, f.lambda_size()) for f in top]
    if len(terms) > _MOST_TERMS:
        return gathered(terms)
    return sympy.Add(*map(power_of_two, terms), evaluate=False)


def level_polynomial(sizes: Sequence[int]) -> Any:
    """Σ q^|λ_f| over the monomials of one degree, where ``sizes[d]`` of them have |λ_f| = d."""
    return sympy.Add(*(size * sympy.Symbol("q") ** level for level, size in enumerate(sizes)), evaluate=False)


def level_product(m: int, degree: int) -> Any:
    """Σ q^|λ_f| as a product: the Gaussian binomial Π (1 − q^(m+1−i)) / (1 − q^i), for i up to the degree."""
    q, steps = sympy.Symbol("q"), range(1, min(degree, m - degree) + 1)
    return sympy.Mul(*(1 - q ** (m + 1 - i) for i in steps)) / sympy.Mul(*(1 - q**i for i in steps))


def as_text(expression: Any) -> str:
    """An expression as plain text, with its terms in the order given."""
    return str(sympy.sstr(expression, order="none")).replace("**", "^")


def as_latex(expression: Any) -> str:
    """An expression as LaTeX, with its terms in the order given."""
    return str(sympy.latex(expression, order="none"))
