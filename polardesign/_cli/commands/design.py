"""The command ``design``: construct a code or read one, and then describe it or export it."""

from dataclasses import replace
from functools import cache

from polardesign._api.design_tables import COUNT_SECONDS, Construction, Counting, auto_tables, design_tables
from polardesign._base.errors import InputError, log, warn_of_idle
from polardesign._base.types import Json, no_progress
from polardesign._cli.flags import option, switch
from polardesign._cli.options import CODE_FILE, JOBS, CodeOptions, pick
from polardesign._cli.output import PLOT, CodeOutput
from polardesign._cli.streams import showing_progress
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, design_record
from polardesign._code.matrices import equation_form
from polardesign._code.taps import parse_taps
from polardesign._design.methods.auto import DEFAULT_DESIGN_BLER, DEFAULT_DESIGN_LIST
from polardesign._design.methods.reliability import NESTED
from polardesign._design.methods.wd import WD, swap_candidates
from polardesign._design.orders.ranking import default_sequence, named_ranking
from polardesign._files.writing import warn_of_lost_precoder
from polardesign._report.auto_design import Given, prediction_note
from polardesign._report.designs import position_table
from polardesign._report.forms import Forms
from polardesign._report.labels import title_of
from polardesign._report.table import Table
from polardesign._results.spectrum import Spectrum
from polardesign._results.swaps import Candidate, Swaps
from polardesign._weights.counting import count_weights, effort_for

_MOST_COUNTED = 16
"""--explain counts weights after each of the first swaps, up to this many, and after the last. Each count is costly."""


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    equations: bool = switch("Write the taps and the CRC out as equations."),
    explain: bool = switch("Walk through Algorithm 2, swap by swap."),
    timeout: float | None = option("SECONDS", "The time for each of the table's counts; 10 by default."),
    jobs: int | None = JOBS,
    plot: str | None = PLOT,
    out: CodeOutput,
) -> None:
    """Design a code, or convert one between formats.

    The table, markdown and latex formats show the rows that were swapped, and wait for d_min and A_dmin
    before and after. --method auto gives the code that is predicted to need the least Eb/N0.
    Every other format holds the code alone and never waits for a count.

    \b
    Examples:
      polardesign design --N 256 --K 128 --pimax 5
      polardesign design --E 150 --K 60 --crc crc11 --method auto --design-list 8
      polardesign design --N 128 --K 64 --explain
      polardesign design --N 128 --K 64 --pac 1011011 -o code.json
      polardesign design code.json --one-based -o code.mat
      polardesign design --nr uplink --K 64 --E 216
    """
    out.check_other_files(plot)
    effort_for(jobs, timeout, no_progress)  # checks the two options
    if file is None:
        out.check_conventions(options)
    is_code_alone = out.holds_code or out.format == "csv"
    if explain and is_code_alone and out.format != "json":
        raise InputError(f"the {out.format} format holds the code alone; drop --explain, or use a table or --json")
    if is_code_alone and not explain:
        warn_of_idle({"timeout": timeout, "jobs": jobs}, f"on the {out.format} format, which waits for no count")
    timeout = COUNT_SECONDS if timeout is None else timeout
    order = options.mother_ranking() if file is None else None
    designed = options.designed(order) if file is None else options.loaded(file)
    code = equation_form(designed) if equations else designed
    if plot and len(code.blocks) > 1:
        raise one_block_only("--plot")
    construction = Construction(options.settings().recipe(), order, parse_taps(options.pac)) if order else None
    ranking = construction.ranking(code) if construction and code.info == designed.info else None

    @cache
    def counted(each: Code) -> Spectrum:
        with showing_progress() as progress:
            return count_weights(each, None, effort_for(jobs, timeout, progress))

    def count(each: Code) -> Spectrum:
        return replace(counted(each), code=each)  # equal codes may have different names

    is_auto = file is None and design_record(designed).is_auto

    def tables() -> list[Table]:
        if is_auto:
            return _auto_tables(designed, options, count(code))
        return design_tables(code, construction if ranking and not options.dynamic else None, count)

    if explain:
        steps, explanation = _explanation(designed, options, construction, count)

        def explained_tables() -> list[Table]:
            if explanation["applies"]:  # the steps have shown the swaps, so only the distances follow
                return [*steps, replace(tables()[-1], title=title_of(code))]
            return steps + tables()

        out.emit(Forms(lambda: code.to_json() | {"explanation": explanation}, explained_tables))
    elif out.holds_code:
        out.write_code(code, options.conventions)
    else:
        if out.format == "csv":
            warn_of_lost_precoder(code, "csv")
        out.emit(Forms(code.to_json, tables, lambda: position_table(code, ranking, options.conventions)))
    if is_auto and is_code_alone:
        log.info("%s", prediction_note(designed))
    elif file is None:
        _note_if_auto_is_better(designed, options)
    if plot:
        from polardesign._report.structure_plots import plot_swaps

        plot_swaps(plot, code, ranking or named_ranking(default_sequence(code.N), code.N, code.rate))


