"""The command ``encode``: read payloads or draw random ones, and write their codewords."""

import os
from collections.abc import Iterator

import numpy as np

from polardesign._api.encode import encode
from polardesign._base.errors import InputError, log, warn_of_idle
from polardesign._base.limits import MAX_RANDOM_BITS, MAX_SEED, whole_number
from polardesign._base.types import Array
from polardesign._channels.noise import random_bits, stream_key
from polardesign._cli.flags import count_option, option
from polardesign._cli.frame_options import FrameOptions, file_of_frames, format_of
from polardesign._cli.options import CODE_FILE, SEED, CodeOptions
from polardesign._code.code import Code
from polardesign._files.files import write_whole
from polardesign._files.frames import read_frames

_BITS_AT_ONCE = 1 << 20
"""Random payloads are encoded in batches of about this many code bits, which bounds the memory."""


def command(
    file: str | None = CODE_FILE,
    *,
    options: CodeOptions,
    frames: FrameOptions,
    random: int | None = count_option("Encode this many random payloads."),
    payloads: str | None = option("FILE", "Write the random payloads here."),
    seed: int | None = SEED,
) -> None:
    """Encode payloads, given or random.

    It reads K bits a line, with or without spaces, and writes E bits a line.

    \b
    Examples:
      polardesign encode --N 8 --K 4 --random 3 --payloads sent.txt
      polardesign encode --N 8 --K 4 --input sent.txt -o words.npy
    """
    if (random is None and payloads) or (random is not None and frames.input):
        raise InputError("--random makes the payloads, and --payloads keeps them; drop --input, or drop those two")
    other_files = [os.path.realpath(each) for each in (frames.output, file) if each]
    if payloads and (format_of(payloads) == "json" or os.path.realpath(payloads) in other_files):
        raise InputError("--payloads takes a file of its own, and not JSON; name one, or use --json, which holds both")
    if random is None:
        warn_of_idle({"seed": seed}, "without `random`; drop it")
    path = frames.source(file) if random is None else ""
    code = options.code(file)
    batches = read_frames(path, code.K, "K", bits=True) if random is None else _random_payloads(code, random, seed or 0)
    if payloads:
        batches = iter(kept := list(batches))
        write_whole(payloads, file_of_frames({"payloads": np.concatenate(kept)}, format_of(payloads), "payloads"))
    elif random is not None and frames.format not in ("json", "mat"):
        log.info("these are the codewords alone; --payloads FILE or --json keeps their payloads")
    encoded = ({"payloads": batch.astype(np.uint8), "codewords": encode(code, batch)} for batch in batches)
    frames.emit(encoded, "codewords")


def _random_payloads(code: Code, frames: int, seed: int) -> Iterator[Array]:
    """Batches of random payloads. Each payload depends only on the seed and on its frame's number."""
    whole_number(frames, "--random", 1, MAX_RANDOM_BITS // code.E)
    key = stream_key(whole_number(seed, "--seed", 0, MAX_SEED), 0, "encode")
    step = max(1, _BITS_AT_ONCE // code.N)
    return (random_bits(key, np.arange(first, min(frames, first + step)), code.K) for first in range(0, frames, step))
