"""The command ``bounds``: bounds on the block error rate, and estimates of it, from the code's weights."""

from polardesign._api.bounds import bounds
from polardesign._base.types import Progress
from polardesign._cli.exit_status import status_after_counting
from polardesign._cli.options import ALL_WEIGHTS, CODE_FILE, JOBS, MAX_WEIGHT, SNR, TIMEOUT, CodeOptions
from polardesign._cli.output import PLOT, Output
from polardesign._cli.picture_options import AxesOptions
from polardesign._cli.streams import run_and_report
from polardesign._report.spectra import bounds_forms
from polardesign._results.bounds import Bounds


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    snr: str | None = SNR,
    max_weight: int | None = MAX_WEIGHT,
    all_weights: bool = ALL_WEIGHTS,
    jobs: int | None = JOBS,
    timeout: float | None = TIMEOUT,
    plot: str | None = PLOT,
    picture: AxesOptions,
    out: Output,
) -> int:
    """Bound and estimate the BLER without simulating.

    Gives the union-Bhattacharyya sum (Eq. 4) and its Q-function form, SC's BLER (Eq. 5) and a
    proven bound on it, the normal approximation, the meta-converse and the random-coding union bound, for BPSK
    on AWGN. A union sum is a bound only with every weight, and is labelled accordingly. With enough
    weights, as under --all, it adds the tangential sphere bound.

    \b
    Example:
      polardesign bounds --N 256 --K 128 --snr 1,2,3
    """
    out.check_other_files(plot)
    picture.check(plot)
    code = options.code(file)

    def work(progress: Progress) -> Bounds:
        return bounds(code, snr or "", max_weight, all=all_weights, jobs=jobs, timeout=timeout, progress=progress)

    def report(result: Bounds) -> None:
        out.emit(bounds_forms(result))
        if plot:
            from polardesign._report.curve_plots import plot_bounds

            plot_bounds(plot, result, picture.layout)

    return status_after_counting(run_and_report(work, report).spectrum.partial)
