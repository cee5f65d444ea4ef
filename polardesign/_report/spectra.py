"""Tables for ``enumerate`` and ``bounds``."""

from collections.abc import Sequence

from polardesign._algebra.monomials import Monomial
from polardesign._report.labels import code_labels, title_of
from polardesign._report.table import Cell, Column, Table, number, probability
from polardesign._results.bounds import Bounds
from polardesign._results.spectrum import Spectrum


def weight_table(spectrum: Spectrum, with_polynomial: bool) -> Table:
    notes = [_distance_text(spectrum), _reach_text(spectrum), *_partial_note(spectrum)]
    columns = [Column("weight", "weight"), Column("count", "codewords")]
    formula = enumerator_latex(spectrum) if with_polynomial else None
    return Table(title_of(spectrum.code), columns, list(spectrum.weights.items()), notes, formula)


def weights_side_by_side(spectra: Sequence[Spectrum]) -> Table:
    """A column for each code. A weight that was not counted must not read as 0."""
    labels = code_labels([each.code for each in spectra])
    names = [each.code.name or "" for each in spectra]
    headings = names if all(names) and len(set(names)) == len(names) else labels
    rows: list[list[Cell]] = [
        [weight, *(each.weights.get(weight, 0) if weight <= each.exact_up_to else "?" for each in spectra)]
        for weight in sorted({weight for each in spectra for weight in each.weights})
    ]
    notes = [
        " ".join([f"{label}: {_distance_text(each)}.", _reach_text(each), *_partial_note(each)])
        for label, each in zip(labels, spectra, strict=True)
    ]
    if any("?" in row for row in rows):
        notes.append(f"?: not counted; `max_weight={rows[-1][0]}` counts every code that far.")
    return Table("Codewords by weight", [Column(None, name) for name in ("weight", *headings)], rows, notes)


def weights_by_code(spectra: Sequence[Spectrum]) -> Table:
    """For CSV: a row for each code and weight."""
    rows: list[list[Cell]] = [
        [label, weight, count, each.exact_up_to]
        for label, each in zip(code_labels([each.code for each in spectra]), spectra, strict=True)
        for weight, count in each.weights.items()
    ]
    return Table("", [Column(key, None) for key in ("code", "weight", "count", "exact_up_to")], rows)


def _distance_text(spectrum: Spectrum) -> str:
    if spectrum.d_min is not None:
        return f"d_min = {spectrum.d_min}, A_dmin = {spectrum.A_dmin}"
    found = f", and d_min ≤ {spectrum.d_min_at_most}, the weight of a codeword that a search found"
    return f"d_min ≥ {spectrum.d_min_at_least}" + found * bool(spectrum.d_min_at_most)


def _reach_text(spectrum: Spectrum) -> str:
    reach = f"Exact up to weight {spectrum.exact_up_to}"
    if spectrum.exact_up_to == spectrum.code.E:
        reach = "The whole distribution, but for the zero word"
    return f"{reach}. Method: {spectrum.method}."


def _partial_note(spectrum: Spectrum) -> list[str]:
    return ["Partial: the search was cut short, and only what is proven is shown."] if spectrum.partial else []


def enumerator_latex(spectrum: Spectrum) -> str:
    import sympy

    x = sympy.Symbol("x")
    # Term by term: sorting one sum of thousands of terms takes sympy minutes.
    terms = ["1", *(sympy.latex(count * x**weight) for weight, count in spectrum.weights.items())]
    if spectrum.exact_up_to < spectrum.code.E:
        terms.append(sympy.latex(sympy.O(x ** (spectrum.exact_up_to + 1))))
    return "A(x) = " + "\n + ".join(terms)


def breakdown_table(spectrum: Spectrum) -> Table:
    rows: list[list[Cell]] = []
    for index, count in (spectrum.breakdown or {}).items():
        monomial = Monomial(index, spectrum.code.m)
        rows.append(
            [index, str(monomial), monomial.lambda_size(), count, number(count / (spectrum.A_dmin or 1), ".1%")]
        )
    columns = [
        Column("index", "leading row"),
        Column("monomial", "monomial", True),
        Column("lambda", "|λ|"),
        Column("count", "codewords"),
        Column("share", "share"),
    ]
    return Table("A_dmin by leading row", columns, rows, [] if rows else ["No codeword of weight d_min was traced."])


def bounds_table(bounds: Bounds) -> Table:
    kind = bounds.union
    rows: list[list[Cell]] = [
        [
            number(p.ebn0_db, "g"),
            *map(probability, (p.union_bhattacharyya, p.union_q, p.sc, p.normal_approximation)),
            kind,
            *map(probability, (p.metaconverse, p.rcu, p.sc_bound)),
        ]
        for p in bounds.points
    ]
    columns = [
        Column("ebn0_db", "Eb/N0"),
        Column("union_bhattacharyya", f"union {kind} (Eq. 4)"),
        Column("union_q", f"union {kind} (Q)"),
        Column("sc", "SC (Eq. 5)"),
        Column("normal_approximation", "normal approx."),
        Column("union", None),
        Column("metaconverse", "meta-converse"),
        Column("rcu", "RCU"),
        Column("sc_bound", "SC at most" if bounds.points[0].sc_bound else None),
    ]
    reach = "use every weight, so they bound ML decoding"
    if kind == "estimate":
        reach = f"stop at weight {bounds.spectrum.exact_up_to}, so they are only estimates of ML decoding"
    notes = [
        f"The union sums {reach}. Eq. 5 is an estimate by Gaussian approximation.",
        *_partial_note(bounds.spectrum),
    ]
    if bounds.points[0].sc_bound:
        notes.append("SC at most is proven, for the exact check-node rule, by Tal and Vardy's degraded channels.")
    notes.append("No code of this size is below the meta-converse, and some code is at or below the RCU bound.")
    return Table(title_of(bounds.spectrum.code), columns, rows, notes)
