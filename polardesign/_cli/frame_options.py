"""The options that say where ``encode`` and ``decode`` read and write their frames, and in which format."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import one_of
from polardesign._base.types import Array
from polardesign._cli.flags import option
from polardesign._cli.options import JSON, OUTPUT
from polardesign._cli.streams import print_bytes
from polardesign._files.files import STANDARD_STREAM, check_writable, write_whole
from polardesign._files.frames import frame_bytes
from polardesign._files.hardware.memories import bit_lines
from polardesign._files.writing import BINARY_FORMATS, format_by_ending, json_output, mat_bytes

_ENDINGS = {".txt": "lines", ".csv": "csv", ".npy": "npy", ".json": "json", ".mat": "mat", ".mem": "mem"}
"""The format of frames that each ending of a file's name stands for."""


@dataclass
class FrameOptions:
    """The files of frames. After checking, ``format`` is the one chosen, and ``output`` None for standard output."""

    input: str | None = option("FILE", "A frame a line, or .npy; standard input by default.")
    format: str | None = option(
        "|".join(_ENDINGS.values()), "The format; by default a frame a line, or what -o's ending says."
    )
    json: bool = JSON
    output: str | None = OUTPUT

    def __post_init__(self) -> None:
        path = None if self.output == STANDARD_STREAM else self.output
        chosen = one_of(self.format or ("json" if self.json else format_of(path)), "--format", _ENDINGS.values())
        if self.json and chosen != "json":
            raise InputError(f"--json and --format {chosen} disagree; give one of them")
        if chosen in BINARY_FORMATS and path is None and sys.stdout.isatty():
            raise InputError(f"{chosen} is binary, and would garble the terminal; add -o FILE.{chosen}")
        if path is not None:
            check_writable(path)
        self.format = chosen
        self.output = path

    def source(self, code_file: str | None) -> str:
        """The file that the frames are read from, which is checked against the command's other files."""
        path = self.input or STANDARD_STREAM
        if path == code_file == STANDARD_STREAM:
            raise InputError("standard input can be read only once; give the code or --input as a file")
        if self.output and os.path.realpath(self.output) in map(os.path.realpath, (path, code_file or path)):
            raise InputError("-o names a file that is being read; write to another")
        return path

    def emit(self, batches: Iterable[dict[str, Array]], main: str, extra: tuple[str, ...] = ()) -> None:
        """Write batches of frames. A batch has named arrays, each with one row for each frame.

        JSON and MAT hold all the arrays, and the other formats the one named ``main``. A line of text ends with the
        values named in ``extra``. Lines for standard output are printed batch by batch, so that a pipe keeps flowing.
        """
        format = str(self.format)
        if self.output is None and format in ("lines", "csv"):
            for batch in batches:
                print_bytes(file_of_frames(batch, format, main, extra))
            return
        parts = list(batches)
        whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        content = file_of_frames(whole, format, main, extra)
        if self.output is None:
            print_bytes(content)
        else:
            write_whole(self.output, content)


def format_of(path: str | None) -> str:
    return format_by_ending(path or "", _ENDINGS, "lines", "frames")


def file_of_frames(arrays: dict[str, Array], format: str, main: str, extra: tuple[str, ...] = ()) -> bytes:
    """The content of a file of frames. The arguments are as in ``FrameOptions.emit``."""
    if format == "json":
        return json_output({name: array.tolist() for name, array in arrays.items()})
    if format == "mat":  # a frame a row, also where a frame has one number
        return mat_bytes({name: array[:, None] if array.ndim == 1 else array for name, array in arrays.items()})
    if format == "mem":
        return bit_lines(arrays[main])
    return frame_bytes(arrays[main], format, [1 * arrays[name] for name in extra])  # 1 * turns True into 1
