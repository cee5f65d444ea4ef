from dataclasses import replace
from typing import Annotated

from typer import Option

from polardesign._algebra.polynomials import DEFAULT_TAPS, parse_crc, parse_taps
from polardesign._api.comparing import Comparison, compare, table_codes
from polardesign._base.errors import InputError
from polardesign._base.limits import code_length, real_number, whole_number
from polardesign._cli.curve_pictures import WithBounds, draw_curves
from polardesign._cli.endings import report_even_if_interrupted, status_of
from polardesign._cli.options import CodeFiles, CodeOptions, Jobs, Timeout
from polardesign._cli.output import Output, Plot
from polardesign._cli.simulation_options import SimulationOptions
from polardesign._cli.streams import showing_progress
from polardesign._code.code import Code
from polardesign._construction.table_one import SIZES, default_crc
from polardesign._report.comparisons import comparison_table
from polardesign._results.values import DEFAULT_TARGET_BLER
from polardesign._spectrum.counting import effort_for


def command(
    files: CodeFiles = None,
    *,
    paper: Annotated[bool, Option("--paper", help="Compute Table I, with the published values beside it.")] = False,
    polar: Annotated[bool, Option("--polar", help="Add the plain polar rows.")] = False,
    options: CodeOptions,
    simulation: SimulationOptions,
    target_bler: Annotated[
        float, Option("--target-bler", metavar="RATE", help="With --snr, report the Eb/N0 at this BLER.")
    ] = DEFAULT_TARGET_BLER,
    jobs: Jobs = None,
    timeout: Timeout = None,
    plot: Plot = None,
    with_bounds: WithBounds = False,
    out: Output,
) -> int:
    """Compare CRC-polar and PAC codes as Table I does.

    --K and --method take lists. The taps are 1011011, and the CRC is 0x1A5 up to N = 128 and 0x180F
    beyond, unless --pac and --crc say otherwise. With --snr the rows are simulated too.

    \b
    Examples:
      polardesign compare --paper
      polardesign compare --N 128 --K 24,64,96 --method wd,ecr,mixed
      polardesign compare --N 128 --K 64 --snr 2:0.5:4 --stop-bler 1e-3 --plot bler.pdf
    """
    if simulation.snr is None and (plot or simulation.save):
        raise InputError("--plot and --save are for simulated curves; add --snr, as in --snr 1:0.5:4")
    if paper and (files or options.info):
        raise InputError("--paper computes Table I's own codes; drop it, or drop the files and --info")
    out.check_beside(plot, simulation.save)
    target = real_number(target_bler, "--target-bler", 0, 1, closed=False)
    codes = options.codes(files) if files or options.info is not None else _table(options, paper, polar)

    def work() -> Comparison:
        with showing_progress() as progress:
            arguments = (
                None if simulation.snr is None else simulation.arguments() | {"jobs": jobs, "progress": progress}
            )
            return compare(codes, effort_for(jobs, timeout, progress), target, paper, arguments)

    def report(comparison: Comparison) -> None:
        out.emit(comparison.to_json, lambda: [comparison_table(comparison)])
        draw_curves(plot, [row.curve for row in comparison.rows if row.curve], with_bounds)

    return status_of(any(row.spectrum.partial for row in report_even_if_interrupted(work, report).rows))


def _table(options: CodeOptions, paper: bool, polar: bool) -> list[Code]:
    if paper and options.N not in (None, *SIZES):
        raise InputError(f"Table I has N = 128 and 256, not {options.N}; use one of them, or drop --paper")
    options.check_nothing_exported()
    recipes = [options.recipe(method.strip()) for method in (options.method or "wd").split(",")]
    taps = parse_taps(options.pac or DEFAULT_TAPS)
    codes = []
    for length in SIZES if paper and options.N is None else [code_length(options.length())]:
        sizes = options.sizes() or (SIZES[length] if paper else [])
        if not sizes:
            raise InputError("the payload sizes are missing; add --K, as in --K 24,64,96")
        crc, ranking = parse_crc(options.crc or default_crc(length)), None
        for size in [whole_number(size, "--K", 1, length) for size in sizes]:
            # Only ga depends on K, and a sequence on standard input can be read only once.
            if ranking is None or ranking.name == "ga":
                ranking = replace(options, N=length).ranking(size)
            codes += table_codes(ranking, size, recipes, taps, crc, polar)
    return codes
