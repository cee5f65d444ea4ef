"""Frames as text, one on each line."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.ranges import is_real
from polardesign._base.types import Array
from polardesign._formats.files import decode_text
from polardesign._formats.json_text import without_comments

_BYTES_A_VALUE = 64  # far more than any number is printed with
_ROOM_FOR_A_COMMENT = 1 << 20
_WORTH_A_KERNEL = 1 << 12  # bytes; a few frames are read before it would be loaded
_SHORTEST_HEADER = 4  # 0,1 and 0,1,2 are likely frames
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?")
_SEPARATORS = str.maketrans(',;"', "   ")


class FrameShape(NamedTuple):
    """``width`` values, which are ``bits`` or else LLRs. ``symbol`` is the name of that width."""

    width: int
    symbol: str
    bits: bool

    def __str__(self) -> str:
        return f"{self.symbol} = {self.width} {'bits' if self.bits else 'LLRs'}"

    def has_wrong_value(self, frames: Array) -> Array:
        return np.asarray(((frames != 0) & (frames != 1) if self.bits else np.isnan(frames)).any(axis=-1))

    @property
    def complaint(self) -> str:
        if self.bits:
            return "holds a value other than 0 and 1; give bits"
        return "holds NaN; give 0 for a bit about which nothing is known"


def frames_of_text(chunks: Iterator[bytes], shape: FrameShape) -> Iterator[Array]:
    """A batch for each chunk that ends a line."""
    reader, held = _LineReader(shape), b""
    for chunk in itertools.chain(chunks, [b"\n"]):
        held += chunk
        end = max(held.rfind(b"\n"), held.rfind(b"\r", 0, -1)) + 1  # a last \r may be half of \r\n
        frames, held = reader.frames_of(held[:end]), held[end:]
        if len(frames):
            yield frames
        reader.check_length(len(held))


class _LineReader:
    def __init__(self, shape: FrameShape) -> None:
        self._shape, self._lines_read = shape, 0
        self._is_first, self._has_row_names = True, False

    def check_length(self, length: int) -> None:
        """The next line is refused by its length, before it is parsed or even read to its end."""
        longest = _BYTES_A_VALUE * self._shape.width + _ROOM_FOR_A_COMMENT
        if length > longest:
            raise InputError(
                f"line {self._lines_read + 1}: it is over {longest >> 20} MiB long; give {self._shape} on each line"
            )

    def frames_of(self, text: bytes) -> Array:
        """Of whole lines."""
        if len(text) >= _WORTH_A_KERNEL and not self._shape.bits and not self._has_row_names:
            plain = _plain_llrs(text, self._shape.width)
            if plain is not None and not (self._is_first and (plain[0] == np.arange(self._shape.width)).all()):
                self._lines_read, self._is_first = self._lines_read + len(plain), False
                return plain
        frames = map(self._frame_of, re.split(r"\r\n?|\n", decode_text(text))[:-1])
        return np.array([frame for frame in frames if frame is not None])

    def _frame_of(self, line: str) -> Array | None:
        self.check_length(len(line))
        self._lines_read += 1
        line = without_comments(line) if re.search(r"[#%/]", line) else line
        if not line.strip(" \t,;[]"):
            return None
        was_first, self._is_first = self._is_first, False
        if was_first and _numbers_the_columns(line, self._shape.width):
            log.info(
                "skipped line %d, which looks like a header: it numbers the columns, as pandas does", self._lines_read
            )
            self._has_row_names = line[0] in ",;\t"
            return None
        values = re.split(r"[,;\t]", line, maxsplit=1)[-1] if self._has_row_names else line
        with naming(f"line {self._lines_read}"):
            return _frame(values.strip(" \t,;[]"), self._shape)


def _plain_llrs(text: bytes, width: int) -> Array | None:
    """None unless every line is a frame of plain decimal numbers."""
    from polardesign._kernels import decimals

    lines = text.count(b"\n")
    if not text.endswith(b"\n") or 2 * lines * width > len(text):
        return None
    frames = np.empty((lines, width))
    status = decimals.read_lines(np.frombuffer(text, np.uint8), decimals.powers_of_ten(), frames)
    return None if status == decimals.DECLINED else frames


def _numbers_the_columns(line: str, width: int) -> bool:
    names = [name.strip(' "') for name in re.split(r"[,;\t]", line.strip(" \t,;"))]
    is_counter = (is_real(name) and float(name) == place for place, name in enumerate(names))
    return width >= _SHORTEST_HEADER and len(names) == width and all(is_counter)


def _frame(line: str, shape: FrameShape) -> Array:
    items = _items(line, shape)
    if not shape.bits and len(line) == shape.width > 1 and not line.strip("01"):
        raise InputError("it looks like bits, not LLRs; write 1 for each 0 and -1 for each 1, with spaces between")
    try:
        values = np.array(items, float)
    except ValueError:
        stray = next((item for item in items if not re.fullmatch(r"[-+.0-9e]+", item)), line)
        raise InputError(
            f"{quoted(stray)} is not a number; give one frame a line, and start any other line with #"
        ) from None
    if len(values) != shape.width:
        held = f"{len(values)} value{'s' * (len(values) != 1)}"
        raise InputError(f"it holds {held}; a frame is a line, so give {shape} on each")
    if shape.has_wrong_value(values):
        raise InputError(f"it {shape.complaint}")
    return values


def _items(line: str, shape: FrameShape) -> list[str]:
    if shape.bits and line.isdigit():
        return list(line)
    if "," in line and "." not in line:
        cells = re.sub(r'"\s*,|,\s*"|[;"]', " ", line).split()
        if len(cells) > 1 and any("," in cell for cell in cells) and all(map(_DECIMAL_COMMA.fullmatch, cells)):
            if len(cells) == shape.width:
                return [cell.replace(",", ".") for cell in cells]
            if not shape.bits:
                raise InputError(
                    f"it holds {len(cells)} values with decimal commas; give {shape}, or one separator throughout"
                )
    return line.translate(_SEPARATORS).split()
