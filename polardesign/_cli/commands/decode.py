from collections.abc import Iterator
from typing import Annotated

import numpy as np
from typer import Option

from polardesign._api.decode import decode
from polardesign._base.errors import InputError, log
from polardesign._base.types import Array
from polardesign._cli.frame_options import FrameOptions
from polardesign._cli.options import CodeFile, CodeOptions, Jobs
from polardesign._cli.simulation_options import DecoderOptions, ListSize
from polardesign._decoders.scl.fixed_point import chosen_arithmetics
from polardesign._files.frames import read_frames


def command(
    file: CodeFile = None,
    *,
    options: CodeOptions,
    frames: FrameOptions,
    list_size: ListSize = None,
    decoding: DecoderOptions,
    status: Annotated[
        bool, Option("--status", help="End each line with 1 if the CRC passed or 0, the work, and p_wrong.")
    ] = False,
    keep_list: Annotated[bool, Option("--keep-list", help="Add the final list and its metrics to the JSON.")] = False,
    soft: Annotated[bool, Option("--soft", help="Write the E posterior LLRs in place of the payload.")] = False,
    jobs: Jobs = None,
) -> None:
    """Decode LLRs to payloads, or to posterior LLRs.

    It reads E LLRs a line, of which a positive one favours 0, and writes K bits a line.

    \b
    Examples:
      polardesign encode --N 8 --K 4 --random 3 | sed 's/1/-1 /g; s/0/1 /g' | polardesign decode --N 8 --K 4
      echo '-2 1 -3 2 -1 -2 2 -3' | polardesign decode --N 8 --K 4 --decoder bp --soft --json
    """
    if soft and frames.format == "mem":
        raise InputError("a .mem file holds bits, and --soft gives real numbers; write them as .npy, .mat or .csv")
    if (keep_list and frames.format not in ("json", "mat")) or (status and frames.format in ("npy", "mem")):
        raise InputError("this format holds the payloads alone; add --json for the status and the list")
    path = frames.source(file)
    code = options.code(file)
    settings = decoding.arguments() | {"jobs": jobs, "keep_list": keep_list, "soft": soft}

    def decoded(llr: Array) -> dict[str, Array]:
        parts = decode(code, llr, list_size, details=True, **settings)._arrays()
        return {"payloads": parts.pop("bits")} | parts

    known = decoded(np.zeros((0, code.E)))  # refuse bad options before waiting for input
    fixed = chosen_arithmetics(decoding.fixed, decoding.llr_step)[0]
    passed: list[Array] = []

    def batches() -> Iterator[dict[str, Array]]:
        for parts in map(decoded, read_frames(path, code.E, "E", bits=False, fixed=fixed)):
            passed.append(np.bincount(parts["passed"], minlength=2))
            yield parts

    beside = tuple(name for name in ("passed", "visits", "work", "p_wrong") if status and name in known)
    frames.emit(batches(), "llr" if soft else "payloads", beside)
    failed, good = np.sum(passed, axis=0)
    if failed:
        log.info(
            "%d of %d frames failed the CRC or were given up; --status or --json says which", failed, failed + good
        )
