"""The command ``compare``: several codes side by side, by their distances and by simulation."""

from dataclasses import replace

from polardesign._api.compare import comparison, is_against_k, warn_of_skipped
from polardesign._api.compare_codes import Lists, TableCodes, table_codes
from polardesign._base.errors import InputError, refuse_beside, warn_of_idle
from polardesign._base.types import Progress, no_progress
from polardesign._cli.exit_status import status_after_counting
from polardesign._cli.flags import option, switch
from polardesign._cli.options import CODE_FILES, JOBS, TIMEOUT, CodeOptions, pick, settings_from
from polardesign._cli.output import PLOT, Output
from polardesign._cli.picture_options import PictureOptions
from polardesign._cli.simulation_options import SimulationOptions
from polardesign._cli.streams import run_and_report, showing_progress
from polardesign._decoders.families import DecoderSettings
from polardesign._report.result_forms import of_comparison, of_summary
from polardesign._report.summaries import summary_json
from polardesign._results.comparison import Comparison
from polardesign._simulation.settings import SimulationSettings
from polardesign._weights.counting import effort_for


def command(
    files: list[str] | None = CODE_FILES,
    *,
    paper: bool = switch("Compute Table I, with the published values beside it."),
    polar: bool = switch("Add the plain polar rows."),
    rate: str | None = option("RATES", "In place of --E, as in 1/3,1/2: E is K / rate, rounded up."),
    options: CodeOptions,
    simulation: SimulationOptions,
    target_bler: float | None = option("RATE", "Report the Eb/N0 at this BLER; 1e-3 by default."),
    summary: bool = switch("Give only the mean, least and greatest gain of each code."),
    jobs: int | None = JOBS,
    timeout: float | None = TIMEOUT,
    plot: str | None = PLOT,
    picture: PictureOptions,
    out: Output,
) -> int:
    """Compare codes as Table I does, and by simulation.

    By default the codes are CRC-polar, PAC on 5G's rows, and PAC on Algorithm 2's; --nr gives 5G's own.
    --K, --E, --rate, --method and --sequence take lists, and a pair of K and E that has no code is skipped.
    The taps are 1011011, and the CRC is 0x1A5 up to N = 128 and 0x180F beyond, unless --pac and --crc say
    otherwise. With --snr the rows are simulated too, and --target-bler alone finds the Eb/N0 that each needs,
    or with --esn0 the Es/N0. --plot then draws the gain against K, or under --rate the SNR needed, and with
    neither, d_min. With --fixed, it gives each width's loss against floating point.

    \b
    Examples:
      polardesign compare --paper
      polardesign compare --N 128 --K 24,64,96 --method wd,ecr,mixed
      polardesign compare --N 128 --K 64 --snr 2:0.5:4 --stop-bler 1e-3 --plot bler.pdf
      polardesign compare --N 64 --K 16:16:48 --sequence 5g,pw --list 4 --target-bler 1e-2 --plot gain.pdf
      polardesign compare --nr uplink --E 64,108 --K 20:8:44 --plot distance.pdf
      polardesign compare --nr uplink --method wd --K 20,40 --rate 1/3,1/2 --list 4 --target-bler 1e-2 --summary
      polardesign compare --nr uplink --E 64 --K 20 --list 4 --fixed 5,6,7 --fixed 4,4,5 --target-bler 1e-2
    """
    if paper and files:
        raise InputError("--paper computes Table I's own codes; drop it, or drop the files")
    out.check_other_files(plot, simulation.save)
    if files:
        warn_of_idle({"polar": polar}, "beside code files; drop it")
        refuse_beside("a code file", {"rate": rate})
        table = TableCodes(options.codes(files))
        effort = effort_for(jobs, timeout, no_progress)
    else:
        options.check_conventions_without_files()
        with showing_progress() as progress:
            effort = effort_for(jobs, timeout, progress)
            shared = replace(options, K=None, E=None, method=None, sequence=None).settings()
            sizes = options.payload_sizes(), options.sent_lengths() or None
            lists = Lists(*sizes, options.method, options.sequence, rate)
            table = table_codes(shared, lists, paper, polar, effort)
    if not out.is_for_terminal:  # there the table's notes are enough
        warn_of_skipped(table)
    decoding = settings_from(simulation, DecoderSettings)
    settings = settings_from(simulation, SimulationSettings)
    has_several_sizes = len({code.K for code in table.codes}) > 1
    plots_against_k = is_against_k(table, settings)
    picture.check(plot, logarithmic=not plots_against_k)
    if plot and plots_against_k:
        warn_of_idle(pick(picture, "bounds", "labels", "one_axis"), "on a picture against K")
    if plot and target_bler is None and not (settings.has_points or has_several_sizes):
        remedy = "add --snr, as in --snr 1:0.5:4, or more sizes"
        raise InputError(f"--plot draws simulated curves, or d_min against K; {remedy}")

    def work(progress: Progress) -> Comparison:
        return comparison(table, paper, target_bler, summary, decoding, settings, replace(effort, progress=progress))

    def report(result: Comparison) -> None:
        out.emit(of_summary(summary_json(result), result) if summary else of_comparison(result))
        if plot and plots_against_k:
            from polardesign._report.sweep_plots import plot_sweep
            from polardesign._report.sweeps import sweep_of

            plot_sweep(plot, sweep_of(result.rows_for_lines()), picture.layout)
        else:
            picture.draw(plot, [row.curve for row in result.rows if row.curve])

    rows = run_and_report(work, report).rows
    return status_after_counting(table.partial or (not summary and any(row.spectrum.partial for row in rows)))
