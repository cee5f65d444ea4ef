import time
from dataclasses import replace
from typing import Annotated

from typer import Option

from polardesign._api.weights import weights
from polardesign._base.errors import InputError, Interrupted
from polardesign._base.types import Json, no_progress
from polardesign._cli.endings import report_even_if_interrupted, status_of
from polardesign._cli.options import AllWeights, CodeFiles, CodeOptions, Jobs, MaxWeight, Timeout
from polardesign._cli.output import Output, Plot
from polardesign._cli.streams import showing_progress
from polardesign._report.labels import code_labels
from polardesign._report.spectra import breakdown_table, weight_table, weights_by_code, weights_side_by_side
from polardesign._report.table import Table
from polardesign._results.spectrum import Spectrum
from polardesign._weights.counting import effort_for


def command(
    files: CodeFiles = None,
    *,
    options: CodeOptions,
    max_weight: MaxWeight = None,
    all_weights: AllWeights = False,
    breakdown: Annotated[bool, Option("--breakdown", help="Show each leading row's share of A_dmin.")] = False,
    explain: Annotated[
        bool, Option("--explain", help="Show how Eqs. 1 and 2 arise, term by term, or why they do not.")
    ] = False,
    jobs: Jobs = None,
    timeout: Timeout = None,
    plot: Plot = None,
    out: Output,
) -> int:
    """Count a code's low weights exactly.

    By default it finds d_min and A_dmin, and for a decreasing code without a precoder every weight
    below 2 d_min. It picks the cheapest exact method and names it. Several files go in one table
    and one picture.

    \b
    Examples:
      polardesign enumerate --N 64 --K 24 --method reliability --all
      polardesign design --N 128 --K 64 --pac 1011011 --json | polardesign enumerate - --max-weight 20
    """
    out.check_beside(plot)
    if explain and out.format == "csv":
        raise InputError("CSV holds one table, and --explain makes several; use --json, or another format")
    if breakdown and out.format == "csv" and len(files or []) > 1:
        raise InputError("CSV holds one table, and --breakdown makes one for each code; use --json, or one file")
    codes, deadline = options.codes(files), effort_for(jobs, timeout, no_progress).deadline
    asked: Json = {"all": all_weights, "breakdown": breakdown, "jobs": jobs}

    def count() -> list[Spectrum]:
        """Each code gets an equal share of the time that is left."""
        spectra: list[Spectrum] = []
        with showing_progress() as progress:
            for code in codes:
                share = timeout and max(0, deadline - time.monotonic()) / (len(codes) - len(spectra))
                try:
                    spectra.append(weights(code, max_weight, **asked, timeout=share, progress=progress))
                except Interrupted as stop:
                    raise Interrupted([*spectra, stop.partial]) from None
        return spectra

    def report(spectra: list[Spectrum]) -> None:
        if len(codes) == 1:
            (spectrum,) = spectra
            out.emit(
                lambda: _json(spectrum, explain),
                lambda: [weight_table(spectrum, out.format == "latex"), *_details(spectrum, breakdown, explain)],
                lambda: breakdown_table(spectrum) if breakdown else weight_table(spectrum, False),
            )
        else:
            out.emit(
                lambda: {"results": [_json(each, explain) for each in spectra]},
                lambda: [weights_side_by_side(spectra), *_named_details(spectra, breakdown, explain)],
                lambda: weights_by_code(spectra),
            )
        if plot:
            from polardesign._report.spectrum_plots import plot_spectra

            plot_spectra(plot, spectra)

    return status_of(any(each.partial for each in report_even_if_interrupted(count, report)))


def _json(spectrum: Spectrum, explain: bool) -> Json:
    if not explain:
        return spectrum.to_json()
    from polardesign._report.formulas import explanation_json

    return spectrum.to_json() | {"explanation": explanation_json(spectrum.code)}


def _details(spectrum: Spectrum, breakdown: bool, explain: bool) -> list[Table]:
    tables = [breakdown_table(spectrum)] if breakdown else []
    if explain:
        from polardesign._report.formulas import explanation_tables

        tables += explanation_tables(spectrum.code)
    return tables


def _named_details(spectra: list[Spectrum], breakdown: bool, explain: bool) -> list[Table]:
    return [
        replace(table, title=f"{label}; {table.title}")
        for label, spectrum in zip(code_labels([each.code for each in spectra]), spectra, strict=True)
        for table in _details(spectrum, breakdown, explain)
    ]
