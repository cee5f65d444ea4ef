"""The command ``genz``: the monomials in m variables, grouped as in the paper's Algorithm 1."""

import re

from polardesign._algebra.monomials import Monomial
from polardesign._api.genz import genz
from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_DRAWN_MONOMIALS, MAX_M, whole_number
from polardesign._base.types import Json
from polardesign._cli.flags import REQUIRED, option, switch
from polardesign._cli.output import PLOT, Output
from polardesign._report.forms import Forms
from polardesign._report.structure import levels_json, levels_table, young_json, young_table


def command(
    *,
    m: int = option("VARIABLES", "The number of variables; N = 2^m.", default=REQUIRED),
    degree: int | None = option("S", "Show this degree's group alone."),
    young: str | None = option("MONOMIAL", "Show the Young diagram of x0x3x5, say, or of an index."),
    formula: bool = switch("Show each degree's Σ q^|λ| and its product form."),
    plot: str | None = PLOT,
    out: Output,
) -> None:
    """List the monomials by degree and |λ| (Algorithm 1).

    \b
    Examples:
      polardesign genz --m 6 --degree 2 --plot diagram.pdf
      polardesign genz --m 7 --young x0x3x5
    """
    out.check_other_files(plot)
    monomial = None if young is None else _monomial(young, whole_number(m, "--m", 1, MAX_M))
    if monomial and degree not in (None, monomial.degree):
        raise InputError(f"{monomial} has degree {monomial.degree}, but --degree is {degree}; drop --degree")
    groups = dict(enumerate(genz(m)))
    if monomial or degree is not None:
        chosen = monomial.degree if monomial else whole_number(degree, "--degree", 0, m)
        groups = {chosen: groups[chosen]}
    count = sum(len(level) for levels in groups.values() for level in levels)
    if plot and not monomial and count > MAX_DRAWN_MONOMIALS:
        remedy = "pick a small group with --degree"
        raise InputError(f"a diagram holds up to {MAX_DRAWN_MONOMIALS} monomials, not {count}; {remedy}")
    tables = [young_table(monomial) if monomial else levels_table(m, groups)] if out.format != "json" else []
    extra: Json = {"young": young_json(monomial)} if monomial else {}
    if formula:
        from polardesign._report.formulas import polynomial_table

        tables.append(polynomial_table(m, groups))
        keys = [column.key for column in tables[-1].columns]
        values = [[getattr(cell, "value", cell) for cell in row] for row in tables[-1].rows]
        extra["formulas"] = [dict(zip(keys, row, strict=True)) for row in values]
    out.emit(Forms(lambda: levels_json(m, groups) | extra, lambda: tables, lambda: tables[-1]))
    if plot:
        from polardesign._report.structure_plots import plot_contributions, plot_young

        if monomial:
            plot_young(plot, monomial)
        else:
            plot_contributions(plot, m, groups)


def _monomial(text: str, m: int) -> Monomial:
    """The monomial that --young names, by its variables or by the index of its row."""
    if re.fullmatch(r"[0-9]{1,20}", text):
        return Monomial(int(text), m)
    if re.fullmatch(r"(x_?[0-9]{1,20}[ *]*)+", text):
        return Monomial.from_variables(map(int, re.findall(r"[0-9]+", text)), m)
    raise InputError(f"--young {quoted(text)} is not a monomial; write x0x3x5, or a row index")
