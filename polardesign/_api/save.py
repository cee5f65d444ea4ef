"""``save``: a code to a file."""

from polardesign._base.errors import InputError
from polardesign._base.limits import one_of
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._files.conventions import Conventions
from polardesign._files.files import checked_path, write_whole
from polardesign._files.writing import (
    CODE_ENDINGS,
    check_matrix,
    code_bytes,
    format_by_ending,
    warn_of_lost_precoder,
)
from polardesign._report.designs import position_table
from polardesign._report.render import as_csv

_ENDINGS = CODE_ENDINGS | {".csv": "csv"}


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
    if not isinstance(code, Code):
        raise InputError(
            f"save writes a Code, not a {type(code).__name__}; write other results with json.dump, "
            "from their to_json() if they have one"
        )
    path, conventions = checked_path(path, "`path`"), Conventions(frozen, one_based, bit_reversed)
    chosen = one_of(format or format_by_ending(path, _ENDINGS, "json", "a code"), "format", _ENDINGS.values())
    if chosen == "csv":
        check_matrix(matrix, chosen)
        warn_of_lost_precoder(code, chosen)
        write_whole(path, as_csv(position_table(code, None, conventions)).encode())
    else:
        write_whole(path, code_bytes(code, chosen, conventions, matrix))
