from dataclasses import replace

from polardesign._cli.options import CodeFile, CodeOptions
from polardesign._cli.output import CodeOutput, Plot
from polardesign._cli.streams import showing_progress
from polardesign._code.code import Code
from polardesign._construction.designing import Recipe, reliability
from polardesign._formats.writing import warn_of_lost_precoder
from polardesign._reliability.ranking import Ranking
from polardesign._report.designs import distance_table, position_table, swap_table, why_no_rise
from polardesign._report.table import Table, title_of
from polardesign._results.values import Spectrum
from polardesign._spectrum.counting import count_weights, effort_for

_COUNT_SECONDS = 10


def command(file: CodeFile = None, *, options: CodeOptions, plot: Plot = None, out: CodeOutput) -> None:
    """Design a code, or convert one between formats.

    The table shows the rows that were swapped, and d_min and A_dmin before and after. Every other
    format holds the code alone and never waits for a count.

    \b
    Examples:
      polardesign design --N 256 --K 128 --pimax 5
      polardesign design --N 128 --K 64 --pac 1011011 -o code.json
      polardesign design code.json --one-based -o code.mat
    """
    out.check_beside(plot)
    if file is None and not out.exports:
        options.check_nothing_exported()
    ranking = options.ranking(options.size()) if file is None and options.info is None else None
    code = options.designed(ranking) if file is None else options.loaded(file)
    if out.holds_code:
        out.write_code(code, options.conventions)
    else:
        if out.format == "csv":
            warn_of_lost_precoder(code, "csv")
        out.emit(
            code.to_json,
            lambda: _tables(code, ranking, options),
            lambda: position_table(code, ranking, options.conventions),
        )
    if plot:
        from polardesign._report.structure_plots import plot_swaps

        plot_swaps(plot, code, ranking or reliability(code.N))


def _tables(code: Code, ranking: Ranking | None, options: CodeOptions) -> list[Table]:
    after = _distance(code)
    recipe = options.recipe()
    if ranking is None or (recipe.method == "reliability" and not recipe.shift):
        return [distance_table({"code": after}, title_of(code), [])]
    plain = Recipe("reliability").build(ranking, code.K, code.pac, code.crc)
    before = replace(after, code=plain) if plain == code else _distance(plain)
    notes = why_no_rise(before, after, ranking, recipe)
    return [swap_table(code, ranking), distance_table({"before": before, "after": after}, "Distance", notes)]


def _distance(code: Code) -> Spectrum:
    with showing_progress() as progress:
        return count_weights(code, None, effort_for(None, _COUNT_SECONDS, progress))
