"""numpy's .npy and MATLAB's .mat. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._errors import InputError
from polardesign._formats.listing import Listing, listing_of_array, listing_of_fields
from polardesign._limits import MAX_N

NPY_MARK = b"\x93NUMPY"
_MAT_CLASSES = ("double", "single", "logical", "char", "int", "uint")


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
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(action="ignore"):
            names = [
                name
                for name, shape, kind in whosmat(io.BytesIO(content))
                if kind.startswith(_MAT_CLASSES) and math.prod(shape) <= 2 * MAX_N
            ]
            variables = loadmat(io.BytesIO(content), variable_names=names)
            fields: dict[str, Any] = {name.lower(): variables[name] for name in names}
    except Exception:  # so does scipy's
        raise InputError("it is a damaged .mat file; save it again") from None
    for name, value in fields.items():
        if value.dtype.kind == "U":
            fields[name] = "".join(value.ravel().tolist()) or None
    return listing_of_fields(fields)
