from typing import Annotated

from typer import Option

from polardesign._api.vectors import vectors
from polardesign._base.errors import InputError
from polardesign._base.types import Json
from polardesign._cli.options import CodeFile, CodeOptions, Seed, count
from polardesign._cli.simulation_options import Adaptive, Chances, EsN0, ListSize, LlrStep, Modulation, Widths
from polardesign._cli.streams import showing_progress


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    snr: Annotated[str | None, Option("--snr", metavar="DB", help="The Eb/N0 of the frames.")] = None,
    frames: Annotated[
        int | None, Option("--frames", metavar="COUNT", parser=count, help="How many in all; 100 by default.")
    ] = None,
    failing: Annotated[
        int | None, Option("--failing", metavar="COUNT", help="Choose this many of them since they decode wrongly.")
    ] = None,
    saturating: Annotated[
        int | None, Option("--saturating", metavar="COUNT", help="Amplify the LLRs of this many, until most saturate.")
    ] = None,
    list_size: ListSize = None,
    adaptive: Adaptive = False,
    fixed: Widths = None,
    llr_step: LlrStep = None,
    channel: Annotated[
        str | None, Option("--channel", metavar="awgn|rayleigh|bec|bsc", help="awgn by default; bec and bsc take --p.")
    ] = None,
    modulation: Modulation = None,
    p: Chances = None,
    esn0: EsN0 = False,
    max_frames: Annotated[
        int | None,
        Option("--max-frames", metavar="COUNT", parser=count, help="Seek --failing among this many; 1e7 by default."),
    ] = None,
    seed: Seed = None,
    output: Annotated[str | None, Option("--output", "-o", metavar="FOLDER", help="Write the files here.")] = None,
) -> None:
    """Write test vectors for a fixed-point decoder in hardware.

    The folder gets payloads, codewords, quantised LLRs, and the decoder's bits, CRC verdicts and
    metrics, all for $readmemh. Its README.txt states every width and bit order. --fixed is 6,8,10 by default.

    \b
    Example:
      polardesign vectors --nr downlink --K 40 --E 108 --list 8 --snr 3 --frames 50 --failing 5 -o bench
    """
    if output is None or output == "-":
        raise InputError("vectors writes several files; name their folder, as in -o bench")
    code = options.code(file)
    given: Json = {"frames": frames, "failing": failing, "saturating": saturating, "max_frames": max_frames}
    given |= {"list": list_size, "adaptive": adaptive, "fixed": fixed, "llr_step": llr_step}
    given |= {"channel": channel, "modulation": modulation, "p": p, "esn0": esn0, "seed": seed}
    with showing_progress() as progress:
        vectors(
            code, output, snr, **{name: value for name, value in given.items() if value is not None}, progress=progress
        )
