from typing import Annotated

from typer import Option

from polardesign._base.errors import InputError
from polardesign._base.types import Json
from polardesign._cli.endings import report_even_if_interrupted, status_of
from polardesign._cli.options import AllWeights, CodeFile, CodeOptions, Jobs, MaxWeight, Timeout
from polardesign._cli.output import Output, Plot
from polardesign._cli.streams import showing_progress
from polardesign._report.spectra import breakdown_table, weight_table
from polardesign._results.spectrum import Spectrum
from polardesign._spectrum.counting import weights


def command(
    file: CodeFile = None,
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
    below 2 d_min. It picks the cheapest exact method and names it.

    \b
    Examples:
      polardesign enumerate --N 64 --K 32 --method reliability --all
      polardesign design --N 128 --K 64 --pac 1011011 --json | polardesign enumerate - --max-weight 20
    """
    out.check_beside(plot)
    if explain and out.format == "csv":
        raise InputError("CSV holds one table, and --explain makes several; use --json, or another format")
    code = options.code(file)

    def count() -> Spectrum:
        with showing_progress() as progress:
            return weights(
                code, max_weight, all=all_weights, breakdown=breakdown, jobs=jobs, timeout=timeout, progress=progress
            )

    def report(spectrum: Spectrum) -> None:
        extra: Json = {}
        tables = [weight_table(spectrum, out.format == "latex"), *([breakdown_table(spectrum)] if breakdown else [])]
        if explain:
            from polardesign._report.formulas import explanation_json, explanation_tables

            if out.format == "json":
                extra["explanation"] = explanation_json(code)
            else:
                tables += explanation_tables(code)
        out.emit(lambda: spectrum.to_json() | extra, lambda: tables, lambda: tables[-1])
        if plot:
            from polardesign._report.structure_plots import plot_spectrum

            plot_spectrum(plot, spectrum)

    return status_of(report_even_if_interrupted(count, report).partial)
