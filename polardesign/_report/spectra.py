"""The tables of ``enumerate`` and ``bounds``: weight distributions, and the error rates that they imply."""

from collections.abc import Sequence

from polardesign._algebra.monomials import Monomial
from polardesign._report.labels import code_labels, title_of
from polardesign._report.table import Cell, Column, Header, Shown, Table, number, tabulate
from polardesign._results.bounds import Bounds
from polardesign._results.spectrum import Spectrum

_LEAST_PROBABILITY = 1e-300  # near the least float; a bound below it has underflowed, and is not truly 0


def weight_table(spectrum: Spectrum, with_polynomial: bool) -> Table:
    """One code's weight distribution, and for LaTeX its weight enumerator if ``with_polynomial``."""
    notes = [_distance_text(spectrum), _extent_text(spectrum), *_partial_note(spectrum)]
    columns = [Header("weight", "weight"), Header("count", "codewords")]
    formula = _enumerator_latex(spectrum) if with_polynomial else None
    return Table(title_of(spectrum.code), columns, list(spectrum.weights.items()), notes, formula)


def weights_side_by_side(spectra: Sequence[Spectrum]) -> Table:
    """Weight distributions with a column for each code. A weight that was not counted must not read as 0."""
    labels = code_labels([each.code for each in spectra])
    names = [each.code.name or "" for each in spectra]
    headings = names if all(names) and len(set(names)) == len(names) else labels
    rows: list[list[Cell]] = [
        [weight, *(each.weights.get(weight, 0) if weight <= each.exact_up_to else "?" for each in spectra)]
        for weight in sorted({weight for each in spectra for weight in each.weights})
    ]
    notes = [
        " ".join([f"{label}: {_distance_text(each)}.", _extent_text(each), *_partial_note(each)])
        for label, each in zip(labels, spectra, strict=True)
    ]
    if any("?" in row for row in rows):
        notes.append(f"?: not counted; `max_weight={rows[-1][0]}` counts every code that far.")
    return Table("Codewords by weight", [Header(None, name) for name in ("weight", *headings)], rows, notes)


def weights_by_code(spectra: Sequence[Spectrum]) -> Table:
    """For CSV: a row for each code and weight."""
    rows: list[list[Cell]] = [
        [label, weight, count, each.exact_up_to]
        for label, each in zip(code_labels([each.code for each in spectra]), spectra, strict=True)
        for weight, count in each.weights.items()
    ]
    return Table("", [Header(key, None) for key in ("code", "weight", "count", "exact_up_to")], rows)


def _distance_text(spectrum: Spectrum) -> str:
    if spectrum.d_min is not None:
        return f"d_min = {spectrum.d_min}, A_dmin = {spectrum.A_dmin}"
    found = f", and d_min ≤ {spectrum.d_min_at_most}, the weight of a codeword that a search found"
    return f"d_min ≥ {spectrum.d_min_at_least}{found if spectrum.d_min_at_most else ''}"


def _extent_text(spectrum: Spectrum) -> str:
    """How far the count is exact, and how it was made."""
    reach = f"Exact up to weight {spectrum.exact_up_to}"
    if spectrum.exact_up_to == spectrum.code.E:
        reach = "The whole distribution, but for the zero word"
    return f"{reach}. Method: {spectrum.method}."


def _partial_note(spectrum: Spectrum) -> list[str]:
    return ["Partial: the search was cut short, and only what is proven is shown."] if spectrum.partial else []


def _enumerator_latex(spectrum: Spectrum) -> str:
    import sympy

    x = sympy.Symbol("x")
    # Term by term: sorting one sum of thousands of terms takes sympy minutes.
    terms = ["1", *(sympy.latex(count * x**weight) for weight, count in spectrum.weights.items())]
    if spectrum.exact_up_to < spectrum.code.E:
        terms.append(sympy.latex(sympy.O(x ** (spectrum.exact_up_to + 1))))
    return "A(x) = " + "\n + ".join(terms)


def breakdown_table(spectrum: Spectrum) -> Table:
    """The words of minimum weight by their leading row, which is the first row of the transform that they use."""
    counts = spectrum.breakdown or {}
    monomials = [Monomial(index, spectrum.code.m) for index in counts]
    columns = [
        Column("index", "leading row", list(counts)),
        Column("monomial", "monomial", [str(f) for f in monomials], is_text=True),
        Column("lambda", "|λ|", [f.lambda_size() for f in monomials]),
        Column("count", "codewords", list(counts.values())),
        Column("share", "share", [number(count / (spectrum.A_dmin or 1), ".1%") for count in counts.values()]),
    ]
    return tabulate("A_dmin by leading row", columns, [] if counts else ["No codeword of weight d_min was traced."])


def bounds_table(bounds: Bounds) -> Table:
    """A row for each Eb/N0, with a column for each bound or estimate of the block error rate."""
    points, kind = bounds.points, bounds.union

    def probabilities(key: str, heading: str | None) -> Column:
        return Column(key, heading, [_probability(getattr(point, key)) for point in points])

    columns = [
        Column("ebn0_db", "Eb/N0", [number(point.ebn0_db, "g") for point in points]),
        probabilities("union_bhattacharyya", f"union {kind} (Eq. 4)"),
        probabilities("union_q", f"union {kind} (Q)"),
        probabilities("sc", "SC (Eq. 5)"),
        probabilities("normal_approximation", "normal approx."),
        Column("union", None, [kind] * len(points)),
        probabilities("metaconverse", "meta-converse"),
        probabilities("rcu", "RCU"),
        probabilities("sc_bound", "SC at most" if points[0].sc_bound else None),
    ]
    extent = "use every weight, so they bound ML decoding"
    if kind == "estimate":
        extent = f"stop at weight {bounds.spectrum.exact_up_to}, so they are only estimates of ML decoding"
    notes = [f"The union sums {extent}. Eq. 5 is an estimate by Gaussian approximation."]
    notes += _partial_note(bounds.spectrum)
    if points[0].sc_bound:
        notes.append("SC at most is proven, for the exact check-node rule, by Tal and Vardy's degraded channels.")
    notes.append("No code of this size is below the meta-converse, and some code is at or below the RCU bound.")
    return tabulate(title_of(bounds.spectrum.code), columns, notes)


def _probability(value: float | None) -> Shown:
    if value is not None and value < _LEAST_PROBABILITY:
        return Shown(f"<{_LEAST_PROBABILITY}", value)
    return number(value, ".2e")
