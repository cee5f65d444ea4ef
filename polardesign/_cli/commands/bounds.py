from polardesign._api.bounds import bounds
from polardesign._cli.endings import report_even_if_interrupted, status_of
from polardesign._cli.options import AllWeights, CodeFile, CodeOptions, Jobs, MaxWeight, Snr, Timeout
from polardesign._cli.output import Output, Plot
from polardesign._cli.picture_options import AxesOptions
from polardesign._cli.streams import showing_progress
from polardesign._report.spectra import bounds_table
from polardesign._results.bounds import Bounds


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    snr: Snr = None,
    max_weight: MaxWeight = None,
    all_weights: AllWeights = False,
    jobs: Jobs = None,
    timeout: Timeout = None,
    plot: Plot = None,
    picture: AxesOptions,
    out: Output,
) -> int:
    """Bound and estimate the BLER without simulating.

    Gives the union-Bhattacharyya sum (Eq. 4) and its Q-function form, SC's BLER (Eq. 5) and a
    proven bound on it, the normal approximation, the meta-converse and the random-coding union bound, for BPSK
    on AWGN. A union sum is a bound only with every weight, and is labelled accordingly.

    \b
    Example:
      polardesign bounds --N 256 --K 128 --snr 1,2,3
    """
    out.check_beside(plot)
    picture.check(plot)
    code = options.code(file)

    def work() -> Bounds:
        with showing_progress() as progress:
            return bounds(code, snr or "", max_weight, all=all_weights, jobs=jobs, timeout=timeout, progress=progress)

    def report(result: Bounds) -> None:
        out.emit(result.to_json, lambda: [bounds_table(result)])
        if plot:
            from polardesign._report.bound_plots import plot_bounds

            plot_bounds(plot, result, picture.layout)

    return status_of(report_even_if_interrupted(work, report).spectrum.partial)
