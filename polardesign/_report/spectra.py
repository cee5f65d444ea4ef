"""The tables of ``enumerate`` and ``bounds``: weight distributions, and the error rates that they imply."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from polardesign._algebra.monomials import Monomial
from polardesign._base.types import Json
from polardesign._report.forms import Forms
from polardesign._report.labels import code_labels, title_of
from polardesign._report.table import Cell, Column, Header, Shown, Table, number, tabulate
from polardesign._results.bounds import Bounds
from polardesign._results.spectrum import Spectrum, as_number
from polardesign._weights.quarter_plans import has_quarters

_LEAST_PROBABILITY = 1e-300  # near the least float; a bound below it has underflowed, and is not truly 0
_SHOWN_DIGITS = 10  # of a mean; JSON has it exactly
_UNKNOWN = Shown("?", None)
_MEAN_NOTE = "The mean is over random precoders on the same rows and pattern. It is not a count of this code."


def spectra_forms(spectra: Sequence[Spectrum], breakdown: bool, explain: bool) -> Forms:
    if len(spectra) > 1:
        return Forms(
            lambda: {
                "results": [spectrum_json(each, explain) for each in spectra],
                "names": [each.code.name for each in spectra],
            },
            lambda: [weights_side_by_side(spectra), *_named_details(spectra, breakdown, explain)],
            lambda: weights_by_code(spectra),
        )
    (spectrum,) = spectra
    return Forms(
        lambda: spectrum_json(spectrum, explain),
        lambda: [weight_table(spectrum, False), *_details(spectrum, breakdown, explain)],
        lambda: breakdown_table(spectrum) if breakdown else weight_table(spectrum, False),
        lambda: [weight_table(spectrum, True), *_details(spectrum, breakdown, explain)],
    )


def spectrum_json(spectrum: Spectrum, explain: bool) -> Json:
    if not explain:
        return spectrum.to_json()
    from polardesign._report.formulas import explanation_json

    return spectrum.to_json() | {"explanation": explanation_json(spectrum.code)}


def _details(spectrum: Spectrum, breakdown: bool, explain: bool) -> list[Table]:
    """The tables that ``breakdown`` and ``explain`` add for one code."""
    tables = [breakdown_table(spectrum)] if breakdown else []
    if explain:
        from polardesign._report.formulas import explanation_tables

        tables += explanation_tables(spectrum.code)
    return tables


def _named_details(spectra: Sequence[Spectrum], breakdown: bool, explain: bool) -> list[Table]:
    """The same tables for several codes, with the code's label in each title."""
    return [
        replace(table, title=f"{label}; {table.title}")
        for label, spectrum in zip(code_labels([each.code for each in spectra]), spectra, strict=True)
        for table in _details(spectrum, breakdown, explain)
    ]


def weight_table(spectrum: Spectrum, with_polynomial: bool) -> Table:
    """One code's weight distribution, and for LaTeX its weight enumerator if ``with_polynomial``."""
    notes = [_distance_text(spectrum), _extent_text(spectrum), *_partial_note(spectrum)]
    weights = _weights_in([spectrum])
    columns = [Column("weight", "weight", weights), Column("count", "codewords", _counts(spectrum, weights))]
    if spectrum.average is not None:
        columns += [
            Column("average", "mean", _means(spectrum, weights)),
            Column(None, "ratio", _ratios(spectrum, weights)),
        ]
        notes += [_MEAN_NOTE, "A ratio below 1 means that this code has fewer such words than a random precoder gives."]
        if weights and weights[-1] > spectrum.exact_up_to:
            notes.append("?: not counted; `timeout` gives the code's own count that many seconds.")
    formula = _enumerator_latex(spectrum) if with_polynomial else None
    return replace(tabulate(title_of(spectrum.code), columns, notes), formula=formula)


def _weights_in(spectra: Sequence[Spectrum]) -> list[int]:
    return sorted({weight for each in spectra for weight in [*each.weights, *(each.average or ())]})


def _counts(spectrum: Spectrum, weights: list[int]) -> list[Cell]:
    """A weight that was not counted must not read as 0."""
    return [spectrum.weights.get(each, 0) if each <= spectrum.exact_up_to else _UNKNOWN for each in weights]


def _means(spectrum: Spectrum, weights: list[int]) -> list[Cell]:
    means, reach = spectrum.average or {}, spectrum.average_up_to or -1
    return [_mean(means.get(each, Fraction(0))) if each <= reach else _UNKNOWN for each in weights]


def _ratios(spectrum: Spectrum, weights: list[int]) -> list[Cell]:
    """The code's own count over the mean, where both are known."""
    means = {weight: mean for weight, mean in (spectrum.average or {}).items() if weight <= spectrum.exact_up_to}
    return [_fraction(spectrum.weights.get(each, 0) / means[each], 3) if each in means else None for each in weights]


def _fraction(value: Fraction, digits: int) -> Shown:
    """A number that may lie beyond the range of floats, rounded for people."""
    rounded = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(value.numerator, value.denominator)
    return Shown(format(rounded, "g"), as_number(value))


