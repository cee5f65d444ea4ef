"""The command ``simulate``: error rates by Monte Carlo simulation."""

from typing import Any

from polardesign._api.simulate import simulate
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.types import Progress
from polardesign._cli.flags import switch
from polardesign._cli.options import CODE_FILES, JOBS, CodeOptions, given
from polardesign._cli.output import PLOT, Output
from polardesign._cli.picture_options import PictureOptions
from polardesign._cli.simulation_options import SimulationOptions
from polardesign._cli.streams import run_and_report
from polardesign._report.result_forms import of_curves, of_false_alarms
from polardesign._simulation.settings import DEFAULT_ERRORS


def command(
    files: list[str] | None = CODE_FILES,
    *,
    options: CodeOptions,
    simulation: SimulationOptions,
    explain: bool = switch("Divide the errors into lost paths, by row, and wrong codewords, by distance."),
    jobs: int | None = JOBS,
    plot: str | None = PLOT,
    picture: PictureOptions,
    out: Output,
) -> None:
    """Measure error rates down to 1e-9, or false alarms.

    By default: BPSK, AWGN and min-sum list decoding. Ctrl-C prints the results so far. A point that ends
    at its r-th error overestimates the BLER by a share of about 1/(r-1).

    \b
    Examples:
      polardesign simulate --N 128 --K 64 --pac 1011011 --snr 1:0.5:3 --save run.jsonl
      polardesign simulate code.json --snr 2,3 --list 8 --errors 200 --plot bler.pdf
      polardesign simulate --N 128 --K 64 --pac 1011011 --list 8 --snr 3 --explain
      polardesign simulate --N 32 --K 16 --list 4 --snr 3,9 --rare
      polardesign simulate --N 128 --K 64 --channel bec --p 0.4,0.45 --list 1,8
      polardesign simulate --nr downlink --K 40 --E 108 --list 8 --channel noise
    """
    out.check_other_files(plot, simulation.save)
    picture.check(plot)
    is_noise_only = (simulation.channel or "").lower() == "noise"
    if is_noise_only and plot:
        raise InputError("false alarms make no curve; drop --plot")
    codes = options.codes(files)
    if simulation.scheduler:
        warn_of_idle({"jobs": jobs}, "beside `scheduler`, whose workers have their own threads; drop it")

    def work(progress: Progress) -> list[Any]:
        return [*simulate(codes, **given(simulation), explain=explain, jobs=jobs, progress=progress)]

    def report(results: list[Any]) -> None:
        if is_noise_only:
            out.emit(of_false_alarms(results))
        else:
            out.emit(of_curves(results, simulation.errors or DEFAULT_ERRORS))
            picture.draw(plot, results)

    run_and_report(work, report)
