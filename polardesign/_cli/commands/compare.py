from dataclasses import replace
from typing import Annotated

from typer import Option

from polardesign._api.compare import comparison
from polardesign._api.compare_codes import Lists, TableCodes, table_codes
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.types import no_progress
from polardesign._cli.endings import report_even_if_interrupted, status_of
from polardesign._cli.options import CodeFiles, CodeOptions, Jobs, Timeout
from polardesign._cli.output import Output, Plot
from polardesign._cli.picture_options import PictureOptions
from polardesign._cli.simulation_options import SimulationOptions
from polardesign._cli.streams import showing_progress
from polardesign._decoders.families import DecoderSettings
from polardesign._report.comparisons import comparison_csv, comparison_tables
from polardesign._results.comparison import Comparison
from polardesign._simulation.settings import DEFAULT_ERRORS, SimulationSettings
from polardesign._weights.counting import effort_for


def command(
    files: CodeFiles = None,
    *,
    paper: Annotated[bool, Option("--paper", help="Compute Table I, with the published values beside it.")] = False,
    polar: Annotated[bool, Option("--polar", help="Add the plain polar rows.")] = False,
    options: CodeOptions,
    simulation: SimulationOptions,
    target_bler: Annotated[
        float | None, Option("--target-bler", metavar="RATE", help="Report the Eb/N0 at this BLER; 1e-3 by default.")
    ] = None,
    jobs: Jobs = None,
    timeout: Timeout = None,
    plot: Plot = None,
    picture: PictureOptions,
    out: Output,
) -> int:
    """Compare codes as Table I does, and by simulation.

    By default the codes are CRC-polar, PAC on 5G's rows, and PAC on Algorithm 2's; --nr gives 5G's own.
    --K, --E, --method and --sequence take lists. The taps are 1011011, and the CRC is 0x1A5 up to N = 128 and
    0x180F beyond, unless --pac and --crc say otherwise. With --snr the rows are simulated too, and
    --target-bler alone finds the Eb/N0 that each needs. --plot then draws the gain against K, and with
    neither, d_min. With --fixed, it gives each width's loss against floating point.

    \b
    Examples:
      polardesign compare --paper
      polardesign compare --N 128 --K 24,64,96 --method wd,ecr,mixed
      polardesign compare --N 128 --K 64 --snr 2:0.5:4 --stop-bler 1e-3 --plot bler.pdf
      polardesign compare --N 64 --K 16:16:48 --sequence 5g,pw --list 4 --target-bler 1e-2 --plot gain.pdf
      polardesign compare --nr uplink --E 64,108 --K 20:8:44 --plot distance.pdf
      polardesign compare --nr uplink --E 64 --K 20 --list 4 --fixed 5,6,7 --fixed 4,4,5 --target-bler 1e-2
    """
    if paper and files:
        raise InputError("--paper computes Table I's own codes; drop it, or drop the files")
    out.check_beside(plot, simulation.save)
    if files:
        warn_of_idle({"polar": polar}, "beside code files; drop it")
        table = TableCodes(options.codes(files), partial=False)
        effort = effort_for(jobs, timeout, no_progress)
    else:
        options.check_nothing_exported()
        with showing_progress() as progress:
            effort = effort_for(jobs, timeout, progress)
            shared = replace(options, K=None, E=None, method=None, sequence=None).settings()
            lists = Lists(options.sizes(), options.lengths() or None, options.method, options.sequence)
            table = table_codes(shared, lists, paper, polar, effort)
    codes = table.codes
    decoding = DecoderSettings(**{name: getattr(simulation, name) for name in DecoderSettings._fields})
    settings = SimulationSettings(**{name: getattr(simulation, name) for name in SimulationSettings._fields})
    simulated, several = target_bler is not None or settings.has_points, len({code.K for code in codes}) > 1
    sweeps = several and bool(options.nr or not settings.has_points)
    picture.check(plot, logarithmic=not sweeps)
    if plot and sweeps:
        idle = {name: getattr(picture, name) for name in ("bounds", "labels", "one_axis")}
        warn_of_idle(idle, "on a picture against K")
    if plot and not (simulated or several):
        raise InputError(
            "--plot draws simulated curves, or d_min against K; add --snr, as in --snr 1:0.5:4, or more sizes"
        )

    def work() -> Comparison:
        with showing_progress() as progress:
            return comparison(codes, paper, target_bler, decoding, settings, replace(effort, progress=progress))

    def report(result: Comparison) -> None:
        out.emit(
            result.to_json,
            lambda: comparison_tables(result, simulation.errors or DEFAULT_ERRORS),
            lambda: comparison_csv(result),
        )
        if plot and sweeps:
            from polardesign._report.sweep_plots import plot_sweep
            from polardesign._report.sweeps import sweep_of

            decoders = [*map(result.decoder_name, result.rows)]
            plot_sweep(plot, sweep_of(result.to_json()["rows"], decoders), picture.layout)
        else:
            picture.draw(plot, [row.curve for row in result.rows if row.curve])

    rows = report_even_if_interrupted(work, report).rows
    return status_of(any(row.spectrum.partial for row in rows) or table.partial)