def _mean(value: Fraction) -> Shown:
    """All its digits if they are few, and otherwise six and a power of ten, so that it is not taken to be exact."""
    shown = _fraction(value, _SHOWN_DIGITS)
    if "e" not in shown.text and Fraction(shown.text) == value:
        return shown
    digits, _, power = f"{Decimal(shown.text):.5e}".partition("e")
    return Shown(f"{digits}e{int(power):+03d}", shown.value)


def weights_side_by_side(spectra: Sequence[Spectrum]) -> Table:
    """Weight distributions with a column for each code, and beside it one for any means."""
    labels = code_labels([each.code for each in spectra])
    names = [each.code.name or "" for each in spectra]
    headings = names if all(names) and len(set(names)) == len(names) else labels
    weights = _weights_in(spectra)
    columns = [Column(None, "weight", weights)]
    for heading, each in zip(headings, spectra, strict=True):
        columns.append(Column(None, heading, _counts(each, weights)))
        columns += [] if each.average is None else [Column(None, "mean", _means(each, weights))]
    notes = [
        " ".join([f"{label}: {_distance_text(each)}.", _extent_text(each), *_partial_note(each)])
        for label, each in zip(labels, spectra, strict=True)
    ]
    has_means = any(each.average is not None for each in spectra)
    notes += [_MEAN_NOTE.replace("this code", "the code beside it")] if has_means else []
    if any(_UNKNOWN in column.cells for column in columns):
        remedy = f"`max_weight={weights[-1]}`{' with `timeout`' if has_means else ''} counts every code that far"
        notes.append(f"?: not counted; {remedy}.")
    return tabulate("Codewords by weight", columns, notes)


def weights_by_code(spectra: Sequence[Spectrum]) -> Table:
    """For CSV: a row for each code and weight."""
    rows: list[list[Cell]] = []
    for label, each in zip(code_labels([each.code for each in spectra]), spectra, strict=True):
        weights = _weights_in([each])
        cells = zip(weights, _counts(each, weights), _means(each, weights), strict=True)
        rows += [[label, weight, count, each.exact_up_to, mean] for weight, count, mean in cells]
    mean_key = "average" if any(each.average is not None for each in spectra) else None
    return Table("", [Header(key, None) for key in ("code", "weight", "count", "exact_up_to", mean_key)], rows)


def _distance_text(spectrum: Spectrum) -> str:
    if spectrum.d_min is not None:
        return f"d_min = {spectrum.d_min}, A_dmin = {spectrum.A_dmin}"
    if spectrum.d_min_at_most == spectrum.d_min_at_least:
        return f"d_min = {spectrum.d_min_at_least}, and A_dmin is not counted"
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


def bounds_forms(bounds: Bounds) -> Forms:
    return Forms(
        bounds.to_json, lambda: _bounds_tables(bounds), lambda: tabulate("", [*_bound_columns(bounds).values()])
    )


def _bounds_tables(bounds: Bounds) -> list[Table]:
    """A row for each Eb/N0: first with the code's own bounds and estimates, and then with the limits for its size."""
    columns, code, first = _bound_columns(bounds), bounds.spectrum.code, bounds.points[0]
    extent = "use every weight, so they bound ML decoding"
    if bounds.union == "estimate":
        extent = f"stop at weight {bounds.spectrum.exact_up_to}, so they are only estimates of ML decoding"
    notes = [f"The union sums {extent}. Eq. 5 is an estimate by Gaussian approximation."]
    if first.tangential_sphere is not None:
        notes.append("TSB is the tangential sphere bound on ML decoding.")
    elif bounds.union == "estimate" and not bounds.spectrum.partial:
        remedy = "; `all` counts them, for a plain code up to N = 256" if has_quarters(code) else ""
        notes.append(f"The tangential sphere bound needs far more weights{remedy}.")
    notes += _partial_note(bounds.spectrum)
    if first.sc_bound:
        notes.append("SC at most is proven, for the exact check-node rule, by Tal and Vardy's degraded channels.")
    own = "ebn0_db", "union_bhattacharyya", "union_q", "tangential_sphere", "sc", "sc_bound"
    limits = "ebn0_db", "metaconverse", "normal_approximation", "rcu"
    note = "No code of this size is below the meta-converse, and some code is at or below the RCU bound."
    return [
        tabulate(title_of(code), [columns[key] for key in own], notes),
        tabulate(f"Limits for any ({code.E},{code.K}) code", [columns[key] for key in limits], [note]),
    ]


def _bound_columns(bounds: Bounds) -> dict[str | None, Column]:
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
        probabilities("tangential_sphere", None if points[0].tangential_sphere is None else "TSB"),
    ]
    return {column.key: column for column in columns}


def _probability(value: float | None) -> Shown:
    if value is not None and value < _LEAST_PROBABILITY:
        return Shown(f"<{_LEAST_PROBABILITY}", value)
    return number(value, ".2e")
