"""numpy's .npy and MATLAB's .mat. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import json
import math
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N
from polardesign._formats.json_text import fields_of
from polardesign._formats.listing import Listing, listing_of_array, listing_of_fields

NPY_MARK = b"\x93NUMPY"
_MAT_SECONDS = 60


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")


def listing_of_npy(content: bytes) -> Listing:
    stream = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = np.lib.format.read_magic(stream) == (1, 0)
            read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
            numeric = dtype.kind in "biuf"
            array = np.frombuffer(content, dtype, math.prod(shape), stream.tell()) if numeric else None
    except Exception:  # numpy's header parser fails in many ways
        raise InputError("it is a damaged .npy file; save it again") from None
    if array is None or array.size != math.prod(shape) or min(shape, default=0) < 0:
        raise InputError("it holds objects or text, which are never unpickled; save a plain array of numbers")
    return replace(listing_of_array(array.reshape(shape, order="F" if by_column else "C")), usually_frozen=True)


def listing_of_mat(content: bytes) -> Listing:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    import subprocess

    child = [sys.executable, "-P", str(Path(__file__).with_name("mat_child.py")), str(2 * MAX_N)]
    try:
        answer = subprocess.run(child, input=content, capture_output=True, check=True, timeout=_MAT_SECONDS).stdout
    except subprocess.SubprocessError:
        raise InputError("it is a damaged .mat file; save it again") from None
    variables = fields_of(json.loads(answer), "the file")
    return listing_of_fields(
        {name: np.array(value) if isinstance(value, list) else value for name, value in variables.items()}
    )
