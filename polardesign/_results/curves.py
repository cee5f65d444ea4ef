"""An error-rate curve: one code under one decoder on one channel, and where it meets a target BLER.

A point's *level* is its Eb/N0 in dB or, on the BEC and the BSC, its probability p.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from polardesign._base.display import ShownAsTable
from polardesign._base.limits import real_number
from polardesign._base.types import Json
from polardesign._channels.base import ChannelKind
from polardesign._channels.medium import CHANNELS, Medium
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder
from polardesign._decoders.families import decoder_of_json
from polardesign._decoders.fano import Fano
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._results.crossings import crossing, curve_interval
from polardesign._results.points import AnyPoint, Point

DEFAULT_TARGET_BLER = 1e-3  # at which codes are compared and designed; it can be counted in seconds
_USUAL_MEDIUM = Medium().to_json()


@dataclass(frozen=True, repr=False)
class Curve(ShownAsTable):
    """One code's error rates under one decoder on one channel, as `simulate` returns them.

    `list_size`, `adaptive`, `exact` and `max_visits` show the settings of a list decoder or of Fano's. In a curve that
    you make yourself, they choose one of those two.

    Attributes
    ----------
    code : Code
        The code.
    list_size : int
        The size of the list; 1 for SC, and for the decoders that keep no list.
    adaptive : bool
        Whether the decoder started with SC, and doubled its list while the CRC failed.
    engine : str
        "fast" or "numpy".
    seed : int
        The seed of the payloads and the noise.
    points : tuple of Point or RarePoint
        The error rates.
    exact : bool
        Whether the exact check-node rule and demapper were used.
    max_visits : int or None
        Under Fano's decoder, its limit on forward moves.
    channel : str
        The channel's name, or "function" for your own.
    modulation : str
        "bpsk", "qpsk", "16qam" or "64qam".
    esn0 : bool
        Whether the points were given as Es/N0.

    Examples
    --------
    >>> import polardesign as pd
    >>> curve = pd.simulate(pd.design(8, 4), [0, 4], list=1)
    >>> 0 < curve.ebn0_at(0.05) < 4
    True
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
    _channel: ChannelKind | None = field(default=None, kw_only=True)  # the user's own, which is in no table

    def __post_init__(self) -> None:
        if any(getattr(self, name) != value for name, value in _shown_settings(self._decoder).items()):
            own = Fano(self.max_visits) if self.max_visits else ListDecoder(self.list_size, self.adaptive)
            vars(self)["_decoder"] = replace(own, exact=self.exact)

    @property
    def decoder(self) -> str:
        """The decoder's name with its settings, as tables and legends show it."""
        return str(self._decoder)

    @property
    def fixed(self) -> tuple[int, int, int] | None:
        """The bits of a channel LLR, an inner LLR and a path metric; None in floating point."""
        return fixed.widths if (fixed := self._decoder.fixed_point) else None

    @property
    def llr_step(self) -> float | None:
        """In fixed point, the true LLR of one unit; None in floating point."""
        return fixed.step if (fixed := self._decoder.fixed_point) else None

    def ebn0_at(self, bler: float) -> float | None:
        """Find the Eb/N0 at which the curve first falls through a block error rate.

        It interpolates the logarithm of the rate between two points, and never extrapolates.

        Parameters
        ----------
        bler : float
            The block error rate.

        Returns
        -------
        float or None
            The Eb/N0 in dB. None if no two points lie on either side of the rate, or if the channel takes ``p``.
        """
        return None if medium_of(self).takes_p else level_at(self, bler)

    def setup_json(self) -> Json:
        """What was simulated, without the points, as a saved run keeps it."""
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
        """The setup and the points, as the ``simulate`` command prints them in JSON."""
        described = {"family": self._decoder.family, "decoder": self.decoder}
        described |= {"work_unit": self._decoder.work_unit} if self._decoder.work_unit else {}
        return {**self.setup_json(), **described, "points": [point.to_json() for point in self.points]}

    def __getstate__(self) -> Json:
        """The decoder and the channel are pickled as their JSON, so that a pickle names no private class."""
        channel = self._channel and self._channel.to_json()
        return vars(self) | {"_decoder": self._decoder.to_json() | {"decoder": self.decoder}, "_channel": channel}

    def __setstate__(self, state: Json) -> None:
        vars(self).update(state)
        if isinstance(state.get("_decoder"), dict):  # earlier releases pickled the decoder itself
            vars(self)["_decoder"] = decoder_of_json(state["_decoder"])
        if state.get("_channel"):
            vars(self)["_channel"] = Medium.of_json(state["_channel"]).kind


