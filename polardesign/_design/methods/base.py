"""What every design method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._base.types import Ints
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import Pattern


class RowRequest(NamedTuple):
    """A method is to choose ``size`` rows, the CRC's included, among those that ``ranking.usable`` marks."""

    ranking: Ranking
    size: int
    rate: float  # payload bits over bits sent
    pattern: Pattern | None  # None without rate matching
    pimax: int
    alpha: float
    design_snr: float
    distance: int


@dataclass(frozen=True)
class Method:
    """A way to choose the information set. ``name`` is its word for ``method=``."""

    name: str
    rows: Callable[[RowRequest], Ints]
    # The settings of the request that it reads. The code's record keeps them, and any other draws a warning.
    settings: tuple[str, ...] = ()
    # Whether it starts from the reliability order. If not, its rows are only compared with that order's.
    follows_order: bool = True
    # For a method that sets the frozen bits itself, and so takes no taps: the equations on the rows that it chose.
    equations: Callable[[RowRequest, Ints], dict[int, Ints]] | None = None
    # For a method that has a largest code: its size, from N, the distance and the pattern. K may then be left out.
    most_rows: Callable[[int, int, Pattern | None], int] | None = None
    function: str | None = None  # the name of the user's own function
