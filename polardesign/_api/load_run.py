"""``load_run``: read simulated curves from a file."""

from polardesign._base.errors import naming
from polardesign._base.limits import MAX_RUN_BYTES
from polardesign._base.types import PathName
from polardesign._files.curve_files import curves_of_text
from polardesign._files.files import decode_text, read_bytes, shown_name
from polardesign._files.reading import check_path
from polardesign._results.curves import Curve
from polardesign._results.result_list import ResultList


def load_run(path: PathName) -> list[Curve]:
    """Read the error-rate curves of an earlier simulation.

    Parameters
    ----------
    path : str or path-like
        A run that was recorded with ``save=``, the JSON that the command ``simulate`` or ``compare`` printed, or the
        JSON of one ``Curve``. "-" is standard input.

    Returns
    -------
    list of Curve
        Each curve in the file, with its code, its decoder and its points.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import polardesign as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder) / "run.jsonl"
    ...     curve = pd.simulate(pd.design(8, 4), 1, save=path)
    ...     pd.load_run(path) == [curve]
    True
    """
    check_path(path, "pass the curves on as they are")
    with naming(shown_name(path)):
        return ResultList(curves_of_text(decode_text(read_bytes(path, MAX_RUN_BYTES))))
