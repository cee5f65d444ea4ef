"""``save``: a code as JSON, or in another tool's format."""

import io
import json
from pathlib import Path

import numpy as np

from polardesign._base.errors import InputError, log, warn
from polardesign._base.limits import one_of
from polardesign._base.types import Array, Json, PathName
from polardesign._code.code import Code
from polardesign._codec.matrices import generator_matrix, parity_check_matrix
from polardesign._formats.conventions import Conventions
from polardesign._formats.files import write_whole
from polardesign._reliability.ranking import DEFAULT_DESIGN_SNR, default_sequence, named_ranking

CODE_ENDINGS = {
    ".json": "json",
    ".txt": "indices",
    ".mask": "mask",
    ".pc": "pc",
    ".npy": "npy",
    ".mat": "mat",
    ".alist": "alist",
}
CODE_FORMATS = tuple(CODE_ENDINGS.values())
BINARY_FORMATS = ("npy", "mat")
MATRICES = ("generator", "parity-check")


def save(
    code: Code,
    path: PathName,
    format: str | None = None,
    *,
    matrix: str | None = None,
    frozen: bool = False,
    one_based: bool = False,
    bit_reversed: bool = False,
) -> None:
    """Write a code in ``format``, by default the one that the ending names, or else JSON.

    ``matrix`` writes its "generator" or "parity-check" matrix instead, as npy or alist.
    """
    chosen = one_of(format or CODE_ENDINGS.get(Path(path).suffix.lower(), "json"), "format", CODE_FORMATS)
    write_whole(path, code_bytes(code, chosen, Conventions(frozen, one_based, bit_reversed), matrix))


def json_bytes(document: Json) -> bytes:
    return json.dumps(document, allow_nan=False).encode() + b"\n"


def check_matrix(matrix: str | None, format: str) -> str | None:
    """The matrix that a format is asked to hold, if any."""
    if matrix is None:
        return "parity-check" if format == "alist" else None
    if format not in ("npy", "alist"):
        raise InputError("a matrix is written as npy or alist; add -o FILE.npy or --format alist")
    return one_of(matrix, "--matrix", MATRICES)


def code_bytes(code: Code, format: str, conventions: Conventions, matrix: str | None = None) -> bytes:
    if matrix := check_matrix(matrix, format):
        rows = conventions.ordered((generator_matrix if matrix == "generator" else parity_check_matrix)(code))
        return _npy(rows) if format == "npy" else _alist(rows)
    if format == "json":
        return json_bytes(code.to_json())
    if format == "mat":
        return _mat(code, conventions)
    warn_of_lost_precoder(code, format)
    if format == "pc":
        return _best_channels(code, conventions)
    if format == "mask":
        return _line(conventions.converted(code.mask).astype(int))
    if format == "npy":
        if code.mask[0] and code.K < code.N:
            log.info("this .npy file will not show that it holds frozen positions; read it with --frozen")
        return _npy(Conventions(True, conventions.one_based, conventions.bit_reversed).indices_of(code))
    indices = conventions.indices_of(code)
    return _line(indices) if len(indices) else b"[]\n"


def warn_of_lost_precoder(code: Code, format: str) -> None:
    options = " ".join(f"--{name} {value}" for name, value in (("pac", code.pac), ("crc", code.crc)) if value)
    if options:
        lost = " or ".join(name for name, value in (("the PAC taps", code.pac), ("the CRC", code.crc)) if value)
        warn(f"the {format} format cannot carry {lost}; give {options} when you read it, or save JSON")


def _line(numbers: Array) -> bytes:
    return " ".join(map(str, numbers.tolist())).encode() + b"\n"


def _npy(array: Array) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _mat(code: Code, conventions: Conventions) -> bytes:
    from scipy.io import savemat

    stream = io.BytesIO()
    variables = {
        "N": float(code.N),
        "K": float(code.K),
        "frozen" if conventions.frozen else "info": conventions.indices_of(code).astype(float),
        "pac": code.pac or "",
        "crc": code.crc or "",
        "one_based": float(conventions.one_based),
        "bit_reversed": float(conventions.bit_reversed),
    }
    savemat(stream, variables)
    return stream.getvalue()


def _best_channels(code: Code, conventions: Conventions) -> bytes:
    """AFF3CT takes the first K indices, so the information set goes first. The noise is only a label."""
    rank = named_ranking(default_sequence(code.N), code.N, code.rate).rank
    order = np.argsort(-conventions.ordered(rank + code.N * code.mask)) + conventions.one_based
    sigma = (2 * code.rate * 10 ** (DEFAULT_DESIGN_SNR / 10)) ** -0.5
    log.info("a .pc file does not hold K; read it with --K %d, or in AFF3CT with -K %d", code.K, len(code.info))
    return f"{code.N}\nawgn\n{sigma:.6f}\n".encode() + _line(order)


def _alist(matrix: Array) -> bytes:
    """MacKay's format: sizes, weights, then the ones of each column and each row, from 1 and padded with 0."""
    weights = [matrix.sum(axis=0, dtype=int), matrix.sum(axis=1, dtype=int)]
    widest = [int(counts.max(initial=0)) for counts in weights]
    lines = [_line(np.array(matrix.shape[::-1])), _line(np.array(widest)), *map(_line, weights)]
    for vectors, width in zip((matrix.T, matrix), widest, strict=True):
        for vector in vectors:
            ones = np.flatnonzero(vector) + 1
            lines.append(_line(np.pad(ones, (0, width - len(ones)))))
    return b"".join(lines)
