"""The command ``sequence``: search for one order of the rows that serves every K."""

from polardesign._api.sequence import sequence
from polardesign._base.errors import log
from polardesign._base.types import Progress
from polardesign._cli.flags import option
from polardesign._cli.options import CRC, PAC, OrderOptions, given
from polardesign._cli.output import PLOT, OrderOutput
from polardesign._cli.picture_options import AxesOptions
from polardesign._cli.simulation_options import LIST_SIZE, BudgetOptions, DecoderOptions, SearchRunOptions
from polardesign._cli.streams import run_and_report
from polardesign._design.orders.ranking import Ranking
from polardesign._report.result_forms import of_sequence
from polardesign._report.sequences import order_text, out_of_time, sequence_verdict


def command(
    *,
    options: OrderOptions,
    pac: str | None = PAC,
    crc: str | None = CRC,
    list_size: int | None = LIST_SIZE,
    decoding: DecoderOptions,
    target_bler: float | None = option("RATE", "The BLER to reach at each K; 1e-3 by default."),
    budget: BudgetOptions,
    running: SearchRunOptions,
    plot: str | None = PLOT,
    picture: AxesOptions,
    out: OrderOutput,
) -> None:
    """Design one order of the rows for every K.

    The best K rows of the order make a good code at every K, or in the range --K, with the taps --pac and the
    CRC --crc. It is confirmed on fresh noise beside 5G's order, Algorithm 2 and CRC-polar. Unless it beats
    --sequence, that one is returned. Use the result as in design --sequence FILE --method reliability.

    \b
    Examples:
      polardesign sequence --N 256 --pac 1011011 --list 32 --time 300 -o order.json --plot gain.pdf
      polardesign sequence --N 64 --K 8-48 --crc crc6 --list 4 --target-bler 1e-2 --time 5 -o order.txt
    """
    out.check_other_files(plot)
    picture.check(plot, logarithmic=False)

    def search(progress: Progress) -> Ranking:
        keywords = given(options, decoding, budget, running)
        return sequence(pac=pac, crc=crc, list=list_size, target_bler=target_bler, **keywords, progress=progress)

    def report(ranking: Ranking) -> None:
        if out.format == "indices":
            out.write(order_text(ranking).encode())
        else:
            out.emit(of_sequence(ranking))
        if out.format in ("indices", "json", "csv") and not out_of_time(ranking):  # a warning has said so already
            log.info("%s", sequence_verdict(ranking))
        if plot and (rows := (ranking.search or {}).get("rows")):
            from polardesign._report.sweep_plots import plot_sweep
            from polardesign._report.sweeps import sweep_of

            plot_sweep(plot, sweep_of(rows), picture.layout)
        elif plot:
            log.info("no order was measured, so %s is not drawn", plot)

    run_and_report(search, report, log_tenths=True)
