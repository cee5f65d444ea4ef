"""The command ``vectors``: test vectors for a decoder in hardware."""

from dataclasses import dataclass

from polardesign._api.vectors import vectors
from polardesign._base.errors import InputError
from polardesign._cli.flags import count_option, option, switch
from polardesign._cli.options import CODE_FILE, SEED, CodeOptions, given
from polardesign._cli.simulation_options import ADAPTIVE, ESN0, FIXED, LIST_SIZE, LLR_STEP, MODULATION, PROBABILITIES
from polardesign._cli.streams import showing_progress


@dataclass(frozen=True)
class VectorOptions:
    """The frames, the decoder and the channel, under the keywords of ``vectors``."""

    snr: str | None = option("DB", "The Eb/N0 of the frames.")
    frames: int | None = count_option("The number of frames in all; 100 by default.")
    failing: int | None = option("COUNT", "Include this many frames that decode wrongly.")
    saturating: int | None = option("COUNT", "Amplify the LLRs of this many frames, until most saturate.")
    unambiguous: bool = switch("Leave out the frames that a tie or saturation may decide.")
    list_size: int | None = LIST_SIZE
    adaptive: bool = ADAPTIVE
    fixed: list[str] | None = FIXED
    llr_step: list[str] | None = LLR_STEP
    channel: str | None = option("awgn|rayleigh|bec|bsc", "awgn by default; bec and bsc take --p.")
    modulation: str | None = MODULATION
    p: str | None = PROBABILITIES
    esn0: bool = ESN0
    max_frames: int | None = count_option("Look for failing frames among this many; 1e7 by default.")
    seed: int | None = SEED


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    settings: VectorOptions,
    output: str | None = option("FOLDER", "Write the files here."),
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
    with showing_progress() as progress:
        vectors(code, output, **given(settings), progress=progress)
