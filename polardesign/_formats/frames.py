"""Frames of bits or LLRs: a line each, or a .npy array."""

import codecs
import io
import itertools
import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from polardesign._base.errors import InputError, naming, quoted
from polardesign._base.types import Array
from polardesign._formats.files import STANDARD_STREAM, decode_text, shown_name
from polardesign._formats.json_text import without_comments
from polardesign._formats.readers import npy

_CHUNK = 1 << 22


def read_frames(path: str, width: int, symbol: str, bits: bool) -> Iterator[Array]:
    """Batches of frames, each as soon as its lines are there, so that a test bench can wait for an answer."""
    with naming(shown_name(path)):
        chunks = _chunks(path)
        first, count = next(chunks, b""), 0
        if first.startswith(npy.MARK):
            batches: Iterator[Array] = iter(
                [_checked_array(npy.array_of(b"".join([first, *chunks])), width, symbol, bits)]
            )
        else:
            batches = _batches(first, chunks, width, symbol, bits)
        for batch in batches:
            count += len(batch)
            yield batch
        if not count:
            raise InputError(
                f"it holds no frame; give {symbol} = {width} {'bits' if bits else 'LLRs'} a line, or a .npy array"
            )


def _chunks(path: str) -> Iterator[bytes]:
    if path == STANDARD_STREAM and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("nothing is piped in; pipe frames in, or name a file with `input`")
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else open(path, "rb") as file:
            while chunk := file.read1(_CHUNK):  # type: ignore[union-attr]
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None


def _checked_array(array: Array, width: int, symbol: str, bits: bool) -> Array:
    if array.shape[-1:] != (width,):
        raise InputError(f"its array has shape {array.shape}; give {symbol} = {width} values in its last axis")
    frames = array.reshape(-1, width)
    if len(wrong := np.flatnonzero(_has_wrong_value(frames, bits))):
        raise InputError(f"frame {wrong[0] + 1} {_complaint(bits)}")
    return frames


def _has_wrong_value(frames: Array, bits: bool) -> Array:
    return np.asarray(((frames != 0) & (frames != 1) if bits else np.isnan(frames)).any(axis=-1))


def _complaint(bits: bool) -> str:
    return (
        "holds a value other than 0 and 1; give bits"
        if bits
        else "holds NaN; give 0 for a bit about which nothing is known"
    )


def _batches(first: bytes, chunks: Iterator[bytes], width: int, symbol: str, bits: bool) -> Iterator[Array]:
    if b"\0" in first[:4] or first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        first = decode_text(b"".join([first, *chunks])).encode()
    held, number = b"", 0
    for chunk in itertools.chain([first], chunks, [b"\n"]):
        whole, newline, held = (held + chunk).rpartition(b"\n")
        frames = []
        for line in re.split(r"\r\n?|\n", decode_text(whole).removesuffix("\r")) if newline else ():
            number += 1
            if line := (without_comments(line) if re.search(r"[#%/]", line) else line).strip(" \t,;[]"):
                with naming(f"line {number}"):
                    frames.append(_frame(line, width, symbol, bits))
        if frames:
            yield np.array(frames)


def _frame(line: str, width: int, symbol: str, bits: bool) -> Array:
    items = list(line) if bits and line.isdigit() else line.translate(str.maketrans(',;"', "   ")).split()
    try:
        values = np.array(items, float)
    except ValueError:
        stray = next((item for item in items if not re.fullmatch(r"[-+.0-9e]+", item)), line)
        raise InputError(
            f"{quoted(stray)} is not a number; give one frame a line, and start any other line with #"
        ) from None
    if len(values) != width:
        raise InputError(f"it holds {len(values)} values; give {symbol} = {width} on each line")
    if _has_wrong_value(values, bits):
        raise InputError(f"it {_complaint(bits)}")
    return values


def frame_bytes(frames: Array, format: str, extra: list[Array] | None = None) -> bytes:
    """Bits as "lines", "csv" or "npy". The ``extra`` numbers follow each line's bits."""
    if format == "npy":
        stream = io.BytesIO()
        np.save(stream, frames, allow_pickle=False)
        return stream.getvalue()
    lines = [row.tobytes().decode() for row in np.ascontiguousarray(frames + ord("0"), np.uint8)]
    joint = "," if format == "csv" else " "
    columns = [
        [*map(",".join, lines)] if format == "csv" else lines,
        *(map(str, each.tolist()) for each in extra or []),
    ]
    return "".join(joint.join(cells) + "\n" for cells in zip(*columns, strict=True)).encode()
