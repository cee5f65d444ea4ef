"""The command ``decode``: read LLRs, and write payloads or posterior LLRs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polardesign._api.decode import decode
from polardesign._base.errors import InputError, log
from polardesign._base.types import Array
from polardesign._cli.flags import switch
from polardesign._cli.frame_options import FrameOptions
from polardesign._cli.options import CODE_FILE, JOBS, CodeOptions, given
from polardesign._cli.simulation_options import LIST_SIZE, DecoderAndEngineOptions
from polardesign._decoders.base import Decoded
from polardesign._decoders.scl.fixed_point import chosen_arithmetics
from polardesign._files.frames import read_frames


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    frames: FrameOptions,
    list_size: int | None = LIST_SIZE,
    decoding: DecoderAndEngineOptions,
    status: bool = switch("End each line with the CRC's verdict (1 if passed), the work, and p_wrong."),
    keep_list: bool = switch("Add the final list and its metrics to the JSON."),
    soft: bool = switch("Write the E posterior LLRs in place of the payload."),
    jobs: int | None = JOBS,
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
    keywords: dict[str, Any] = given(decoding) | {"jobs": jobs, "keep_list": keep_list, "soft": soft}

    def decoded(llr: Array) -> dict[str, Array]:
        result: Decoded = decode(code, llr, list_size, details=True, **keywords)
        parts = result._arrays()
        return {"payloads": parts.pop("bits")} | parts

    available = decoded(np.zeros((0, code.E)))  # decoding no frames refuses bad options before any input is awaited
    fixed = chosen_arithmetics(decoding.fixed, decoding.llr_step)[0]
    counts = np.zeros(2, np.int64)  # of the frames that failed, and that passed

    def batches() -> Iterator[dict[str, Array]]:
        for parts in map(decoded, read_frames(path, code.E, "E", bits=False, fixed=fixed)):
            counts[:] += np.bincount(parts["passed"], minlength=2)
            yield parts

    extra = tuple(name for name in ("passed", "visits", "work", "p_wrong") if status and name in available)
    frames.emit(batches(), "llr" if soft else "payloads", extra)
    failed, total = counts[0], counts.sum()
    if failed:
        log.info("%d of %d frames failed the CRC or were given up; --status or --json says which", failed, total)
