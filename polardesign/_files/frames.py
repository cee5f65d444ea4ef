"""Reading and writing frames of bits or LLRs, for the commands ``encode`` and ``decode``.

Text holds a frame on each line or a value on each line, in decimal or in the hex of a memory image. It is read as a
stream, so that a test bench can pipe in one frame and wait for the answer. Long runs of plain LLRs go through
``decimals_kernel``, which gives the same numbers faster. Arrays from numpy or MATLAB are read whole.
"""

import codecs
import itertools
import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted, warn
from polardesign._base.number_lists import is_real
from polardesign._base.types import Array
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._files.files import STANDARD_STREAM, decode_text, shown_name
from polardesign._files.json_text import without_comments
from polardesign._files.listing import quoted_names
from polardesign._files.readers import xlsx
from polardesign._files.readers.arrays import NPY_MARK, has_binary_mark, npy_array, workspace_of
from polardesign._files.variables import Unreadable
from polardesign._files.writing import npy_bytes

_CHUNK_BYTES = 1 << 22
"""The most that is read at once, which bounds the memory that a long stream takes."""
_BYTES_PER_VALUE = 64
"""A line may take this much for each value, far more than any number is printed with, and a comment besides."""
_ROOM_FOR_A_COMMENT = 1 << 20
_LEAST_KERNEL_BYTES = 1 << 12
"""Less text than this is parsed in Python, which is quicker than loading the kernel."""
_SHORTEST_HEADER = 4
"""A shorter line that counts from 0, such as 0,1 or 0,1,2, is more likely a frame than a header."""
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?")
_HEX_WORD = re.compile(r"(0[xX])?[0-9a-fA-F]+")
_SAMPLE_BYTES = 1 << 16
"""The start of a file that is examined to tell hex from decimal."""
_MOST_HELD = 1 << 16
"""In a file with a value on each line, up to this many values wait until they make whole frames."""
_SEPARATORS = str.maketrans(',;"', "   ")


class FrameShape(NamedTuple):
    """What a frame holds: ``width`` values, which are ``bits`` or else LLRs. Messages call the width ``symbol``.

    ``fixed`` gives the word width and the unit of LLRs in hex. ``ending`` is the suffix of the file's name.
    """

    width: int
    symbol: str
    bits: bool
    fixed: FixedPoint | None = None
    ending: str = ""

    def __str__(self) -> str:
        return f"{self.symbol} = {self.width} {'bits' if self.bits else 'LLRs'}"

    def has_wrong_value(self, frames: Array) -> Array:
        """For each frame, whether it holds a bit other than 0 and 1, or an LLR that is NaN."""
        return np.asarray(((frames != 0) & (frames != 1) if self.bits else np.isnan(frames)).any(axis=-1))

    @property
    def wrong_value_message(self) -> str:
        if self.bits:
            return "holds a value other than 0 and 1; give bits"
        return "holds NaN; give 0 for a bit about which nothing is known"


def frames_of_text(chunks: Iterator[bytes], shape: FrameShape) -> Iterator[Array]:
    """The frames in a stream of text, as a batch for each chunk that completes a line."""
    reader, held = _LineReader(shape), b""
    for chunk in itertools.chain(chunks, [b"\n"]):
        held += chunk
        end = max(held.rfind(b"\n"), held.rfind(b"\r", 0, -1)) + 1  # a last \r may be half of \r\n
        frames, held = reader.frames_of(held[:end]), held[end:]
        if len(frames):
            yield frames
        reader.check_length(len(held))
    reader.check_end()


