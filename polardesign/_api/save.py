"""``save``: write a code to a file."""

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
from polardesign._report.formats import as_csv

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
    """Write a code to a file.

    JSON, MATLAB's .mat, the C header and the HDL packages hold everything about a code. Most other formats hold only
    its information set, and a warning then says what is lost. An existing file is replaced only once the new one is
    complete.

    Parameters
    ----------
    code : Code
        The code to write.
    path : str or path-like
        The file to write.
    format : str, optional
        One of "json", "indices", "mask", "hex", "csv", "pc", "mpec", "alist", "npy", "mat", "h", "sv", "vhd", "mem"
        and "coe". By default it is the one that the ending of ``path`` names (.txt is "indices"), or else JSON.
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
    if not isinstance(code, Code):
        raise InputError(
            f"save writes a Code, not a {type(code).__name__}; write other results with json.dump, "
            "from their to_json() if they have one"
        )
    path = checked_path(path, "`path`")
    conventions = Conventions(frozen, one_based, bit_reversed)
    chosen = one_of(format or format_by_ending(path, _ENDINGS, "json", "a code"), "format", _ENDINGS.values())
    if chosen == "csv":
        check_matrix(matrix, chosen)
        warn_of_lost_precoder(code, chosen)
        write_whole(path, as_csv(position_table(code, None, conventions)).encode())
    else:
        write_whole(path, code_bytes(code, chosen, conventions, matrix))
