"""``enumerate``'s account of Eqs. 1 and 2, and ``genz``'s polynomials. Importing this loads sympy."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from polardesign._algebra import formulas
from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._report.table import Cell, Column, Shown, Table
from polardesign._weights.closed_form import top_monomials, why_no_closed_form

_MOST_LISTED = 512
_MOST_PAIRED = 1024


class _Sum(NamedTuple):
    title: str
    weight: int
    columns: list[Column]
    terms: list[tuple[list[Cell], Sequence[int]]]  # each term's cells, and the exponents of its power of two

    @property
    def expression(self) -> Any:
        return formulas.gathered([exponents for _, exponents in self.terms])

    @property
    def total(self) -> int:
        return sum(1 << sum(exponents) for _, exponents in self.terms)


def _sums(code: Code) -> tuple[list[_Sum], str | None]:
    """The equations that apply, and why any other is left out."""
    if reason := why_no_closed_form(code):
        return [], f"Eqs. 1 and 2 do not apply, because {reason}."
    top, w_min = top_monomials(code), code.structure.w_min
    r, columns = top[0].degree, [Column("index", "row"), Column("f", "f", True), Column("lambda", "|λ_f|")]
    terms: list[tuple[list[Cell], Sequence[int]]] = [
        ([f.index, str(f), f.lambda_size()], (r, f.lambda_size())) for f in top
    ]
    first = _Sum(f"Eq. 1: 2^(r + |λ_f|) words of weight {w_min} for each f of degree r = {r}", w_min, columns, terms)
    if w_min < 2:
        return [first], "Eq. 2 does not apply, because 1.5 w_min is not a whole number."
    if len(top) > _MOST_PAIRED:
        return [first], f"Eq. 2 is not written out, because it sums over the pairs of {len(top)} monomials."
    columns = [Column(name, name, True) for name in "fgh"]
    columns += [
        Column(*names)
        for names in (("lambda_h", "|λ_h|"), ("lambda_f", "|λ_f(f/h)|"), ("lambda_g", "|λ_g(g/h)|"), ("alpha", "α"))
    ]
    terms = [([*map(str, pair[:3]), pair.h.lambda_size(), *pair[3:]], pair.exponents) for pair in formulas.pairs(top)]
    title = f"Eq. 2: 2^(r + 2 + |λ_h| + |λ_f(f/h)| + |λ_g(g/h)| - α) words of weight {3 * w_min // 2}"
    title += " for each f and g that share an h of degree r - 2"
    return [first, _Sum(title, 3 * w_min // 2, columns, terms)], None


def explanation_tables(code: Code) -> list[Table]:
    (sums, reason), tables = _sums(code), []
    for each in sums:
        columns = [*each.columns, Column("term", "term", True), Column("count", "words")]
        if len(each.terms) <= _MOST_LISTED:
            rows = [[*cells, _math(formulas.power_of_two(powers)), 1 << sum(powers)] for cells, powers in each.terms]
        else:
            counts = sorted(Counter(sum(exponents) for _, exponents in each.terms).items())
            columns = [Column("terms", "equal terms"), *columns[-2:]]
            rows = [[count, _math(formulas.power_of_two([power])), count << power] for power, count in counts]
        total = f" = {each.total}" if each.terms else ""
        text, latex = formulas.as_text(each.expression), formulas.as_latex(each.expression)
        tables.append(
            Table(
                each.title,
                columns,
                rows,
                [],
                f"A_{{{each.weight}}} = {latex}{total}",
                f"A_{each.weight} = {text}{total}",
            )
        )
    return tables + ([Table("The closed forms", [], [], [reason])] if reason else [])


def explanation_json(code: Code) -> Json:
    sums, reason = _sums(code)
    result: Json = {"applies": bool(sums), "reason": reason}
    for number, each in enumerate(sums, 1):
        keys = [str(column.key) for column in each.columns]
        result[f"equation_{number}"] = {
            "weight": each.weight,
            "count": each.total,
            "text": formulas.as_text(each.expression),
            "latex": formulas.as_latex(each.expression),
            "terms": [
                dict(zip(keys, cells, strict=True)) | {"count": 1 << sum(powers)} for cells, powers in each.terms
            ],
        }
    return result


def _math(expression: Any) -> Shown:
    return Shown(formulas.as_text(expression), formulas.as_text(expression), formulas.as_latex(expression))


def polynomial_table(m: int, groups: dict[int, list[list[int]]]) -> Table:
    rows: list[list[Cell]] = [
        [degree, _math(formulas.level_polynomial([*map(len, levels)])), _math(formulas.level_product(m, degree))]
        for degree, levels in groups.items()
    ]
    columns = [Column("degree", "degree"), Column("sum", "Σ q^|λ|", True), Column("product", "as a product", True)]
    return Table(f"Each degree's Gaussian binomial, m = {m}", columns, rows)
