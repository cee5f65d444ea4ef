"""MATLAB's .mat, versions 4 to 7."""

import json
import struct
import sys
from pathlib import Path
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_MATRIX_ENTRIES
from polardesign._files.listing import Listing, Source
from polardesign._files.variables import Unreadable, listing_of, variable_of

_SECONDS = 60


def read(source: Source) -> Listing | None:
    variables = variables_of(source.content)
    if variables is None:
        return None
    for name, value in variables.items():
        is_array = isinstance(value, np.ndarray)
        variables[name] = variable_of(value) if is_array else Unreadable() if value is None else value
    return listing_of(variables, source)


def has_mark(content: bytes) -> bool:
    return (content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")) or _is_version_4(content)


def variables_of(content: bytes) -> dict[str, Any] | None:
    """Each is an array, a text, or None if it is neither. None in all if this is no .mat file."""
    if not has_mark(content):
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
