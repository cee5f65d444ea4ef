"""The ``Forms`` of each kind of result."""

from collections.abc import Sequence

from polardesign._algebra.monomials import Monomial
from polardesign._base.errors import InputError
from polardesign._base.types import Json
from polardesign._design.orders.polarization_weight import weight_classes
from polardesign._design.orders.ranking import DEFAULT_BETA, Ranking
from polardesign._report.comparisons import comparison_csv, comparison_tables, main_tables, skipped_json
from polardesign._report.curves import curve_tables, curves_json, false_alarm_table, trace_table
from polardesign._report.forms import Forms
from polardesign._report.gain_table import gain_table
from polardesign._report.sequences import order_table, sequence_tables
from polardesign._report.spectra import spectra_forms
from polardesign._report.structure import Groups, levels_json, levels_table, reliability_forms, young_json, young_table
from polardesign._report.summaries import summary_csv, summary_in_one_table, summary_tables
from polardesign._report.table import Table
from polardesign._results.comparison import Comparison
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarms
from polardesign._results.spectrum import Spectrum
from polardesign._results.traces import Trace


def of_spectra(spectra: Sequence[Spectrum]) -> Forms:
    return spectra_forms(spectra, any(each.breakdown is not None for each in spectra), explain=False)


def of_curves(drawables: Sequence[Curve | Trace], errors_wanted: int | None = None) -> Forms:
    curves = [each for each in drawables if isinstance(each, Curve)]
    traces = [each for each in drawables if isinstance(each, Trace)]
    return Forms(
        lambda: curves_json(drawables), lambda: [*curve_tables(curves, errors_wanted), *map(trace_table, traces)]
    )


def of_false_alarms(results: Sequence[FalseAlarms]) -> Forms:
    return Forms(lambda: {"results": [each.to_json() for each in results]}, lambda: [false_alarm_table(results)])


def of_comparison(comparison: Comparison) -> Forms:
    """Simulated at several sizes, it is one table in a notebook and, if a target BLER was given, in LaTeX."""
    is_sweep = len({(row.size, row.rate) for row in comparison.rows if row.curve}) > 1
    picture = {"against": "K"} if comparison.is_against_k else {}
    return Forms(
        lambda: {"rows": comparison.rows_json(), "skipped": skipped_json(comparison), **picture},
        lambda: comparison_tables(comparison),
        lambda: comparison_csv(comparison),
        (lambda: [gain_table(comparison)]) if is_sweep and comparison.has_given_target else None,
        lambda: [gain_table(comparison)] if is_sweep else main_tables(comparison),
    )


def of_comparisons(comparisons: Sequence[Comparison]) -> Forms:
    """The tables of several, one after the other."""
    parts = [*map(of_comparison, comparisons)]
    if len(parts) == 1:
        return parts[0]

    def csv() -> Table:
        raise InputError("these rows differ in their channel or target BLER, so one CSV cannot hold them; use JSON")

    return Forms(
        lambda: parts[0].json() | {"rows": [row for each in comparisons for row in each.rows_json()]},
        lambda: [table for each in parts for table in each.tables()],
        csv,
        lambda: [table for each in parts for table in (each.latex or each.tables)()],
        lambda: [table for each in parts for table in (each.brief or each.tables)()],
    )


def of_summary(entries: Sequence[Json], comparison: Comparison) -> Forms:
    return Forms(
        lambda: {"summary": [*entries], "skipped": skipped_json(comparison)},
        lambda: summary_tables(entries, comparison),
        lambda: summary_csv(entries),
        *[lambda: [summary_in_one_table(entries, comparison)]] * 2,
    )


def of_sequence(ranking: Ranking) -> Forms:
    return Forms(ranking.to_json, lambda: sequence_tables(ranking), lambda: order_table(ranking))


def of_reliability(ranking: Ranking) -> Forms:
    beta = ranking.parameters.get("beta", DEFAULT_BETA)
    return reliability_forms(ranking, beta, weight_classes(ranking.m, beta), overlap_only=False)


def of_groups(m: int, groups: Groups) -> Forms:
    return Forms(lambda: levels_json(m, groups), lambda: [levels_table(m, groups)])


def of_monomial(monomial: Monomial) -> Forms:
    return Forms(lambda: {"m": monomial.m, "young": young_json(monomial)}, lambda: [young_table(monomial)])
