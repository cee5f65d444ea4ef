"""One point of a curve: counted, or estimated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polardesign._base.types import Json

_COUNTS = ("ebn0_db", "frames", "block_errors", "bit_errors", "ml_errors", "seconds")
_SOMETIMES = ("p", "esn0_db", "undetected_errors", "visits", "abandoned", "work")


def _derived() -> Any:
    """A field and not a property, so that pandas makes a column of it."""
    return field(init=False, compare=False, repr=False)


@dataclass(frozen=True, repr=False)
class Point:
    """The counts at one Eb/N0 or p, for ``K`` payload bits a frame. With no error, only ``ci95`` says anything.

    ``undetected_errors`` passed the CRC; ``undetected_rate`` and ``undetected_ci95`` are per frame sent. Fano's decoder
    adds its ``visits`` in all, and the frames ``abandoned``. The other families that count their ``work`` add that.
    """

    ebn0_db: float | None
    K: int
    frames: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = 0
    seconds: float = 0.0
    p: float | None = None
    esn0_db: float | None = None
    undetected_errors: int | None = None
    visits: int | None = None
    abandoned: int | None = None
    work: int | None = None
    method: str = field(init=False, default="direct")
    bler: float = _derived()
    ber: float = _derived()
    ci95: tuple[float, float] = _derived()
    mean_work: float | None = _derived()
    undetected_rate: float | None = _derived()
    undetected_ci95: tuple[float, float] | None = _derived()

    def __post_init__(self) -> None:
        undetected = self.undetected_errors
        vars(self).update(
            bler=self.block_errors / max(1, self.frames),
            ber=self.bit_errors / max(1, self.frames * self.K),
            ci95=clopper_pearson(self.block_errors, self.frames),
            mean_work=None if self.work is None else self.work / max(1, self.frames),
            undetected_rate=None if undetected is None else undetected / max(1, self.frames),
            undetected_ci95=None if undetected is None else clopper_pearson(undetected, self.frames),
        )

    @property
    def level(self) -> float:
        return (self.p if self.ebn0_db is None else self.ebn0_db) or 0.0

    def counts_json(self) -> Json:
        extras = {key: value for key in _SOMETIMES if (value := getattr(self, key)) is not None}
        return {key: getattr(self, key) for key in _COUNTS} | extras

    def to_json(self) -> Json:
        result = self.counts_json() | {
            "method": self.method,
            "bler": self.bler,
            "ber": self.ber,
            "ci95": list(self.ci95),
        }
        if self.visits is not None:
            result["mean_visits"] = self.visits / max(1, self.frames)
        if self.work is not None:
            result["mean_work"] = self.mean_work
        if self.undetected_ci95 is not None:
            result |= {"undetected_rate": self.undetected_rate, "undetected_ci95": list(self.undetected_ci95)}
        return result | {"upper_limit_only": self.block_errors == 0}

    def __repr__(self) -> str:
        where = f"p = {self.p:g}" if self.ebn0_db is None else f"{self.ebn0_db:g} dB"
        return f"<Point {where}: {self.block_errors} errors in {self.frames} frames, BLER {self.bler:.2e}>"


def clopper_pearson(errors: float, frames: int) -> tuple[float, float]:
    from scipy.special import betaincinv

    low = float(betaincinv(errors, frames - errors + 1, 0.025)) if errors else 0.0
    return low, float(betaincinv(errors + 1, frames - errors, 0.975)) if frames > errors else 1.0


@dataclass(frozen=True, repr=False)
class RarePoint:
    """An estimate, never a count: the mean of independent ``repeats``, with the interval that their spread gives.

    ``causes`` shares the rate among "lost path" and the weights of wrong codewords. No decoder can pass
    ``proven_floor``, which the listed light words give. ``effort`` is how often the populations were enlarged,
    and ``collapsed`` counts the repeats whose frames nearly all descend from one.
    """

    ebn0_db: float
    K: int
    bler: float
    ci95: tuple[float, float]
    reliable: bool
    causes: dict[str, float] = field(hash=False)
    proven_floor: float
    repeats: tuple[float, ...]
    effort: int = 0
    seconds: float = 0.0
    esn0_db: float | None = None
    collapsed: int = 0
    method: str = field(init=False, default="rare")
    frames: None = field(init=False, default=None)
    block_errors: None = field(init=False, default=None)

    @property
    def level(self) -> float:
        return self.ebn0_db

    @property
    def precision(self) -> float:
        """The interval's half-width, relative to the rate."""
        return (self.ci95[1] - self.ci95[0]) / 2 / self.bler if self.bler else math.inf

    def to_json(self) -> Json:
        result = dict.fromkeys(_COUNTS) | {
            key: value for key, value in vars(self).items() if value is not None and key != "K"
        }
        lists = {"ci95": list(self.ci95), "repeats": list(self.repeats)}
        return result | lists | {"method": self.method, "ber": None, "upper_limit_only": False}

    def __repr__(self) -> str:
        doubt = "" if self.reliable else ", unreliable"
        return f"<RarePoint {self.ebn0_db:g} dB: BLER estimated at {self.bler:.2e} ± {self.precision:.0%}{doubt}>"


AnyPoint = Point | RarePoint


# The 95% interval of the mean of independent estimates.
FEWEST_REPEATS = 10
_UNSEEN_SHARE = 0.2  # over the number of repeats: even repeats that agree may all have missed that much
_WIDEST_LOG = 50


def spread_of(repeats: Sequence[float]) -> float:
    """Their deviation over their mean."""
    mean = np.mean(repeats)
    return float(np.std(np.divide(repeats, mean), ddof=1)) if len(repeats) > 1 and mean else math.inf


def reach_of(spread: float, count: int) -> float:
    """The factor on either side of the mean: Student's, on the logarithm's scale, since repeats more often err low."""
    from scipy.special import stdtrit

    if spread == math.inf:
        return math.inf
    reach = math.exp(min(_WIDEST_LOG, float(stdtrit(count - 1, 0.975)) * spread / math.sqrt(count)))
    return max(reach, 1 + _UNSEEN_SHARE / count)