def _auto_tables(code: Code, options: CodeOptions, spectrum: Spectrum) -> list[Table]:
    fixes_length = any(pick(options, "N", "rate_matching", "transmitted", "dynamic").values())
    return auto_tables(code, Given(fixes_length, options.pac is not None or options.dynamic is not None), spectrum)


def _note_if_auto_is_better(code: Code, options: CodeOptions) -> None:
    """Say so if the model finds the default design, or the nested order, clearly worse than its own."""
    is_default = options.method is None and options.nr is None
    is_nested = str(options.method).lower() == NESTED.name
    if (is_default or is_nested) and not any(
        pick(options, "info", "sequence", "shift", "dynamic", "transmitted").values()
    ):
        from polardesign._design.auto.comparing import clear_gain_db

        if gain := clear_gain_db(code, replace(options, design_list=None, design_bler=None).settings().auto_request()):
            setting = f"at L = {DEFAULT_DESIGN_LIST} and a BLER of {DEFAULT_DESIGN_BLER:g}"
            log.info("`method='auto'` is predicted to need about %.1f dB less, %s", gain, setting)


def _explanation(
    code: Code, options: CodeOptions, construction: Construction | None, count: Counting
) -> tuple[list[Table], Json]:
    """The steps of Algorithm 2, or the reason why it did not make this code, both as tables and as JSON."""
    from polardesign._report.designs import no_swap_steps, swap_steps, swaps_json

    if design_record(code).is_auto and options.method:
        reason = "--method auto chose the rows; Algorithm 2 is --method wd"
    elif options.nr:
        reason = "--nr designs within the standard's chain; drop it, and give --E and --crc"
    elif construction is None:
        reason = "the rows were given, not designed; give --N and --K in their place"
    elif construction.recipe.method is not WD:
        reason = f"--method {construction.recipe.method.name} chose the rows; Algorithm 2 is --method wd"
    elif options.dynamic:
        reason = "the equations are for the final rows alone; drop --dynamic"
    else:
        swaps = _swaps_of(code, construction, count)
        return swap_steps(swaps), swaps_json(swaps)
    return no_swap_steps(reason), {"applies": False, "reason": reason}


def _swaps_of(code: Code, construction: Construction, count: Counting) -> Swaps:
    """The rows that Algorithm 2 could swap in making ``code``, and the weights after each swap that it made."""
    recipe, ranking = construction.recipe, construction.ranking(code)
    size = len(code.info) + recipe.shift
    lightest, heavier = (
        [Candidate(row, int(ranking.rank[row])) for row in rows.tolist()] for rows in swap_candidates(ranking, size)
    )
    swaps = Swaps(code.m, size, recipe.shift, recipe.pimax, lightest, heavier, {})
    for done in dict.fromkeys([*range(min(swaps.pi, _MOST_COUNTED)), swaps.pi]):
        swaps.spectra[done] = count(construction.variant(code, replace(recipe, pimax=done)))
    return swaps
