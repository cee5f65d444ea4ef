"""The command ``optimize``: search for the best code of one size."""

from dataclasses import replace
from typing import Any

from polardesign._api.optimize import optimize
from polardesign._base.errors import InputError, log
from polardesign._base.types import Progress
from polardesign._cli.exit_status import DONE, TIMED_OUT
from polardesign._cli.flags import option, switch
from polardesign._cli.options import CODE_FILE, CodeOptions, given, pick
from polardesign._cli.output import CodeOutput
from polardesign._cli.simulation_options import LIST_SIZE, BudgetOptions, DecoderOptions, SearchRunOptions
from polardesign._cli.streams import print_if_read, run_and_report
from polardesign._code.code import Code
from polardesign._files.writing import WHOLE_FORMATS, json_bytes, json_output, lost_options
from polardesign._report.forms import Forms
from polardesign._report.searches import missed_distance, out_of_time, search_table, search_verdict, winner_notes
from polardesign._results.searches import search_record


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    list_size: int | None = LIST_SIZE,
    decoding: DecoderOptions,
    snr: str | None = option("DB", "The Eb/N0 at which the code is to be best."),
    target_bler: float | None = option("RATE", "Or the BLER at which it is to be best; 1e-3 by default."),
    objective: str = option("bler|weight", "weight ranks by d_min, then A_dmin, with no simulation.", default="bler"),
    budget: BudgetOptions,
    crc_bits: int | None = option("COUNT", "Pin the CRC's degree, and search its polynomial."),
    polar: bool = switch("Search plain polar codes: no taps and no CRC."),
    equations: bool = switch("Search equations on the frozen bits, in place of taps."),
    running: SearchRunOptions,
    out: CodeOutput,
) -> int:
    """Search for the best code, and confirm it on fresh noise.

    What you give is pinned, and the rest is searched. --pac and --crc pin the taps and the CRC, and none rules
    them out. A file, --info, --method, --pimax or --shift pins the rows. With --E, the rate matching is searched too.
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
    keywords = _pinned(file, options) | given(decoding, budget, running)
    keywords |= {"list": list_size, "snr": snr, "target_bler": target_bler, "objective": objective}

    def search(progress: Progress) -> Code:
        return optimize(**keywords, crc_bits=crc_bits, polar=polar, equations=equations, progress=progress)

    def report(code: Code) -> None:
        if out.holds_code:
            if out.format not in WHOLE_FORMATS and (lost_options(code) or out.matrix):
                _print_whole_code(code, out)
            out.write_code(code, options.conventions)
            verdict = [] if out_of_time(code) else [search_verdict(code)]  # a warning has said so already
            for note in (*verdict, *winner_notes(search_record(code))):
                log.info("%s", note)
        else:
            out.emit(Forms(code.to_json, lambda: [search_table(code)]))

    best = run_and_report(search, report, log_tenths=True)
    return TIMED_OUT if missed_distance(search_record(best)) else DONE


def _pinned(file: str | None, options: CodeOptions) -> dict[str, Any]:
    """The keywords of ``optimize`` that pin parts of the code. Beside a file, --distance is still the least d_min."""
    if file:
        code = replace(options, distance=None).loaded(file)
        return {"N": code} | pick(options, "pac", "crc", "distance", "channel_interleaver")
    settings = options.settings()
    not_taken = ("frozen", "dynamic", "systematic")
    keywords = {name: value for name, value in given(options).items() if name not in not_taken}
    return keywords | {"K": settings.K, "E": settings.lengths.E}


def _print_whole_code(code: Code, out: CodeOutput) -> None:
    """Print the code as JSON when the chosen format drops a part of it, since the search may not be repeatable."""
    if out.output is None:
        log.info("the whole code is %s", json_bytes(code.to_json()).decode().strip())
    else:
        log.info("%s does not hold all of the code, so its code file is on standard output", out.output)
        print_if_read(json_output(code.to_json()))
