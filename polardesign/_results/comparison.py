"""The result of ``compare``: codes side by side, with their distances and the Eb/N0 each needs for a target BLER."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from polardesign._base.types import Json
from polardesign._channels.modulation import BITS_A_SYMBOL
from polardesign._results.curves import Curve, crossing_levels, decoder_of, level_at, level_interval, medium_of
from polardesign._results.false_alarms import FalseAlarmPoint
from polardesign._results.gains import Estimate, difference
from polardesign._results.spectrum import Spectrum


class Skipped(NamedTuple):
    """A size that has no code, and why. ``rate`` is the rate that gave its E, if one did."""

    K: int
    E: int
    rate: Fraction | None
    reason: str

    def to_json(self) -> Json:
        return {"K": self.K, "E": self.E, **_rate_json(self.rate), "reason": self.reason}


@dataclass(frozen=True)
class Row:
    """One code under one decoder.

    ``paper`` is the d_min and A_dmin that the paper's Table I gives for the code. ``rate`` is the rate that was asked
    for, which the code's own is a little below if E was rounded up.
    """

    spectrum: Spectrum
    curve: Curve | None = None
    paper: tuple[int, int] | None = None
    rate: Fraction | None = None
    false_alarm: FalseAlarmPoint | None = None

    @property
    def size(self) -> tuple[int, int]:
        return self.spectrum.code.E, self.spectrum.code.K

    @property
    def agrees(self) -> bool | None:
        """Whether the row equals the paper's; None if either is unknown."""
        if self.paper is None or self.spectrum.partial:
            return None
        return self.paper == (self.spectrum.d_min, self.spectrum.A_dmin)


