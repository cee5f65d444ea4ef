"""numpy's .npy and .npz. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import json
import math
import struct
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_MATRIX_ENTRIES
from polardesign._base.types import Array
from polardesign._files.files import zip_members
from polardesign._files.listing import Listing, Source
from polardesign._files.variables import Unreadable, listing_of, variable_of

NPY_MARK = b"\x93NUMPY"


def read_numpy(source: Source) -> Listing | None:
    if source.content.startswith(NPY_MARK):
        return replace(Listing.of(npy_array(source.content)), usually_frozen=True)
    variables = _npz_variables(source.content)
    if variables is None:
        return None
    for name, value in variables.items():
        variables[name] = variable_of(value) if isinstance(value, np.ndarray) else value
    listing = listing_of(variables, source)
    return replace(listing, usually_frozen=listing.frozen is None)


def _npz_variables(content: bytes) -> dict[str, Any] | None:
    """Each is an array, a text, or ``Unreadable``. None if this is no .npz file."""
    members = zip_members(content)
    if not members or not all(member.startswith(NPY_MARK) for member in members.values()):
        return None
    variables: dict[str, Any] = {}
    for name, member in members.items():
        try:
            array = npy_array(member, "biufU")
            value: Any = "".join(array.ravel()) if array.dtype.kind == "U" else array
        except InputError as error:
            value = Unreadable(str(error))
        variables[name.removesuffix(".npy")] = value
    return variables


def npy_array(content: bytes, kinds: str = "biuf") -> Array:
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(stream) == (1, 0)
            read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
            array = np.frombuffer(content, dtype, math.prod(shape), stream.tell()) if dtype.kind in kinds else None
    except Exception:  # numpy's header parser fails in many ways
        raise InputError("it is a damaged .npy file; save it again") from None
    if array is None or array.size != math.prod(shape) or min(shape, default=0) < 0:
        raise InputError("it holds objects or text, which are never unpickled; save a plain array of numbers")
    if stream.tell() + array.nbytes < len(content):
        raise InputError("more follows its first array; save one array to a file, or several with numpy.savez")
    return array.reshape(shape, order="F" if by_column else "C")


_SECONDS = 60


def read_mat(source: Source) -> Listing | None:
    variables = _mat_variables(source.content)
    if variables is None:
        return None
    for name, value in variables.items():
        is_array = isinstance(value, np.ndarray)
        variables[name] = variable_of(value) if is_array else Unreadable() if value is None else value
    return listing_of(variables, source)


def _is_mat(content: bytes) -> bool:
    return (content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")) or _is_version_4(content)


def _mat_variables(content: bytes) -> dict[str, Any] | None:
    """Each is an array, a text, or None if it is neither. None in all if this is no .mat file."""
    if not _is_mat(content):
        return None
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    import subprocess

    child = [sys.executable, "-P", str(Path(__file__).with_name("mat_child.py")), str(MAX_MATRIX_ENTRIES)]
    try:
        answer = subprocess.run(child, input=content, capture_output=True, check=True, timeout=_SECONDS).stdout
    except subprocess.SubprocessError:
        raise InputError("it is a damaged .mat file; save it again") from None
    return {name: np.array(value) if isinstance(value, list) else value for name, value in json.loads(answer).items()}


def _is_version_4(content: bytes) -> bool:
    """It has no mark, only a first matrix's header: type, rows, columns, whether complex, and its name's length."""
    for order, machine in (("<", 0), (">", 1)):
        kind, _, _, imaginary, name = struct.unpack(f"{order}5I", content[:20].ljust(20, b"\xff"))
        if kind // 100 == 10 * machine and imaginary < 2 and 1 < name < 65 and content[19 + name : 20 + name] == b"\0":
            return True
    return False
