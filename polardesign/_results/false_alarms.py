"""How often a decoder's CRC passes when nothing was sent."""

from dataclasses import dataclass

from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._results.curves import Curve


@dataclass(frozen=True, repr=False)
class FalseAlarmPoint:
    """``false_alarm`` is the chance for one frame of noise, as found from that many ``frames``.

    ``method`` is "direct" for a count, of ``false_alarms``; then with none, only ``ci95`` says anything. It is
    "estimate" otherwise. ``ebn0_db`` sets the noise's strength; None stands for unit variance.
    """

    ebn0_db: float | None
    false_alarm: float
    ci95: tuple[float, float]
    method: str
    frames: int
    false_alarms: int | None
    seconds: float

    def to_json(self) -> Json:
        return vars(self) | {"ci95": list(self.ci95), "upper_limit_only": self.false_alarms == 0}

    def __repr__(self) -> str:
        found = "estimated at" if self.false_alarms is None else f"{self.false_alarms} in {self.frames} frames,"
        return f"<FalseAlarmPoint: {found} {self.false_alarm:.2e}>"


@dataclass(frozen=True, repr=False)
class FalseAlarms:
    """What ``simulate`` returns in a ``Curve``'s place under ``channel="noise"``."""

    _setup: Curve
    points: tuple[FalseAlarmPoint, ...] = ()

    @property
    def code(self) -> Code:
        return self._setup.code

    @property
    def decoder(self) -> str:
        return self._setup.decoder

    def to_json(self) -> Json:
        return self._setup.to_json() | {"points": [point.to_json() for point in self.points]}

    def __repr__(self) -> str:
        return f"<FalseAlarms of {self.code}; {self.decoder}; {len(self.points)} points>"
