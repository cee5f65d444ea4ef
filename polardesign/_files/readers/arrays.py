"""Reading binary arrays: numpy's .npy and .npz, and MATLAB's .mat in versions 4 to 7.

A file of several named arrays is called a workspace here, as in MATLAB. Sizes are checked before anything is loaded,
and nothing is unpickled. A .mat file is parsed in a separate process, by ``mat_child``.
"""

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
from polardesign._files.files import ZIP_MARK, zip_members
from polardesign._files.listing import Listing, Source
from polardesign._files.variables import Unreadable, listing_of, variable_of

NPY_MARK = b"\x93NUMPY"
_MAT_TIMEOUT_SECONDS = 60
"""A .mat file that takes longer than this to parse is taken to be damaged."""


def read(source: Source) -> Listing | None:
    """The code's main list in a .npy, .npz or .mat file. In numpy's files, people usually store the frozen set."""
    if source.content.startswith(NPY_MARK):
        return replace(Listing.of(npy_array(source.content)), usually_frozen=True)
    if (workspace := workspace_of(source.content)) is None:
        return None
    variables = {name: variable_of(each) if isinstance(each, np.ndarray) else each for name, each in workspace.items()}
    listing = listing_of(variables, source)
    return replace(listing, usually_frozen=listing.frozen is None and source.content.startswith(ZIP_MARK))


def has_binary_mark(start: bytes) -> bool:
    """Whether a file starts as a .npy, .mat or zip file does."""
    return start.startswith((NPY_MARK, ZIP_MARK)) or _is_mat(start)


def workspace_of(content: bytes) -> dict[str, Any] | None:
    """The variables of a .mat or .npz file, each an array, text or ``Unreadable``. For any other file it is None."""
    return _mat_variables(content) if _is_mat(content) else _npz_variables(content)


def _npz_variables(content: bytes) -> dict[str, Any] | None:
    """The variables of a .npz file, or None if ``content`` is not one."""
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
    """The array in a .npy file. ``kinds`` holds numpy's letters for the types that are accepted."""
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


def _is_mat(content: bytes) -> bool:
    return (content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")) or _is_version_4(content)


def _mat_variables(content: bytes) -> dict[str, Any]:
    """The variables of a .mat file. The fields of a struct get dotted names."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    import subprocess

    child = [sys.executable, "-P", str(Path(__file__).with_name("mat_child.py")), str(MAX_MATRIX_ENTRIES)]
    try:
        done = subprocess.run(child, input=content, capture_output=True, check=True, timeout=_MAT_TIMEOUT_SECONDS)
    except subprocess.SubprocessError:
        raise InputError("it is a damaged .mat file; save it again") from None
    variables = {name: Unreadable() if value is None else value for name, value in json.loads(done.stdout).items()}
    return {name: np.array(value) if isinstance(value, list) else value for name, value in variables.items()}


def _is_version_4(content: bytes) -> bool:
    """Whether a file is a .mat file of version 4, which has no signature.

    It starts with its first matrix's header: the type, the rows, the columns, whether it is complex, and its name's
    length.
    """
    for order, machine in (("<", 0), (">", 1)):
        kind, _, _, imaginary, name = struct.unpack(f"{order}5I", content[:20].ljust(20, b"\xff"))
        if kind // 100 == 10 * machine and imaginary < 2 and 1 < name < 65 and content[19 + name : 20 + name] == b"\0":
            return True
    return False