class _LineReader:
    """Parses a stream's lines into frames, and remembers what its first lines showed about its layout."""

    def __init__(self, shape: FrameShape) -> None:
        self._shape = shape
        self._lines_read = 0
        self._is_first = True  # no frame and no header has been read yet
        self._has_row_names = False
        self._is_hex: bool | None = None  # the first text that holds a value settles this
        self._is_column: bool | None = None  # whether each line holds one value, and not one frame
        self._column, self._column_length = np.zeros(0), 0  # the values that wait, and the count of all so far

    def check_end(self) -> None:
        """Refuse a stream that ends inside a frame."""
        if len(self._column):
            raise InputError(
                f"it holds {_values(self._column_length)}, one a line, which is no whole number of frames; "
                f"give {self._shape} for each frame, and no header"
            )

    def check_length(self, length: int) -> None:
        """Refuse the next line if it is far too long, before it is parsed or even read to its end."""
        longest = _BYTES_PER_VALUE * self._shape.width + _ROOM_FOR_A_COMMENT
        if length > longest:
            raise InputError(
                f"line {self._lines_read + 1}: it is over {longest >> 20} MiB long; give {self._shape} on each line"
            )

    def frames_of(self, text: bytes) -> Array:
        """The frames that the next whole lines of the stream complete."""
        is_first = self._is_hex is None
        if is_first:
            self._is_hex = _is_hex(text, self._shape)
        rows = self._rows_of(text)
        if is_first and self._is_hex and not self._shape.bits and len(rows) and rows.min() >= 0:
            warn("none of its first LLRs is negative; check that `fixed` starts with the width of its words")
        if not self._is_column or not len(rows):
            return rows
        self._column, self._column_length = np.append(self._column, rows), self._column_length + len(rows)
        left_over = len(self._column) % self._shape.width
        # A short file that ends inside a frame may be out of step from its start, so none of it is passed on.
        end = 0 if left_over and len(self._column) < _MOST_HELD else len(self._column) - left_over
        whole, self._column = self._column[:end], self._column[end:]
        return whole.reshape(-1, self._shape.width)

    def _rows_of(self, text: bytes) -> Array:
        """A row of values for each line that holds any."""
        if len(text) >= _LEAST_KERNEL_BYTES and not (self._shape.bits or self._has_row_names or self._is_hex):
            plain = _plain_llrs(text, 1 if self._is_column else self._shape.width)
            if plain is not None and not (self._is_first and (plain[0] == np.arange(self._shape.width)).all()):
                self._lines_read, self._is_first = self._lines_read + len(plain), False
                self._is_column = bool(self._is_column)
                return plain
        frames = map(self._frame_of, re.split(r"\r\n?|\n", decode_text(text))[:-1])
        return np.array([frame for frame in frames if frame is not None])

    def _frame_of(self, line: str) -> Array | None:
        """The values on the next line, or None if it is blank, a comment or a header."""
        self.check_length(len(line))
        self._lines_read += 1
        line = without_comments(line) if re.search(r"[#%/]", line) else line
        if not line.strip(" \t,;[]") or (self._is_first and self._is_hex and re.fullmatch(r"\s*@0+\s*", line)):
            return None
        was_first, self._is_first = self._is_first, False
        if was_first and _is_numbered_header(line, self._shape.width):
            log.info(
                "skipped line %d, which looks like a header: it numbers the columns, as pandas does", self._lines_read
            )
            self._has_row_names = line[0] in ",;\t"
            return None
        values = re.split(r"[,;\t]", line, maxsplit=1)[-1] if self._has_row_names else line
        with naming(f"line {self._lines_read}"):
            frame = (_hex_frame if self._is_hex else _decimal_frame)(values.strip(" \t,;[]"), self._shape)
            self._check_size(len(frame))
        return frame

    def _check_size(self, size: int) -> None:
        """Refuse a line of ``size`` values that does not fit the layout, which the first line sets."""
        if self._is_column is None:
            self._is_column = size == 1 < self._shape.width
            if self._is_column:
                log.info("read a value from each line, and each %s in turn as a frame", self._shape)
        held = f"it holds {_values(size)}"
        if self._is_column and size != 1:
            raise InputError(f"{held}, and the lines above hold one each; give {self._shape} on every line, or one")
        if not self._is_column and size != self._shape.width:
            raise InputError(f"{held}; a frame is a line, so give {self._shape} on each")


def _values(count: int) -> str:
    return "1 value" if count == 1 else f"{count} values"


