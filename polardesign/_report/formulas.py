"""The closed forms for a decreasing code's lightest words, written out term by term, and ``genz``'s polynomials.

Eq. 1 counts the words of weight w_min, with a term for each monomial of the highest degree r. Eq. 2 counts those of
weight 1.5 w_min, with a term for each pair of them that share a factor of degree r - 2. Every term is a power of two.
Importing this module loads sympy.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from polardesign._algebra import formulas
from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._report.table import Cell, Column, Header, Shown, Table, tabulate
from polardesign._weights.closed_form import top_monomials, why_no_closed_form

_MOST_LISTED = 512  # terms in a table; beyond that, equal terms share a row
_MOST_PAIRED = 1024  # monomials for Eq. 2, whose work grows as their square
_EQ_1_HEADERS = [Header("index", "row"), Header("f", "f", is_text=True), Header("lambda", "|λ_f|")]
_EQ_2_HEADERS = [
    *(Header(name, name, is_text=True) for name in "fgh"),
    *map(Header, ("lambda_h", "lambda_f", "lambda_g", "alpha"), ("|λ_h|", "|λ_f(f/h)|", "|λ_g(g/h)|", "α")),
]
_TERM_HEADERS = [Header("term", "term", is_text=True), Header("count", "words")]


class _Term(NamedTuple):
    """A term of a sum: the cells that describe it, and the parts of the exponent of its power of two."""

    cells: list[Cell]
    exponents: Sequence[int]

    @property
    def words(self) -> int:
        return 1 << sum(self.exponents)


class _Sum(NamedTuple):
    """One equation for one code. It counts the words of that ``weight``."""

    title: str
    weight: int
    headers: list[Header]
    terms: list[_Term]

    @property
    def expression(self) -> Shown:
        return _math(formulas.gathered([term.exponents for term in self.terms]))

    @property
    def total(self) -> int:
        return sum(term.words for term in self.terms)


def _math(expression: Any) -> Shown:
    text = formulas.as_text(expression)
    return Shown(text, text, formulas.as_latex(expression))


def _sums(code: Code) -> tuple[list[_Sum], str | None]:
    """The equations that apply to a code, and why any other is left out."""
    if reason := why_no_closed_form(code):
        return [], f"Eqs. 1 and 2 do not apply, because {reason}."
    top, w_min = top_monomials(code), code.structure.w_min
    r = top[0].degree
    terms = [_Term([f.index, str(f), f.lambda_size()], (r, f.lambda_size())) for f in top]
    title = f"Eq. 1: 2^(r + |λ_f|) words of weight {w_min} for each f of degree r = {r}"
    first = _Sum(title, w_min, _EQ_1_HEADERS, terms)
    if w_min < 2:
        return [first], "Eq. 2 does not apply, because 1.5 w_min is not a whole number."
    if len(top) > _MOST_PAIRED:
        return [first], f"Eq. 2 is not written out, because it sums over the pairs of {len(top)} monomials."
    pairs = formulas.pairs(top)
    terms = [_Term([*map(str, pair[:3]), pair.h.lambda_size(), *pair[3:]], pair.exponents) for pair in pairs]
    title = f"Eq. 2: 2^(r + 2 + |λ_h| + |λ_f(f/h)| + |λ_g(g/h)| - α) words of weight {3 * w_min // 2}"
    title += " for each f and g that share an h of degree r - 2"
    return [first, _Sum(title, 3 * w_min // 2, _EQ_2_HEADERS, terms)], None


def explanation_tables(code: Code) -> list[Table]:
    """The tables that explain a count by the closed forms."""
    sums, reason = _sums(code)
    return [*map(_sum_table, sums), *([tabulate("The closed forms", [], [reason])] if reason else [])]


def _sum_table(equation: _Sum) -> Table:
    if len(equation.terms) <= _MOST_LISTED:
        headers = equation.headers
        rows = [[*term.cells, _math(formulas.power_of_two(term.exponents)), term.words] for term in equation.terms]
    else:
        counts = sorted(Counter(sum(term.exponents) for term in equation.terms).items())
        headers = [Header("terms", "equal terms")]
        rows = [[count, _math(formulas.power_of_two([power])), count << power] for power, count in counts]
    weight, expression = equation.weight, equation.expression
    total = f" = {equation.total}" if equation.terms else ""
    latex, text = f"A_{{{weight}}} = {expression.latex}{total}", f"A_{weight} = {expression.text}{total}"
    return Table(equation.title, headers + _TERM_HEADERS, rows, formula=latex, formula_text=text)


def explanation_json(code: Code) -> Json:
    sums, reason = _sums(code)
    result: Json = {"applies": bool(sums), "reason": reason}
    for number, each in enumerate(sums, 1):
        keys = [*(header.key for header in each.headers), "count"]
        terms = [dict(zip(keys, [*term.cells, term.words], strict=True)) for term in each.terms]
        text, _, latex = each.expression
        described = {"weight": each.weight, "count": each.total, "text": text, "latex": latex, "terms": terms}
        result[f"equation_{number}"] = described
    return result


def polynomial_table(m: int, groups: dict[int, list[list[int]]]) -> Table:
    """For each degree, the polynomial that counts its monomials by |λ|, as a sum and as a product."""
    sums = [_math(formulas.level_polynomial([*map(len, levels)])) for levels in groups.values()]
    columns = [
        Column("degree", "degree", list(groups)),
        Column("sum", "Σ q^|λ|", sums, is_text=True),
        Column("product", "as a product", [_math(formulas.level_product(m, r)) for r in groups], is_text=True),
    ]
    return tabulate(f"Each degree's Gaussian binomial, m = {m}", columns)
