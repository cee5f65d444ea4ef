"""Names for the array and callback types used throughout."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Json = dict[str, Any]
PathName = str | os.PathLike[str]
Progress = Callable[[str, float], None]
"""Called now and then with what is being done and the share of it, from 0 to 1, that is finished."""


def no_progress(activity: str, share: float) -> None:
    """Ignore a report of progress. This is the default ``Progress``."""


Scheduler = Any
"""A dask scheduler: its address, the path of its scheduler file, or a ``Client``. dask need not be installed."""
