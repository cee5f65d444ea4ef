from collections.abc import Iterator
from typing import Annotated

import numpy as np
from typer import Option

from polardesign._base.errors import InputError, log
from polardesign._base.types import Array
from polardesign._cli.frame_output import FrameOptions
from polardesign._cli.options import CodeFile, CodeOptions, Jobs
from polardesign._cli.simulation_options import DecoderOptions, ListSize
from polardesign._decoders.decoding import decode
from polardesign._formats.frames import read_frames


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    frames: FrameOptions,
    list_size: ListSize = None,
    decoding: DecoderOptions,
    status: Annotated[
        bool, Option("--status", help="End each line with 1 if the CRC passed or 0, and Fano's visits.")
    ] = False,
    keep_list: Annotated[bool, Option("--keep-list", help="Add the final list and its metrics to the JSON.")] = False,
    jobs: Jobs = None,
) -> None:
    """Decode LLRs to payloads.

    It reads E LLRs a line, of which a positive one favours 0, and writes K bits a line.

    \b
    Example:
      polardesign encode --N 8 --K 4 --random 3 | sed 's/1/-1 /g; s/0/1 /g' | polardesign decode --N 8 --K 4
    """
    if (keep_list and frames.format != "json") or (status and frames.format == "npy"):
        raise InputError("this format holds the payloads alone; add --json for the status and the list")
    path = frames.source(file)
    code = options.code(file)
    settings = decoding.arguments() | {"jobs": jobs, "details": True, "keep_list": keep_list}
    decode(code, np.zeros((0, code.E)), list_size, **settings)  # refuse bad options before waiting for input
    passed: list[Array] = []

    def batches() -> Iterator[dict[str, Array]]:
        for llr in read_frames(path, code.E, "E", bits=False):
            parts = {
                name: part for name, part in vars(decode(code, llr, list_size, **settings)).items() if part is not None
            }
            passed.append(np.bincount(parts["passed"], minlength=2))
            yield {"payloads": parts.pop("bits")} | parts

    frames.emit(batches(), "payloads", ("passed", "visits")[: status * (1 + (str(decoding.decoder).lower() == "fano"))])
    failed, good = np.sum(passed, axis=0)
    if failed:
        log.info(
            "%d of %d frames failed the CRC or were given up; --status or --json says which", failed, failed + good
        )
