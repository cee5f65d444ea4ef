"""Frames of bits or LLRs: a line each, or an array from numpy or MATLAB."""

import codecs
import io
import itertools
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted, warn
from polardesign._base.types import Array
from polardesign._decoders.scl.fixed_point import FixedPoint
from polardesign._files.files import STANDARD_STREAM, decode_text, shown_name
from polardesign._files.frame_lines import FrameShape, frames_of_text
from polardesign._files.readers import mat, npy, xlsx
from polardesign._files.variables import Unreadable

_CHUNK = 1 << 22


def read_frames(path: str, width: int, symbol: str, bits: bool, fixed: FixedPoint | None = None) -> Iterator[Array]:
    """Batches of frames, each as soon as its lines are there, so that a test bench can wait for an answer."""
    shape, count = FrameShape(width, symbol, bits, fixed, Path(path).suffix.lower()), 0
    with naming(shown_name(path)):
        for batch in _batches(_chunks(path), shape):
            count += len(batch)
            yield batch
        if not count:
            raise InputError(f"it holds no frame; give {shape} a line, or a .npy array")


def _batches(chunks: Iterator[bytes], shape: FrameShape) -> Iterator[Array]:
    first = next(chunks, b"")
    is_wide_text = b"\0" in first[:4] or first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not (is_wide_text or first.startswith((npy.MARK, b"PK\x03\x04")) or mat.has_mark(first)):
        return frames_of_text(itertools.chain([first], chunks), shape)
    content = b"".join([first, *chunks])
    if content.startswith(npy.MARK):
        return iter([_checked_array(npy.array_of(content), shape)])
    for variables in (mat.variables_of(content), npy.variables_of(content)):
        if variables is not None:
            return iter([_checked_array(_chosen_array(variables, shape), shape)])
    return frames_of_text(iter([(xlsx.as_text(content) or decode_text(content)).encode()]), shape)


def _chunks(path: str) -> Iterator[bytes]:
    if path == STANDARD_STREAM and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("nothing is piped in; pipe frames in, or name a file with `input`")
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else open(path, "rb") as file:
            while chunk := file.read1(_CHUNK):  # type: ignore[union-attr]
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}); check the path") from None


def _chosen_array(variables: dict[str, Any], shape: FrameShape) -> Array:
    """The one variable of the right width. Where LLRs are wanted, the codewords beside them are no rival."""
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    fitting = [name for name, array in arrays.items() if shape.width in array.shape] or list(arrays)
    fitting = [name for name in fitting if np.isin(arrays[name], (0, 1)).all() == shape.bits] or fitting
    fitting = [name for name in fitting if shape.bits and name == "payloads"] or fitting  # as encode names them
    if not fitting and (faults := [value.fault for value in variables.values() if isinstance(value, Unreadable)]):
        raise InputError(faults[0])
    if len(fitting) != 1:
        held = ", ".join(f"{quoted(name)} {arrays[name].shape}" for name in fitting[:8]) or "no numbers"
        raise InputError(f"it holds {held}; save one array, with {shape} in each row")
    if unused := [name for name in variables if name not in fitting]:
        log.info("took %s, and did not use %s", quoted(fitting[0]), ", ".join(map(quoted, unused[:8])))
    array = arrays[fitting[0]]
    if array.shape == (shape.width, shape.width) and shape.width > 1:
        warn(f"{quoted(fitting[0])} is square, and each row is read as a frame; transpose it if the columns are")
    return array


def _checked_array(array: Array, shape: FrameShape) -> Array:
    if array.ndim == 2 and array.shape[0] == shape.width != array.shape[1]:
        log.info("read each column as a frame, since the columns hold %s", shape)
        array = array.T
    if array.shape[-1:] != (shape.width,):
        raise InputError(f"its array has shape {array.shape}; give {shape} in its last axis")
    frames = array.reshape(-1, shape.width)
    if len(wrong := np.flatnonzero(shape.has_wrong_value(frames))):
        raise InputError(f"frame {wrong[0] + 1} {shape.complaint}")
    return frames


def frame_bytes(frames: Array, format: str, extra: list[Array] | None = None) -> bytes:
    """Bits or LLRs as "lines", "csv" or "npy". The ``extra`` numbers end each line."""
    if format == "npy":
        stream = io.BytesIO()
        np.save(stream, frames, allow_pickle=False)
        return stream.getvalue()
    joint = "," if format == "csv" else " "
    if frames.dtype.kind == "f":
        lines = [joint.join(map(repr, row)) for row in frames.tolist()]
    else:
        lines = [row.tobytes().decode() for row in np.ascontiguousarray(frames + ord("0"), np.uint8)]
        lines = [*map(",".join, lines)] if format == "csv" else lines
    columns = [lines, *(map(str, each.tolist()) for each in extra or [])]
    return "".join(joint.join(cells) + "\n" for cells in zip(*columns, strict=True)).encode()
