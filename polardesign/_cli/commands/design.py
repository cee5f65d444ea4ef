from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Annotated

from typer import Option

from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.types import Json
from polardesign._cli.options import CodeFile, CodeOptions, Jobs
from polardesign._cli.output import CodeOutput, Plot
from polardesign._cli.streams import showing_progress
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, design_record
from polardesign._code.matrices import equation_form
from polardesign._code.taps import parse_taps
from polardesign._design.methods.wd import WD, swap_candidates
from polardesign._design.orders.ranking import Ranking, default_sequence, named_ranking
from polardesign._design.recipe import Recipe
from polardesign._files.writing import warn_of_lost_precoder
from polardesign._report.designs import distance_table, position_table, swap_table, why_no_rise
from polardesign._report.labels import title_of
from polardesign._report.standard import standard_table
from polardesign._report.table import Table
from polardesign._results.spectrum import Spectrum
from polardesign._results.swaps import Candidate, Swaps
from polardesign._weights.counting import count_weights, effort_for

_COUNT_SECONDS = 10
_MOST_COUNTED = 16  # swaps, each of which costs an exact count; the last one is counted too


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    equations: Annotated[bool, Option("--equations", help="Write the taps and the CRC out as equations.")] = False,
    explain: Annotated[bool, Option("--explain", help="Walk through Algorithm 2, swap by swap.")] = False,
    timeout: Annotated[
        float | None,
        Option("--timeout", metavar="SECONDS", help="The time for each of the table's counts; 10 by default."),
    ] = None,
    jobs: Jobs = None,
    plot: Plot = None,
    out: CodeOutput,
) -> None:
    """Design a code, or convert one between formats.

    The table, markdown and latex formats show the rows that were swapped, and wait for d_min and A_dmin
    before and after. Every other format holds the code alone and never waits for a count.

    \b
    Examples:
      polardesign design --N 256 --K 128 --pimax 5
      polardesign design --N 128 --K 64 --explain
      polardesign design --N 128 --K 64 --pac 1011011 -o code.json
      polardesign design code.json --one-based -o code.mat
      polardesign design --nr uplink --K 64 --E 216
    """
    out.check_beside(plot)
    effort_for(jobs, timeout, lambda *_: None)
    if file is None:
        out.check_conventions(options)
    is_code_alone = out.holds_code or out.format == "csv"
    if explain and is_code_alone and out.format != "json":
        raise InputError(f"the {out.format} format holds the code alone; drop --explain, or use a table or --json")
    if is_code_alone and not explain:
        warn_of_idle({"timeout": timeout, "jobs": jobs}, f"on the {out.format} format, which waits for no count")
    timeout = _COUNT_SECONDS if timeout is None else timeout
    order = options.base_ranking() if file is None else None
    designed = options.designed(order) if file is None else options.loaded(file)
    code = equation_form(designed) if equations else designed
    if plot and len(code.blocks) > 1:
        raise one_block_only("--plot")
    base = order if code.info == designed.info else None
    ranking = base and options.settings().recipe().matched(base, code.K, code.crc_bits)[0]

    @cache
    def counted(each: Code) -> Spectrum:
        with showing_progress() as progress:
            return count_weights(each, None, effort_for(jobs, timeout, progress))

    def distance(each: Code) -> Spectrum:
        return replace(counted(each), code=each)  # equal codes may have different names

    if explain:
        steps, explanation = _explanation(designed, options, order, distance)

        def tables() -> list[Table]:
            usual = _tables(code, base, options, distance)
            if explanation["applies"]:  # the steps have shown the swaps
                usual = [replace(usual[-1], title=title_of(code))]
            return steps + usual

        out.emit(lambda: code.to_json() | {"explanation": explanation}, tables)
    elif out.holds_code:
        out.write_code(code, options.conventions)
    else:
        if out.format == "csv":
            warn_of_lost_precoder(code, "csv")
        out.emit(
            code.to_json,
            lambda: _tables(code, base, options, distance),
            lambda: position_table(code, ranking, options.conventions),
        )
    if plot:
        from polardesign._report.swap_plots import plot_swaps

        plot_swaps(plot, code, ranking or named_ranking(default_sequence(code.N), code.N, code.rate))


def _tables(
    code: Code, base: Ranking | None, options: CodeOptions, distance: Callable[[Code], Spectrum]
) -> list[Table]:
    after = distance(code)
    if design_record(code).is_standard:
        return [standard_table(code), distance_table({"code": after}, "Distance", [])]
    recipe = base and options.settings().recipe()
    if base is None or not recipe or recipe.method.equations or recipe == recipe.plain() or options.dynamic:
        return [distance_table({"code": after}, title_of(code), [])]
    plain = recipe.plain().build(base, code.K, parse_taps(options.pac), code.crc)
    plain = replace(plain, systematic=True) if code.systematic else plain
    before = distance(plain)
    notes = why_no_rise(before, after, base, recipe)
    ranking = recipe.matched(base, code.K, code.crc_bits)[0]
    return [swap_table(code, ranking), distance_table({"before": before, "after": after}, "Distance", notes)]


def _explanation(
    code: Code, options: CodeOptions, order: Ranking | None, distance: Callable[[Code], Spectrum]
) -> tuple[list[Table], Json]:
    from polardesign._report.swaps import no_swap_steps, swap_steps, swaps_json

    if options.nr:
        reason = "--nr designs within the standard's chain; drop it, and give --E and --crc"
    elif order is None:
        reason = "the rows were given, not designed; give --N and --K in their place"
    elif options.settings().recipe().method is not WD:
        reason = f"--method {options.settings().recipe().method.name} chose the rows; Algorithm 2 is --method wd"
    elif options.dynamic:
        reason = "the equations are for the final rows alone; drop --dynamic"
    else:
        swaps = _swaps_of(code, options.settings().recipe(), order, parse_taps(options.pac), distance)
        return swap_steps(swaps), swaps_json(swaps)
    return no_swap_steps(reason), {"applies": False, "reason": reason}


def _swaps_of(code: Code, recipe: Recipe, base: Ranking, pac: str | None, count: Callable[[Code], Spectrum]) -> Swaps:
    """``recipe`` made ``code`` from the order ``base``, under the taps ``pac``."""
    ranking, size = recipe.matched(base, code.K, code.crc_bits)[0], len(code.info) + recipe.shift
    lightest, heavier = (
        [Candidate(row, int(ranking.rank[row])) for row in rows.tolist()] for rows in swap_candidates(ranking, size)
    )
    swaps = Swaps(code.m, size, recipe.shift, recipe.pimax, lightest, heavier, {})
    for done in dict.fromkeys([*range(min(swaps.pi, _MOST_COUNTED)), swaps.pi]):
        step = replace(recipe, pimax=done).build(base, code.K, pac, code.crc)
        swaps.spectra[done] = count(replace(step, systematic=True) if code.systematic else step)
    return swaps
