"""The command ``enumerate``: the weight distribution of one code or several."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import cast

from polardesign._api.weights import Wanted, count_then_list, weights
from polardesign._base.errors import InputError, Interrupted, naming
from polardesign._base.types import Progress, no_progress
from polardesign._cli.exit_status import status_after_counting
from polardesign._cli.flags import switch
from polardesign._cli.options import ALL_WEIGHTS, CODE_FILES, JOBS, MAX_WEIGHT, TIMEOUT, CodeOptions
from polardesign._cli.output import PLOT, Output
from polardesign._cli.streams import run_and_report, showing_progress
from polardesign._cli.word_output import check_word_output, write_words
from polardesign._code.code import Code
from polardesign._report.spectra import spectra_forms, spectrum_json
from polardesign._results.spectrum import Spectrum
from polardesign._weights.codewords import Word
from polardesign._weights.counting import effort_for
from polardesign._weights.threads import Effort


def command(
    files: list[str] | None = CODE_FILES,
    *,
    options: CodeOptions,
    max_weight: int | None = MAX_WEIGHT,
    all_weights: bool = ALL_WEIGHTS,
    breakdown: bool = switch("Show each leading row's share of A_dmin."),
    average: bool = switch("Add the exact mean counts over random precoders on the same rows."),
    words: bool = switch("List the codewords of weight d_min, or up to --max-weight; at most a million."),
    explain: bool = switch("Show how Eqs. 1 and 2 arise, term by term, or why they do not."),
    jobs: int | None = JOBS,
    timeout: float | None = TIMEOUT,
    plot: str | None = PLOT,
    out: Output,
) -> int:
    """Count a code's weights exactly.

    By default it finds d_min and A_dmin, and for a decreasing code without a precoder every weight
    below 2 d_min. It picks the cheapest exact method and names it. Several files go in one table
    and one picture.

    \b
    Examples:
      polardesign enumerate --N 128 --K 64 --method reliability --all
      polardesign enumerate --N 128 --K 64 --pac 1011011 --max-weight 20 --average
      polardesign design --N 128 --K 64 --pac 1011011 --json | polardesign enumerate - --max-weight 20
    """
    out.check_other_files(plot)
    if explain and out.format == "csv":
        raise InputError("CSV holds one table, and --explain makes several; use --json, or another format")
    if breakdown and out.format == "csv" and len(files or []) > 1:
        raise InputError("CSV holds one table, and --breakdown makes one for each code; use --json, or one file")
    if words:
        check_word_output(out, len(files or []), average or breakdown or explain)
    codes = options.codes(files)
    deadline = effort_for(jobs, timeout, no_progress).deadline
    wanted = Wanted(max_weight, all_weights, breakdown, average, words)
    for code in codes if len(codes) > 1 else ():
        with naming(code.name or str(code)):
            wanted.checked_limit(code)
    if words:
        spectrum = _list_words(codes[0], wanted, effort_for(jobs, timeout, no_progress), out, explain)
        _draw(plot, [spectrum])
        return status_after_counting(spectrum.partial)

    def count(progress: Progress) -> list[Spectrum]:
        """Count the weights of each code in turn, giving it an equal share of the time that is left."""
        spectra: list[Spectrum] = []
        for code in codes:
            seconds = timeout and max(0, deadline - time.monotonic()) / (len(codes) - len(spectra))
            try:
                spectra.append(weights(code, **wanted._asdict(), jobs=jobs, timeout=seconds, progress=progress))
            except Interrupted as stop:
                raise Interrupted([*spectra, stop.partial]) from None
        return spectra

    def report(spectra: list[Spectrum]) -> None:
        out.emit(spectra_forms(spectra, breakdown, explain))
        _draw(plot, spectra)

    return status_after_counting(any(each.partial for each in run_and_report(count, report)))


def _list_words(code: Code, wanted: Wanted, effort: Effort, out: Output, explain: bool) -> Spectrum:
    """Count the words, and write them as they are found. Words on a terminal take the place of the progress bar."""

    def write(spectrum: Spectrum, batches: Iterator[list[Word]]) -> Spectrum:
        if out.output is None and sys.stdout.isatty():
            bar.close()
        return write_words(out, spectrum, batches, lambda counted: spectrum_json(counted, explain))

    with ExitStack() as bar:
        effort = replace(effort, progress=bar.enter_context(showing_progress()))
        try:
            counted = count_then_list(code, wanted, effort)
        except Interrupted as stop:
            write(cast(Spectrum, stop.partial), iter([]))
            raise KeyboardInterrupt from None
        return write(*counted)


def _draw(path: str | None, spectra: list[Spectrum]) -> None:
    if path:
        from polardesign._report.spectrum_plots import plot_spectra

        plot_spectra(path, spectra)
