"""``save``: write a code, or any other result, to a file."""

from pathlib import Path
from typing import Any

from polardesign._api.calls import public_call
from polardesign._api.table import table
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.limits import one_of
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._design.orders.ranking import Ranking
from polardesign._files.conventions import Conventions
from polardesign._files.files import checked_path, write_whole
from polardesign._files.runs import open_run
from polardesign._files.writing import (
    CODE_ENDINGS,
    CODE_FORMATS,
    TABLE_ENDINGS,
    check_matrix,
    code_bytes,
    format_by_ending,
    warn_of_lost_precoder,
)
from polardesign._report.designs import position_table
from polardesign._report.formats import as_csv
from polardesign._report.forms import text_in
from polardesign._report.result_forms import of_sequence
from polardesign._report.sequences import order_text
from polardesign._results.curves import Curve

_ENDINGS = CODE_ENDINGS | {".csv": "csv", ".md": "markdown", ".tex": "latex"}


@public_call
def save(
    code: object,
    path: PathName,
    format: str | None = None,
    *,
    matrix: str | None = None,
    frozen: bool = False,
    one_based: bool = False,
    bit_reversed: bool = False,
) -> None:
    """Write a code, or any other result, to a file.

    JSON, MATLAB's .mat, the C header and the HDL packages hold everything about a code. Most other formats hold only
    its information set, and a warning then says what is lost. An existing file is replaced only once the new one is
    complete.

    Any other result is written as its command would write it: as .json, which `plot` draws again, or as a table in
    .csv, .md, .tex or .txt. An order's .json, .csv and .txt are those that ``sequence=`` reads. Curves can also be
    added to a saved run, .jsonl.

    Parameters
    ----------
    code : Code or another result
        What to write: anything that `table` takes.
    path : str or path-like
        The file to write.
    format : str, optional
        One of `table`'s or, for a code, "indices", "mask", "hex", "pc", "mpec", "alist", "npy", "mat", "h", "sv",
        "vhd", "mem" or "coe". By default it is the one that the ending of ``path`` names, or else JSON. For a code,
        .txt is "indices".
    matrix : {"generator", "parity-check"}, optional
        Write this matrix of the code instead, as "npy" or "alist". An alist holds the parity-check matrix by default.
    frozen : bool, default False
        Write the frozen set instead of the information set. A .npy file always holds the frozen set.
    one_based : bool, default False
        Count indices from 1, as MATLAB does.
    bit_reversed : bool, default False
        Number the positions in bit-reversed order. JSON ignores this and the two flags before it.

    Returns
    -------
    None
        The result is the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import polardesign as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder) / "code.txt"
    ...     pd.save(pd.design(8, 4), path)
    ...     path.read_text().split()
    ['3', '5', '6', '7']
    """
    path = checked_path(path, "`path`")
    if not isinstance(code, Code):
        given = {"matrix": matrix, "frozen": frozen, "one_based": one_based, "bit_reversed": bit_reversed}
        warn_of_idle(given, "on a result that is not a code; drop it")
        _save_result(code, path, format)
        return
    conventions = Conventions(frozen, one_based, bit_reversed)
    chosen = one_of(format or format_by_ending(path, _ENDINGS, "json", "a code"), "format", _ENDINGS.values())
    if chosen in CODE_FORMATS:
        write_whole(path, code_bytes(code, chosen, conventions, matrix))
        return
    check_matrix(matrix, chosen)
    if chosen == "csv":
        warn_of_lost_precoder(code, chosen)
    text = as_csv(position_table(code, None, conventions)) if chosen == "csv" else table(code, chosen)
    write_whole(path, text.encode())


def _save_result(result: object, path: PathName, format: str | None) -> None:
    if isinstance(result, Ranking):
        _save_order(result, path, format)
        return
    curves: Any = result if isinstance(result, list | tuple) else [result]
    endings = TABLE_ENDINGS | ({".jsonl": "run"} if all(isinstance(each, Curve) for each in curves) else {})
    if Path(path).suffix.lower() == ".jsonl" and ".jsonl" not in endings:
        raise InputError("a saved run holds only the curves of simulate(); end the name with .json")
    chosen = one_of(format or format_by_ending(path, endings, "json", "this result"), "format", endings.values())
    if chosen != "run":
        write_whole(path, table(result, chosen).encode())
        return
    with open_run(path) as run:
        for curve in curves:
            for point in curve.points:
                run.record(curve, point)


def _save_order(ranking: Ranking, path: PathName, format: str | None) -> None:
    """Its JSON, text and CSV are those that ``sequence=`` reads."""
    endings = TABLE_ENDINGS | {".txt": "indices"}
    chosen = one_of(format or format_by_ending(path, endings, "json", "an order"), "format", endings.values())
    if chosen == "indices":
        text = order_text(ranking)
    else:
        text = text_in(chosen, of_sequence(ranking)) if chosen in ("json", "csv") else table(ranking, chosen)
    write_whole(path, text.encode())
