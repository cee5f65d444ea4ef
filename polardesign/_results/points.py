"""One point of an error-rate curve, counted or estimated, and the 95% confidence interval of each kind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polardesign._base.types import Json

_COUNTS = ("ebn0_db", "frames", "block_errors", "bit_errors", "ml_errors", "seconds")
_SOMETIMES = ("p", "esn0_db", "undetected_errors", "visits", "abandoned", "work")
CAUSES = ("lost_by_row", "wrong_by_distance")

FEWEST_REPEATS = 10  # of an estimate, before their spread is trusted
_UNSEEN_SHARE = 0.2  # over the number of repeats: even repeats that agree may all have missed that much
_WIDEST_LOG = 50  # keeps the exponential finite


def _derived() -> Any:
    """A value that is computed from the counts. It is a field and not a property, so that pandas makes it a column."""
    return field(init=False, compare=False, repr=False)


@dataclass(frozen=True, repr=False)
class Point:
    """The errors that a simulation counted at one Eb/N0 or p.

    If there was no error, only the upper end of `ci95` says anything about the rate.

    Attributes
    ----------
    ebn0_db : float or None
        The Eb/N0 in dB; None on a channel that takes `p`.
    K : int
        The payload bits in a frame.
    frames : int
        The frames that were sent.
    block_errors, bit_errors : int
        The frames, and the payload bits, that were decoded wrongly.
    ml_errors : int
        The block errors in which the decoded word was more likely than the sent one, so that a maximum-likelihood
        decoder would have failed too.
    seconds : float
        The time that it took.
    p : float or None
        On the BEC and the BSC, the probability of an erasure or a flip.
    esn0_db : float or None
        The Es/N0 in dB, if the point was given as one.
    undetected_errors : int or None
        The block errors that passed the CRC, if there is one.
    visits, abandoned : int or None
        Under Fano's decoder, its forward moves in all, and the frames that it gave up.
    work : int or None
        The passes, iterations or candidates in all, under the decoders that count those.
    lost_by_row, wrong_by_distance : dict or None
        Under ``explain=True``, the block errors in two groups. The first has the lost paths, by the row at which the
        sent path left the list. The second has the wrong codewords, by their distance from the sent one.
    method : str
        Always "direct", which tells a count from a `RarePoint`.
    bler, ber : float
        The block and bit error rates.
    ci95 : tuple of float
        The Clopper-Pearson 95% confidence interval of `bler`.
    mean_work : float or None
        The `work` for each frame.
    undetected_rate : float or None
        The undetected errors for each frame sent.
    undetected_ci95 : tuple of float or None
        The 95% confidence interval of `undetected_rate`.

    Examples
    --------
    >>> import polardesign as pd
    >>> point = pd.simulate(pd.design(8, 4), 2.0, list=1, errors=20).points[0]
    >>> point.bler == 20 / point.frames
    True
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
    lost_by_row: dict[int, int] | None = field(default=None, hash=False)
    wrong_by_distance: dict[int, int] | None = field(default=None, hash=False)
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
        """The Eb/N0 in dB, or p on a channel that takes one."""
        return (self.p if self.ebn0_db is None else self.ebn0_db) or 0.0

    def counts_json(self) -> Json:
        """The counts alone, as a saved run keeps them."""
        extras = {key: value for key in _SOMETIMES if (value := getattr(self, key)) is not None}
        for key in CAUSES if self.lost_by_row is not None else ():
            extras[key] = {str(place): count for place, count in getattr(self, key).items()}
        return {key: getattr(self, key) for key in _COUNTS} | extras

    def to_json(self) -> Json:
        """The counts and the rates, as the ``simulate`` command prints them in JSON."""
        result = self.counts_json()
        result |= {"method": self.method, "bler": self.bler, "ber": self.ber, "ci95": list(self.ci95)}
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


@dataclass(frozen=True, repr=False)
class RarePoint:
    """A block error rate that was estimated, under ``rare=True``, because it is too low to count.

    Attributes
    ----------
    ebn0_db : float
        The Eb/N0 in dB.
    K : int
        The payload bits in a frame.
    bler : float
        The estimate: the mean of the `repeats`, or `proven_floor` if that is higher.
    ci95 : tuple of float
        Its 95% confidence interval, from the spread of the `repeats`.
    reliable : bool
        Whether there are enough repeats, and they agree well enough, for the interval to be trusted.
    causes : dict
        The share of the errors that has each cause. "weight 16" means that a codeword at that distance was more likely
        than the sent one. "lost path" means that the decoder failed although no such word won.
    proven_floor : float
        A lower bound on the BLER of any decoder, from the code's light words.
    repeats : tuple of float
        The independent estimates.
    effort : int
        How many times the estimator doubled its population of frames, because its repeats disagreed.
    seconds : float
        The time that it took.
    esn0_db : float or None
        The Es/N0 in dB, if the point was given as one.
    collapsed : int
        How many repeats had frames that nearly all descend from one, which makes a repeat doubtful.
    method : str
        Always "rare", which tells an estimate from a `Point`.
    frames, block_errors : None
        An estimate has no counts.

    Examples
    --------
    >>> import polardesign as pd
    >>> point = pd.simulate(pd.design(8, 4), 12.0, list=1, rare=True, max_frames=100).points[0]
    >>> point.method, point.bler < 1e-6
    ('rare', True)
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
        """The Eb/N0 in dB."""
        return self.ebn0_db

    @property
    def precision(self) -> float:
        """The half-width of the confidence interval, as a share of the rate."""
        return (self.ci95[1] - self.ci95[0]) / 2 / self.bler if self.bler else math.inf

    def to_json(self) -> Json:
        """The estimate, as the ``simulate`` command prints it in JSON. It has a count's keys too, as None."""
        own = {key: value for key, value in vars(self).items() if value is not None and key != "K"}
        lists = {"ci95": list(self.ci95), "repeats": list(self.repeats)}
        return dict.fromkeys(_COUNTS) | own | lists | {"method": self.method, "ber": None, "upper_limit_only": False}

    def __repr__(self) -> str:
        doubt = "" if self.reliable else ", unreliable"
        return f"<RarePoint {self.ebn0_db:g} dB: BLER estimated at {self.bler:.2e} ± {self.precision:.0%}{doubt}>"


AnyPoint = Point | RarePoint


def clopper_pearson(errors: float, frames: int) -> tuple[float, float]:
    """The exact 95% confidence interval of a binomial rate."""
    from scipy.special import betaincinv

    low = float(betaincinv(errors, frames - errors + 1, 0.025)) if errors else 0.0
    return low, float(betaincinv(errors + 1, frames - errors, 0.975)) if frames > errors else 1.0


def relative_deviation(repeats: Sequence[float]) -> float:
    """The standard deviation of independent estimates, over their mean; infinite if they do not show it."""
    mean = np.mean(repeats)
    return float(np.std(np.divide(repeats, mean), ddof=1)) if len(repeats) > 1 and mean else math.inf


def interval_factor(spread: float, count: int) -> float:
    """The factor by which a 95% interval reaches to either side of the mean of ``count`` estimates.

    ``spread`` is their ``relative_deviation``. It is Student's interval on the scale of the logarithm, since the
    estimates are skewed, and more often too low than too high.
    """
    from scipy.special import stdtrit

    if spread == math.inf:
        return math.inf
    factor = math.exp(min(_WIDEST_LOG, float(stdtrit(count - 1, 0.975)) * spread / math.sqrt(count)))
    return max(factor, 1 + _UNSEEN_SHARE / count)
