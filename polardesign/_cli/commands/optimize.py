from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from polardesign._api.optimize import optimize
from polardesign._base.errors import InputError, log
from polardesign._cli.endings import report_even_if_interrupted
from polardesign._cli.exit_status import DONE, TIMED_OUT
from polardesign._cli.options import CodeFile, CodeOptions, Jobs, Seed
from polardesign._cli.output import CodeOutput
from polardesign._cli.simulation_options import BudgetOptions, DecoderChoice, ListSize, Scheduler
from polardesign._cli.streams import print_bytes, showing_progress
from polardesign._code.code import Code
from polardesign._files.writing import WHOLE_FORMATS, json_bytes, lost_options
from polardesign._report.searches import missed_distance, out_of_time, search_table, search_verdict, winner_notes
from polardesign._results.searches import search_record


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    list_size: ListSize = None,
    decoding: DecoderChoice,
    snr: Annotated[str | None, Option("--snr", metavar="DB", help="The Eb/N0 at which the code is to be best.")] = None,
    target_bler: Annotated[
        float | None,
        Option("--target-bler", metavar="RATE", help="Or the BLER at which it is to be best; 1e-3 by default."),
    ] = None,
    objective: Annotated[
        str,
        Option("--objective", metavar="bler|weight", help="weight ranks by d_min, then A_dmin, with no simulation."),
    ] = "bler",
    budget: BudgetOptions,
    crc_bits: Annotated[
        int | None, Option("--crc-bits", metavar="COUNT", help="Pin the CRC's degree, and search its polynomial.")
    ] = None,
    polar: Annotated[bool, Option("--polar", help="Search plain polar codes: no taps and no CRC.")] = False,
    equations: Annotated[
        bool, Option("--equations", help="Search equations on the frozen bits, in place of taps.")
    ] = False,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: CodeOutput,
) -> int:
    """Search for the best code, and confirm it on fresh noise.

    What you give is pinned and the rest is searched: --pac and --crc (none rules one out), and the
    profile by a file, --info, --method, --pimax or --shift. With --E, the pattern is searched too.
    With --nr, the baseline is the standard's code, and its CRC stays. If the winner is not shown to be better
    than the baselines, the better baseline is returned. If --distance is not reached, the nearest code is
    returned, and the exit status is 3. Ctrl-C returns the best so far.

    \b
    Examples:
      polardesign optimize --N 256 --K 128 --list 32 --snr 2.75 --time 120 -o best.json
      polardesign optimize --N 128 --K 64 --method wd --objective weight --candidates 200
      polardesign optimize --N 64 --K 32 --equations --distance 12 --candidates 4
      polardesign optimize --N 128 --K 64 --decoder bp --snr 4
      polardesign optimize --nr uplink --K 32 --E 108 --list 8 --equations --time 120
    """
    if not file:
        out.check_conventions(options)
    if options.systematic or (options.dynamic and not file):
        raise InputError("optimize takes no --systematic or --dynamic; design with them, and give it the file")
    arguments: dict[str, Any] = {"N": options.N, "K": options.size(), "sequence": options.sequence}
    if file:
        arguments = {"N": replace(options, distance=None).loaded(file)}
    else:
        arguments |= options.profile_arguments() | options.sequence_arguments() | options.length_arguments()
    arguments |= options.pick("pac", "crc", "distance", "channel_interleaver") | {
        "crc_bits": crc_bits,
        "polar": polar,
        "equations": equations,
        "objective": objective,
    }
    arguments |= {"list": list_size} | decoding.arguments()
    arguments |= {"snr": snr, "target_bler": target_bler, "seed": seed or 0}
    arguments |= vars(budget) | {"jobs": jobs, "scheduler": scheduler}

    def search() -> Code:
        with showing_progress(log_tenths=True) as progress:
            return optimize(**arguments, progress=progress)

    def report(code: Code) -> None:
        if out.holds_code:
            if out.format not in WHOLE_FORMATS and (lost_options(code) or out.matrix):
                _keep_whole(code, out)
            out.write_code(code, options.conventions)
            verdict = [] if out_of_time(code) else [search_verdict(code)]  # a warning has said so already
            for note in (*verdict, *winner_notes(search_record(code))):
                log.info("%s", note)
        else:
            out.emit(code.to_json, lambda: [search_table(code)])

    best = report_even_if_interrupted(search, report)
    return TIMED_OUT if missed_distance(search_record(best)) else DONE


def _keep_whole(code: Code, out: CodeOutput) -> None:
    """A search cannot be run again for the part that a format dropped."""
    if out.output is None:
        log.info("the whole code is %s", json_bytes(code.to_json()).decode().strip())
    else:
        log.info("%s does not hold all of the code, so its code file is on standard output", out.output)
        print_bytes(json_bytes(code.to_json()))
