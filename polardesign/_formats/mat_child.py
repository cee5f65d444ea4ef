"""A script: the .mat file on standard input, as JSON on standard output.

scipy's reader crashes the interpreter on some damaged files, so it gets a process of its own.
"""

import io
import json
import math
import sys

_CLASSES = ("double", "single", "logical", "char", "int", "uint")


def _convert(content: bytes, most_entries: int) -> dict[str, object]:
    from scipy.io import loadmat, whosmat

    kinds = {
        name: kind
        for name, shape, kind in whosmat(io.BytesIO(content))
        if kind.startswith(_CLASSES) and math.prod(shape) <= most_entries
    }
    variables = loadmat(io.BytesIO(content), variable_names=list(kinds))
    values: dict[str, object] = {}
    for name, kind in kinds.items():
        array = variables[name].astype(bool) if kind == "logical" else variables[name]
        values[name] = ("".join(array.ravel()) or None) if kind == "char" else array.tolist()
    return values


if __name__ == "__main__":
    json.dump(_convert(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout)