def blank_curve(code: Code, decoder: Decoder, medium: Medium, engine: str, seed: int) -> Curve:
    """A curve that has no points yet."""
    own = None if medium.kind.name in CHANNELS else medium.kind
    shown = _shown_settings(decoder)
    shown |= {"channel": medium.kind.name, "modulation": medium.modulation, "esn0": medium.esn0}
    return Curve(code, engine=engine, seed=seed, **shown, _decoder=decoder, _channel=own)


def _shown_settings(decoder: Decoder) -> Json:
    """The decoder's settings that are public fields of a ``Curve``."""
    own = decoder.to_json()
    shown = {"list_size": own["list"], "adaptive": own["adaptive"]}
    return shown | {"exact": decoder.exact, "max_visits": own.get("max_visits")}


def decoder_of(curve: Curve) -> Decoder:
    return curve._decoder


def medium_of(curve: Curve) -> Medium:
    return Medium(curve._channel or CHANNELS[curve.channel], curve.modulation, curve.esn0)


def added_settings(curve: Curve) -> Json:
    """The settings that came after version 1 of a saved run, where they differ from what that version assumes."""
    decoder = {key: value for key, value in decoder_of(curve).to_json().items() if key not in ("list", "adaptive")}
    medium = {key: value for key, value in medium_of(curve).to_json().items() if value != _USUAL_MEDIUM.get(key)}
    return decoder | medium


def esn0_at(curve: Curve, level: float) -> float | None:
    """The Es/N0 at this Eb/N0, if the curve's points were given as Es/N0. Adding 0.0 turns −0.0 into 0.0."""
    return round(level + medium_of(curve).symbol_gain_db(curve.code.rate), 8) + 0.0 if curve.esn0 else None


def empty_point(curve: Curve, level: float) -> Point:
    """A point with no frames yet: it has 0 for each count that this curve keeps, and None for the others."""
    medium, fano = medium_of(curve), 0 if curve.max_visits else None
    return Point(
        None if medium.takes_p else level,
        curve.code.K,
        p=level if medium.takes_p else None,
        esn0_db=esn0_at(curve, level),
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
    """The 95% interval of ``level_at``, if there is a level. Where no point limits it, the channel's range does."""
    points, place = _crossing_place(curve, bler)
    if place is None:
        return None
    (low, high), (least, most) = curve_interval(points, place, bler), medium_of(curve).level_range(curve.code.rate)
    # A point without errors is not on the line, but it may still show that the target has been passed.
    passed = [point.level for point in curve.points if not point.bler and point.ci95[1] < bler]
    if medium_of(curve).takes_p:
        least = max([least, *(level for level in passed if level < points[place + 1].level)])
    else:
        most = min([most, *(level for level in passed if level > points[place + 1].level)])
    return max(least, low), min(most, high)


def crossing_levels(curve: Curve, bler: float) -> list[float]:
    """The levels of the two points between which ``level_at`` interpolates, if there are such points."""
    points, place = _crossing_place(curve, bler)
    return [] if place is None else [point.level for point in points[place : place + 2]]


def worse_to_better(curve: Curve) -> list[AnyPoint]:
    """The points from the worst channel to the best: by rising Eb/N0, or by falling p."""
    return sorted(curve.points, key=lambda point: point.level, reverse=medium_of(curve).takes_p)


def _crossing_place(curve: Curve, bler: float) -> tuple[list[AnyPoint], int | None]:
    """The points that can be interpolated, and the place of the last one before the crossing."""
    points = [point for point in worse_to_better(curve) if point.bler and getattr(point, "reliable", True)]
    falls = (one.bler >= bler >= other.bler < one.bler for one, other in pairwise(points))
    return points, next((place for place, does in enumerate(falls) if does), None)


def checked_target(target_bler: float | None) -> float:
    """The user's target BLER, or the default."""
    if target_bler is None:
        return DEFAULT_TARGET_BLER
    return real_number(target_bler, "`target_bler`", 0, 1, closed=False)