@dataclass(frozen=True)
class Comparison:
    """The rows, and what follows from setting them side by side. A row's *size* is its code's E and K.

    ``has_best_steps`` says that each fixed-point row has the quantiser's step that was found best for its code. The
    fields after ``skipped`` say what was asked for, which decides how the result is shown.
    """

    rows: tuple[Row, ...]
    target_bler: float
    against_paper: bool
    has_best_steps: bool = False
    skipped: tuple[Skipped, ...] = ()
    errors_wanted: int | None = None
    has_given_points: bool = False
    has_given_target: bool = False
    is_against_k: bool = False  # its picture

    def level(self, row: Row) -> float | None:
        """The Eb/N0 or p at which the row has the target BLER, if its curve shows that."""
        return level_at(row.curve, self.target_bler) if row.curve else None

    def interval(self, row: Row) -> tuple[float, float] | None:
        """The 95% confidence interval of the row's ``level``. There is one whenever there is a level."""
        return level_interval(row.curve, self.target_bler) if row.curve else None

    def shown_level(self, row: Row) -> Estimate | None:
        """The row's ``level`` with its interval, as an Es/N0 if that was asked for."""
        level = self._level_estimate(row)
        if level and row.curve:
            return Estimate(*(medium_of(row.curve).point_at(each, row.curve.code.rate) for each in level))
        return None

    def _level_estimate(self, row: Row) -> Estimate | None:
        level, interval = self.level(row), self.interval(row)
        return None if level is None or interval is None else Estimate(level, *interval)

    def compares_decoders(self, row: Row) -> bool:
        """Whether the rows of this size hold one code, under several decoders.

        Two designs that happen to agree at this size count as two, so that their gains mean the same at every size.
        """
        peers = self._of_size(row)
        codes = {(each.spectrum.code, each.spectrum.code.profile) for each in peers}
        return len(codes) == 1 and len({*map(self.decoder_name, peers)}) > 1

    def baseline(self, row: Row) -> Row:
        """The row that this one's gain is over: the first of its size and, where the codes differ, of its decoder."""
        peers = self._of_size(row)
        if self.compares_decoders(row):
            return peers[0]
        return next(each for each in peers if self.decoder_name(each) == self.decoder_name(row))

    def decoder_name(self, row: Row) -> str | None:
        """The name of the row's decoder. A step that was found for each code does not make it another decoder."""
        if row.curve and row.curve.fixed and self.has_best_steps:
            return _with_best_step(row.curve.decoder)
        return row.curve.decoder if row.curve else None

    @cached_property
    def _by_size(self) -> dict[Hashable, list[Row]]:
        groups: dict[Hashable, list[Row]] = {}
        for row in self.rows:
            groups.setdefault((row.size, row.rate), []).append(row)
        return groups

    def _of_size(self, row: Row) -> list[Row]:
        return [each for each in self._by_size[row.size, row.rate] if (each.curve is None) == (row.curve is None)]

    def gain(self, row: Row) -> Estimate | None:
        """How much less Eb/N0 the row needs than its ``baseline``, in dB. Over itself a code gains exactly 0."""
        baseline = self.baseline(row)
        own, others = self._level_estimate(row), self._level_estimate(baseline)
        if not (own and others and row.curve and baseline.curve) or medium_of(row.curve).takes_p:
            return None
        is_same = (row.curve.code, decoder_of(row.curve)) == (baseline.curve.code, decoder_of(baseline.curve))
        return Estimate(0.0, 0.0, 0.0) if is_same and own == others else difference(others, own)

    def noise_behind(self, row: Row) -> frozenset[Hashable]:
        """The noise on which the row's gain rests. Two points share theirs if they agree in level and frame length.

        Noise is drawn in whole symbols and in pairs of samples, so neighbouring E may count as one length.
        """
        return frozenset(
            (-(-curve.code.E // max(2, BITS_A_SYMBOL[curve.modulation])), level)
            for curve in (row.curve, self.baseline(row).curve)
            if curve
            for level in crossing_levels(curve, self.target_bler)
        )

    def loss_db(self, row: Row) -> float | None:
        """How much more Eb/N0 a row in fixed point needs than the same code and list in floating point."""
        decoder = decoder_of(row.curve) if row.curve else None
        if decoder is None or decoder.fixed_point is None:
            return None
        floating = decoder.in_arithmetic(None)
        twins = (each for each in self._of_size(row) if each.curve and decoder_of(each.curve) == floating)
        twin = next((each for each in twins if each.spectrum.code == row.spectrum.code), None)
        return self._lead_db(twin, row) if twin else None

    def _lead_db(self, row: Row, other: Row) -> float | None:
        own, others = (each.curve.ebn0_at(self.target_bler) if each.curve else None for each in (row, other))
        return None if own is None or others is None else others - own

    def rows_json(self) -> list[Json]:
        return [self._row_json(row) for row in self.rows]

    def rows_for_lines(self) -> list[Json]:
        """The rows as JSON, with the ``decoder_name`` by which each is followed from size to size."""
        return [*map(row_for_lines, self.rows_json())]

    def _row_json(self, row: Row) -> Json:
        spectrum, code = row.spectrum, row.spectrum.code
        result = {"N": code.N, "K": code.K, "E": code.E, **_rate_json(row.rate)}
        result |= {"scheme": code.scheme, "profile": code.profile}
        result |= {**spectrum.distance_json(), "partial": spectrum.partial, "code": code.to_json(), "name": code.name}
        if row.paper:
            result["paper"] = {"d_min": row.paper[0], "A_dmin": row.paper[1], "agrees": row.agrees}
        if row.curve:
            gain, shown = self.gain(row), self.shown_level(row)
            result |= row.curve.to_json() | {"target_bler": self.target_bler}
            result |= {"gain_db": gain and gain.value, "gain_ci95": gain and gain.ci95}
            result |= {"ebn0_db": None, "p" if medium_of(row.curve).takes_p else "ebn0_db": self.level(row)}
            result["level_ci95"] = [*interval] if (interval := self.interval(row)) else None
            result |= {"esn0_db": shown and shown.value, "esn0_ci95": shown and shown.ci95} if row.curve.esn0 else {}
            result |= {"loss_db": self.loss_db(row)} if row.curve.fixed else {}
            result |= {"best_step": True} if row.curve.fixed and self.has_best_steps else {}
        if alarm := row.false_alarm:
            result |= {"false_alarm": alarm.false_alarm, "false_alarm_ci95": [*alarm.ci95]}
            result["false_alarm_method"] = alarm.method
        return result


def row_for_lines(row: Json) -> Json:
    """A row as JSON, with its decoder named as `Comparison.decoder_name` names it."""
    return row | {"decoder": _with_best_step(row["decoder"]) if row.get("best_step") else row.get("decoder")}


def _with_best_step(decoder: str) -> str:
    return f"{decoder.rpartition(', step')[0]}, best step"


def _rate_json(rate: Fraction | None) -> Json:
    return {"rate": str(rate)} if rate else {}
