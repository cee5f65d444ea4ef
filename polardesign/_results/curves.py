"""One code's error rates under one decoder, on one channel."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from polardesign._base.limits import SNR_RANGE_DB
from polardesign._base.types import Json
from polardesign._channels.medium import Medium
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._decoders.fano import Fano
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_decoder import FixedListDecoder
from polardesign._results.crossings import crossing, curve_interval
from polardesign._results.points import AnyPoint, Point

DEFAULT_TARGET_BLER = 1e-3


@dataclass(frozen=True, repr=False)
class Curve:
    """``esn0`` says that the points were given as Es/N0.

    ``list_size``, ``adaptive``, ``exact`` and ``max_visits`` show the settings of a list decoder or of Fano's. Given
    by hand, they choose one of those two.
    """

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
    _decoder: Decoder = field(default=ListDecoder(), kw_only=True)

    def __post_init__(self) -> None:
        if any(getattr(self, name) != value for name, value in _shown_settings(self._decoder).items()):
            own = Fano(self.max_visits) if self.max_visits else ListDecoder(self.list_size, self.adaptive)
            vars(self)["_decoder"] = replace(own, exact=self.exact)

    @property
    def decoder(self) -> str:
        return str(self._decoder)

    @property
    def fixed(self) -> tuple[int, int, int] | None:
        """The bits of a channel LLR, an inner LLR and a path metric; None in floating point."""
        return self._decoder.fixed.widths if isinstance(self._decoder, FixedListDecoder) else None

    @property
    def llr_step(self) -> float | None:
        return self._decoder.fixed.step if isinstance(self._decoder, FixedListDecoder) else None

    def ebn0_at(self, bler: float) -> float | None:
        """Where the curve first falls through ``bler``, by log-linear interpolation. It never extrapolates."""
        return None if medium_of(self).takes_p else level_at(self, bler)

    def setup_json(self) -> Json:
        return {
            "code": self.code.to_json(),
            "name": self.code.name,
            **self._decoder.to_json(),
            "engine": self.engine,
            "seed": self.seed,
            "channel": self.channel,
            "modulation": self.modulation,
            **added_settings(self),
        }

    def to_json(self) -> Json:
        described = {"family": self._decoder.family, "decoder": self.decoder}
        described |= {"work_unit": self._decoder.work_unit} if self._decoder.work_unit else {}
        return {**self.setup_json(), **described, "points": [point.to_json() for point in self.points]}

    def __repr__(self) -> str:
        return f"<Curve of {self.code}; {self.decoder}; {medium_of(self)}; {len(self.points)} points>"


def blank_curve(code: Code, decoder: Decoder, medium: Medium, engine: str, seed: int) -> Curve:
    return Curve(code, engine=engine, seed=seed, **_shown_settings(decoder), **vars(medium), _decoder=decoder)


def _shown_settings(decoder: Decoder) -> Json:
    own = decoder.to_json()
    return {
        "list_size": own["list"],
        "adaptive": own["adaptive"],
        "exact": decoder.exact,
        "max_visits": own.get("max_visits"),
    }


def decoder_of(curve: Curve) -> Decoder:
    return curve._decoder


def medium_of(curve: Curve) -> Medium:
    return Medium(curve.channel, curve.modulation, curve.esn0)


def added_settings(curve: Curve) -> Json:
    """The settings that version 1 of a saved run lacks, where they are not its own."""
    decoder = {key: value for key, value in decoder_of(curve).to_json().items() if key not in ("list", "adaptive")}
    return decoder | {key: value for key, value in vars(medium_of(curve)).items() if value != getattr(Medium, key)}


def empty_point(curve: Curve, level: float) -> Point:
    """With a zero for each count that this curve keeps."""
    medium, fano = medium_of(curve), 0 if curve.max_visits else None
    return Point(
        None if medium.takes_p else level,
        curve.code.K,
        p=level if medium.takes_p else None,
        esn0_db=round(level + medium.symbol_gain_db(curve.code.rate), 8) + 0.0 if curve.esn0 else None,
        undetected_errors=0 if curve.code.crc and decoder_of(curve).checks_crc else None,
        visits=fano,
        abandoned=fano,
        work=0 if decoder_of(curve).work_unit else None,
    )


def level_at(curve: Curve, bler: float) -> float | None:
    """The Eb/N0 or p at which the curve first falls through ``bler``. An unreliable estimate is not used."""
    points, place = _crossing_place(curve, bler)
    return None if place is None else crossing(points[place], points[place + 1], bler)


def level_interval(curve: Curve, bler: float) -> tuple[float, float] | None:
    """At 95%, and None only if there is no level. Where the points set no limit, it ends where the channel does."""
    points, place = _crossing_place(curve, bler)
    if place is None:
        return None
    (low, high), (least, most) = curve_interval(points, place, bler), level_range(curve)
    # A point without errors is not on the line, but it may still show that the target has been passed.
    passed = [point.level for point in curve.points if not point.bler and point.ci95[1] < bler]
    if medium_of(curve).takes_p:
        least = max([least, *(level for level in passed if level < points[place + 1].level)])
    else:
        most = min([most, *(level for level in passed if level > points[place + 1].level)])
    return max(least, low), min(most, high)


def level_range(curve: Curve) -> tuple[float, float]:
    """The least and the greatest level at which its channel can be simulated."""
    if medium_of(curve).takes_p:
        return 0.0, 1.0 if curve.channel == "bec" else 0.5
    ends = [medium_of(curve).level(end, curve.code.rate) for end in SNR_RANGE_DB]
    return ends[0], ends[1]


def worse_to_better(curve: Curve) -> list[AnyPoint]:
    return sorted(curve.points, key=lambda point: point.level, reverse=medium_of(curve).takes_p)


def _crossing_place(curve: Curve, bler: float) -> tuple[list[AnyPoint], int | None]:
    """The points that can be interpolated, and the place of the last one before the crossing."""
    points = [point for point in worse_to_better(curve) if point.bler and getattr(point, "reliable", True)]
    falls = (one.bler >= bler >= other.bler < one.bler for one, other in pairwise(points))
    return points, next((place for place, does in enumerate(falls) if does), None)
