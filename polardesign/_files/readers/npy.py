"""numpy's .npy and .npz. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Array
from polardesign._files.files import zip_members
from polardesign._files.listing import Listing, Source
from polardesign._files.variables import Unreadable, listing_of, variable_of

MARK = b"\x93NUMPY"


def read(source: Source) -> Listing | None:
    if source.content.startswith(MARK):
        return replace(Listing.of(array_of(source.content)), usually_frozen=True)
    variables = variables_of(source.content)
    if variables is None:
        return None
    for name, value in variables.items():
        variables[name] = variable_of(value) if isinstance(value, np.ndarray) else value
    listing = listing_of(variables, source)
    return replace(listing, usually_frozen=listing.frozen is None)


def variables_of(content: bytes) -> dict[str, Any] | None:
    """Each is an array, a text, or ``Unreadable``. None if this is no .npz file."""
    members = zip_members(content)
    if not members or not all(member.startswith(MARK) for member in members.values()):
        return None
    variables: dict[str, Any] = {}
    for name, member in members.items():
        try:
            array = array_of(member, "biufU")
            value: Any = "".join(array.ravel()) if array.dtype.kind == "U" else array
        except InputError as error:
            value = Unreadable(str(error))
        variables[name.removesuffix(".npy")] = value
    return variables


def array_of(content: bytes, kinds: str = "biuf") -> Array:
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
