"""The interface of a design method: a ``Method`` holds a function from a ``RowRequest`` to the rows it chooses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from polardesign._base.types import Ints
from polardesign._design.orders.ranking import Ranking
from polardesign._design.rate_matching import Pattern


class RowRequest(NamedTuple):
    """A request for ``size`` rows, the CRC's included, among those that ``ranking.usable`` marks.

    The last four fields are the keywords of ``design`` of the same names.
    """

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
    """A way to choose the information set.

    Attributes
    ----------
    name
        Its value for ``method=``.
    rows
        The function that chooses the rows. It may return them in any order. None for a method that also chooses the
        mother code and the precoder, which no ``Recipe`` can build.
    settings
        The fields of the request that it reads. The design record keeps these, and giving another draws a warning.
    follows_order
        Whether it starts from the reliability order. If not, its rows are only compared with that order's.
    equations
        For a method that makes dynamic frozen bits, and so takes no taps: their equations, given the rows it chose.
    most_rows
        For a method that has a largest code: its dimension, from N, the distance and the pattern. K is then optional.
    function
        The name of the user's function, if the method wraps one.
    """

    name: str
    rows: Callable[[RowRequest], Ints] | None
    settings: tuple[str, ...] = ()
    follows_order: bool = True
    equations: Callable[[RowRequest, Ints], dict[int, Ints]] | None = None
    most_rows: Callable[[int, int, Pattern | None], int] | None = None
    function: str | None = None