def _is_hex(text: bytes, shape: FrameShape) -> bool | None:
    """Whether the text is a memory image, as ``vectors`` writes them, or None if it holds no value yet."""
    words = without_comments(decode_text(text[:_SAMPLE_BYTES])).translate(_SEPARATORS).split()
    words = [word for word in words if not re.fullmatch("@0+", word)]
    if not words:
        return None
    if not all(map(_HEX_WORD.fullmatch, words)):
        return False
    if shape.bits:
        if shape.ending != ".mem" or not len(words[0]) == -(-shape.width // 4) < shape.width:
            return False
        if set(words) <= {"0", "1"}:
            raise InputError("each line may be one bit or a frame in hex; write the bits of each frame on one line")
        log.info("read each line as a word in hex, whose lowest bit is the first")
        return True
    is_image, is_decimal = shape.ending in (".mem", ".hex"), all(map(is_real, words))
    is_padded = any(re.match("0[0-9]", word) for word in words)
    if not (is_image or not is_decimal or (is_padded and shape.fixed and len(words[0]) != shape.width)):
        return False
    if shape.fixed is None:
        raise InputError(
            "it looks like LLRs in hex, whose sign depends on their width; add `fixed` with the widths that they "
            "were written for, or give decimal numbers in a .txt file"
        )
    log.info("read its words as hex, in two's complement of %d bits", shape.fixed.channel_bits)
    return True


def _hex_frame(line: str, shape: FrameShape) -> Array:
    """The values on a line of hex: bits, lowest first, or LLRs in two's complement."""
    items = line.translate(_SEPARATORS).split()
    width = shape.width if shape.bits or not shape.fixed else shape.fixed.channel_bits
    for item in items:
        if not _HEX_WORD.fullmatch(item) or int(item, 16) >> width:
            remedy = "check K" if shape.bits else "check that `fixed` starts with the width of the words"
            raise InputError(f"{quoted(item)} is not a word of {width} bits in hex; {remedy}")
    words = [int(item, 16) for item in items]
    if shape.bits or not shape.fixed:
        return np.array([word >> place & 1 for word in words for place in range(width)], float)
    return np.array([(word - (word >> width - 1 << width)) * shape.fixed.step for word in words])


def _plain_llrs(text: bytes, width: int) -> Array | None:
    """The frames of ``text`` as the kernel reads them, or None unless every line is ``width`` plain decimal numbers."""
    from polardesign._files import decimals_kernel

    lines = text.count(b"\n")
    if not text.endswith(b"\n") or 2 * lines * width > len(text):
        return None
    frames = np.empty((lines, width))
    status = decimals_kernel.read_lines(np.frombuffer(text, np.uint8), decimals_kernel.powers_of_ten(), frames)
    return None if status == decimals_kernel.DECLINED else frames


def _is_numbered_header(line: str, width: int) -> bool:
    """Whether a line is 0, 1, 2, …, the header that pandas writes over columns without names."""
    names = [name.strip(' "') for name in re.split(r"[,;\t]", line.strip(" \t,;"))]
    is_counter = (is_real(name) and float(name) == place for place, name in enumerate(names))
    return width >= _SHORTEST_HEADER and len(names) == width and all(is_counter)


def _decimal_frame(line: str, shape: FrameShape) -> Array:
    """The values on a line of decimal numbers."""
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
    if shape.has_wrong_value(values):
        raise InputError(f"it {shape.wrong_value_message}")
    return values


def _items(line: str, shape: FrameShape) -> list[str]:
    """The text of each value on a line. Bits may be written together, and numbers may have decimal commas."""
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


def read_frames(path: str, width: int, symbol: str, bits: bool, fixed: FixedPoint | None = None) -> Iterator[Array]:
    """The frames in a file, or on standard input, in batches. Each is yielded as soon as its lines have come.

    The other arguments are those of ``FrameShape``.
    """
    shape, count = FrameShape(width, symbol, bits, fixed, Path(path).suffix.lower()), 0
    with naming(shown_name(path)):
        for batch in _batches(_chunks(path), shape):
            count += len(batch)
            yield batch
        if not count:
            raise InputError(f"it holds no frame; give {shape} a line, or a .npy array")


def _batches(chunks: Iterator[bytes], shape: FrameShape) -> Iterator[Array]:
    """The frames in a stream of any format. Only text in UTF-8 is passed on before the stream ends."""
    first = next(chunks, b"")
    is_wide_text = b"\0" in first[:4] or first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not (is_wide_text or has_binary_mark(first)):
        return frames_of_text(itertools.chain([first], chunks), shape)
    content = b"".join([first, *chunks])
    if content.startswith(NPY_MARK):
        return iter([_checked_array(npy_array(content), shape)])
    if (variables := workspace_of(content)) is not None:
        return iter([_checked_array(_chosen_array(variables, shape), shape)])
    return frames_of_text(iter([(xlsx.as_text(content) or decode_text(content)).encode()]), shape)


def _chunks(path: str) -> Iterator[bytes]:
    """A file's bytes, in pieces as they become available."""
    if path == STANDARD_STREAM and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("nothing is piped in; pipe frames in, or name a file with `input`")
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else open(path, "rb") as file:
            while chunk := file.read1(_CHUNK_BYTES):  # type: ignore[union-attr]
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None


def _chosen_array(variables: dict[str, Any], shape: FrameShape) -> Array:
    """The variable of a workspace that holds the frames.

    It is the one with an axis of the frame's width. Where LLRs are wanted, arrays of bits are passed over, and the
    reverse.
    """
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    fitting = [name for name, array in arrays.items() if shape.width in array.shape] or list(arrays)
    fitting = [name for name in fitting if np.isin(arrays[name], (0, 1)).all() == shape.bits] or fitting
    fitting = [name for name in fitting if shape.bits and name == "payloads"] or fitting  # as encode names them
    faults = [value.fault for value in variables.values() if isinstance(value, Unreadable) and value.fault]
    if not fitting and faults:
        raise InputError(faults[0])
    if len(fitting) != 1:
        held = ", ".join(f"{quoted(name)} {arrays[name].shape}" for name in fitting[:8]) or "no numbers"
        raise InputError(f"it holds {held}; save one array, with {shape} in each row")
    if unused := [name for name in variables if name not in fitting]:
        log.info("took %s, and did not use %s", quoted(fitting[0]), quoted_names(unused))
    array = arrays[fitting[0]]
    if array.shape == (shape.width, shape.width) and shape.width > 1:
        warn(f"{quoted(fitting[0])} is square, and each row is read as a frame; transpose it if the columns are")
    return array


def _checked_array(array: Array, shape: FrameShape) -> Array:
    """An array as [frame, value], transposed if its columns are the frames."""
    if array.ndim == 2 and array.shape[0] == shape.width != array.shape[1]:
        log.info("read each column as a frame, since the columns hold %s", shape)
        array = array.T
    if array.shape[-1:] != (shape.width,):
        raise InputError(f"its array has shape {array.shape}; give {shape} in its last axis")
    frames = array.reshape(-1, shape.width)
    if len(wrong := np.flatnonzero(shape.has_wrong_value(frames))):
        raise InputError(f"frame {wrong[0] + 1} {shape.wrong_value_message}")
    return frames


def frame_bytes(frames: Array, format: str, extra: list[Array] | None = None) -> bytes:
    """Frames of bits or LLRs in the format "lines", "csv" or "npy".

    In text, each array in ``extra`` adds a number to the end of every line.
    """
    if format == "npy":
        return npy_bytes(frames)
    separator = "," if format == "csv" else " "
    if frames.dtype.kind == "f":
        lines = [separator.join(map(repr, row)) for row in frames.tolist()]
    else:
        lines = [row.tobytes().decode() for row in np.ascontiguousarray(frames + ord("0"), np.uint8)]
        lines = [*map(",".join, lines)] if format == "csv" else lines
    columns = [lines, *(map(str, each.tolist()) for each in extra or [])]
    return "".join(separator.join(cells) + "\n" for cells in zip(*columns, strict=True)).encode()
