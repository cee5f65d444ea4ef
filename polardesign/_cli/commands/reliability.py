"""The command ``reliability``: the order of the sub-channels, and how rows of different weights overlap in it."""

from polardesign._base.errors import warn_of_idle
from polardesign._cli.flags import switch
from polardesign._cli.options import RateMatchedOrderOptions, pick
from polardesign._cli.output import PLOT, Output
from polardesign._design.orders.polarization_weight import weight_classes
from polardesign._design.orders.ranking import checked_beta
from polardesign._report.structure import reliability_forms


def command(
    *,
    options: RateMatchedOrderOptions,
    overlap: bool = switch("Show the overlap table alone."),
    plot: str | None = PLOT,
    out: Output,
) -> None:
    """Rank the sub-channels and show their overlap.

    Lists each sub-channel's metric, rank, degree and |λ|. Then, as in the paper's Section III, each
    Hamming weight's range of polarization weights, the overlap Δ(t) and the crossing index k.

    \b
    Examples:
      polardesign reliability --N 256 --overlap --plot overlap.pdf
      polardesign reliability --N 64 --sequence ga --design-snr 3 -o sequence.csv
    """
    out.check_other_files(plot)
    settings = options.settings()
    beta = checked_beta(options.beta)
    ranking = settings.ranking()
    settings.warn_of_unused([ranking.parameters, {"beta": beta}])  # the overlap takes beta under any order
    if not options.reads_positions():
        warn_of_idle(pick(options, "one_based", "bit_reversed"), "here: the table always shows natural indices from 0")
    out.emit(reliability_forms(ranking, beta, weight_classes(ranking.m, beta), overlap))
    if plot:
        from polardesign._report.structure_plots import plot_overlap

        # The paper's picture is of polarization weights, unless another order is asked for.
        plot_overlap(plot, ranking if options.sequence else settings.with_sequence("pw").ranking(), beta)
