"""One code's error rates under one decoder, on one channel."""

import math
from dataclasses import dataclass
from itertools import pairwise

from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._code.code import Code
from polardesign._results.decoding import Decoder
from polardesign._results.points import AnyPoint, Point

DEFAULT_TARGET_BLER = 1e-3


@dataclass(frozen=True, repr=False)
class Curve:
    """``max_visits`` is set under Fano's decoder. ``esn0`` says that the points were given as Es/N0."""

    code: Code
    list_size: int
    adaptive: bool
    engine: str
    seed: int
    points: tuple[AnyPoint, ...] = ()
    exact: bool = False
    max_visits: int | None = None
    channel: str = "awgn"
    modulation: str = "bpsk"
    esn0: bool = False

    @property
    def decoder(self) -> str:
        return str(decoder_of(self))

    def ebn0_at(self, bler: float) -> float | None:
        """Where the curve first falls through ``bler``, by log-linear interpolation. It never extrapolates."""
        return None if medium_of(self).takes_p else level_at(self, bler)

    def setup_json(self) -> Json:
        return {
            "code": self.code.to_json(),
            "name": self.code.name,
            "list": self.list_size,
            "adaptive": self.adaptive,
            "engine": self.engine,
            "seed": self.seed,
            "channel": self.channel,
            "modulation": self.modulation,
            **added_settings(self),
        }

    def to_json(self) -> Json:
        return {**self.setup_json(), "decoder": self.decoder, "points": [p.to_json() for p in self.points]}

    def __repr__(self) -> str:
        return f"<Curve of {self.code}; {self.decoder}; {medium_of(self)}; {len(self.points)} points>"


def decoder_of(curve: Curve) -> Decoder:
    return Decoder(curve.list_size, curve.adaptive, curve.exact, curve.max_visits)


def medium_of(curve: Curve) -> Medium:
    return Medium(curve.channel, curve.modulation, curve.esn0)


def added_settings(curve: Curve) -> Json:
    """The settings that version 1 of a saved run lacks, where they are not its own."""
    names = "exact", "max_visits", "channel", "modulation", "esn0"
    return {name: getattr(curve, name) for name in names if getattr(curve, name) != getattr(Curve, name)}


def empty_point(curve: Curve, level: float) -> Point:
    """With a zero for each count that this curve keeps."""
    medium, fano = medium_of(curve), 0 if curve.max_visits else None
    return Point(
        None if medium.takes_p else level,
        curve.code.K,
        p=level if medium.takes_p else None,
        esn0_db=round(level + medium.symbol_gain_db(curve.code.rate), 8) + 0.0 if curve.esn0 else None,
        undetected_errors=0 if curve.code.crc else None,
        visits=fano,
        abandoned=fano,
    )


def level_at(curve: Curve, bler: float) -> float | None:
    """The Eb/N0 or p at which the curve first falls through ``bler``. An unreliable estimate is not used."""
    measured = [(point.level, point.bler) for point in curve.points if point.bler and getattr(point, "reliable", True)]
    for (left, above), (right, below) in pairwise(sorted(measured, reverse=medium_of(curve).takes_p)):
        if above >= bler >= below and above > below:
            return left + (right - left) * math.log(above / bler) / math.log(above / below)
    return None
