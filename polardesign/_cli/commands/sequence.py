from typing import Annotated

from typer import Option

from polardesign._api.sequence import sequence
from polardesign._base.errors import log
from polardesign._cli.endings import report_even_if_interrupted
from polardesign._cli.options import CrcOption, Jobs, OrderOptions, PacOption, Seed
from polardesign._cli.output import OrderOutput, Plot
from polardesign._cli.picture_options import AxesOptions
from polardesign._cli.simulation_options import BudgetOptions, DecoderChoice, ListSize, Scheduler
from polardesign._cli.streams import showing_progress
from polardesign._design.orders.ranking import Ranking
from polardesign._report.sequences import order_table, order_text, out_of_time, sequence_tables, sequence_verdict


def command(
    *,
    options: OrderOptions,
    pac: PacOption = None,
    crc: CrcOption = None,
    list_size: ListSize = None,
    decoding: DecoderChoice,
    target_bler: Annotated[
        float | None, Option("--target-bler", metavar="RATE", help="The BLER to reach at each K; 1e-3 by default.")
    ] = None,
    budget: BudgetOptions,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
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
    out.check_beside(plot)
    picture.check(plot, logarithmic=False)
    arguments = options.pick("N", "K", "sequence") | options.sequence_arguments() | decoding.arguments() | vars(budget)
    arguments |= {"pac": pac, "crc": crc, "list": list_size, "target_bler": target_bler}

    def search() -> Ranking:
        with showing_progress(log_tenths=True) as progress:
            return sequence(**arguments, seed=seed or 0, jobs=jobs, scheduler=scheduler, progress=progress)

    def report(ranking: Ranking) -> None:
        if out.format == "indices":
            out.write(order_text(ranking).encode())
        else:
            out.emit(ranking.to_json, lambda: sequence_tables(ranking), lambda: order_table(ranking))
        if out.format in ("indices", "json", "csv") and not out_of_time(ranking):  # a warning has said so already
            log.info("%s", sequence_verdict(ranking))
        if plot and (rows := (ranking.search or {}).get("rows")):
            from polardesign._report.sweep_plots import plot_sweep
            from polardesign._report.sweeps import sweep_of

            plot_sweep(plot, sweep_of(rows), picture.layout)
        elif plot:
            log.info("no order was measured, so %s is not drawn", plot)

    report_even_if_interrupted(search, report)
