"""A script that converts the .mat file on standard input to JSON on standard output.

scipy's reader crashes the interpreter on some damaged files, so it runs in a process of its own. The one argument is
the most entries that an array may have. A larger array, or a value that is neither numbers nor text, becomes null.
"""

import io
import json
import math
import sys
from collections.abc import Iterator
from typing import Any


def _flattened(name: str, value: Any, most_entries: int) -> Iterator[tuple[str, object]]:
    """A variable as pairs of a name and a JSON value. A struct gives a pair for each field, under a dotted name."""
    import numpy as np

    if math.prod(getattr(value, "shape", ())) > most_entries:
        yield name, None
    elif hasattr(value, "toarray"):
        yield name, value.toarray().tolist()
    elif type(value) is not np.ndarray or value.dtype.kind == "c":
        yield name, None
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field].item(), most_entries)
    elif value.dtype.kind == "O":
        cells = [each for cell in value.ravel() for _, each in _flattened(name, cell, most_entries)]
        if len(cells) == 1:
            yield name, cells[0]
        elif value.size in value.shape and all(isinstance(cell, list) and np.size(cell) == 1 for cell in cells):
            yield name, np.ravel(cells).tolist()  # type: ignore[arg-type]
        else:
            yield name, None
    elif value.dtype.kind == "U":
        yield name, "".join(value.ravel()) if value.size <= 1 else None
    else:
        yield name, value.tolist() if value.dtype.kind in "biuf" else None


def _convert(content: bytes, most_entries: int) -> dict[str, object]:
    """Every variable of a .mat file as a JSON value. Arrays that are too large are never loaded."""
    from scipy.io import loadmat, whosmat

    try:
        listed = whosmat(io.BytesIO(content))
    except TypeError:  # scipy cannot list an object such as a string or a table
        listed = []
    huge = [name for name, shape, _ in listed if math.prod(shape) > most_entries]
    wanted = [name for name, _, _ in listed if name not in huge] if huge else None
    values: dict[str, object] = dict.fromkeys(huge)
    logical = {name for name, _, kind in listed if kind == "logical"}
    for name, value in loadmat(io.BytesIO(content), variable_names=wanted).items():
        if name == "None":  # where scipy puts such an object; its first field is its name
            name, value = value[0][0].decode(errors="replace"), None
        if not name.startswith("__"):
            values.update(_flattened(name, value.astype(bool) if name in logical else value, most_entries))
    return values


if __name__ == "__main__":
    json.dump(_convert(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout)
