"""False-alarm rates: how often a decoder's CRC passes when nothing was sent."""

from dataclasses import dataclass

from polardesign._base.display import ShownAsTable
from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._results.curves import Curve


@dataclass(frozen=True, repr=False)
class FalseAlarmPoint:
    """The chance that a frame of noise alone passes the CRC, at one strength of the noise.

    Attributes
    ----------
    ebn0_db : float or None
        The Eb/N0 in dB that sets the noise's strength; None stands for unit variance.
    false_alarm : float
        The chance for one frame. If a count found none, only the upper end of `ci95` says anything.
    ci95 : tuple of float
        Its 95% confidence interval.
    method : str
        "direct" for a count, and otherwise "estimate".
    frames : int
        The frames of noise that were decoded.
    false_alarms : int or None
        How many of them passed, in a count.
    seconds : float
        The time that it took.

    Examples
    --------
    >>> import polardesign as pd
    >>> pd.simulate(pd.design(32, 10, crc="crc6"), channel="noise", list=1).points[0].false_alarm
    0.015625
    """

    ebn0_db: float | None
    false_alarm: float
    ci95: tuple[float, float]
    method: str
    frames: int
    false_alarms: int | None
    seconds: float

    def to_json(self) -> Json:
        """The point, as the ``simulate`` command prints it in JSON."""
        return vars(self) | {"ci95": list(self.ci95), "upper_limit_only": self.false_alarms == 0}

    def __repr__(self) -> str:
        found = "estimated at" if self.false_alarms is None else f"{self.false_alarms} in {self.frames} frames,"
        return f"<FalseAlarmPoint: {found} {self.false_alarm:.2e}>"


@dataclass(frozen=True, repr=False)
class FalseAlarms(ShownAsTable):
    """One code's false-alarm rates under one decoder, which `simulate` returns under ``channel="noise"``.

    Attributes
    ----------
    code : Code
        The code.
    decoder : str
        The decoder's name with its settings.
    points : tuple of FalseAlarmPoint
        One for each SNR that was given, or a single one.

    Examples
    --------
    >>> import polardesign as pd
    >>> alarms = pd.simulate(pd.design(32, 10, crc="crc6"), channel="noise", list=4)
    >>> alarms.points[0].false_alarm <= 4 / 2**6
    True
    """

    _setup: Curve
    points: tuple[FalseAlarmPoint, ...] = ()

    @property
    def code(self) -> Code:
        return self._setup.code

    @property
    def decoder(self) -> str:
        return self._setup.decoder

    def to_json(self) -> Json:
        """The setup and the points, as the ``simulate`` command prints them in JSON."""
        return self._setup.to_json() | {"points": [point.to_json() for point in self.points]}
