"""The result of ``compare``: codes side by side, with their distances and the Eb/N0 each needs for a target BLER."""

from dataclasses import dataclass

from polardesign._base.types import Json
from polardesign._results.curves import Curve, decoder_of, level_at, level_interval, medium_of
from polardesign._results.spectrum import Spectrum


@dataclass(frozen=True)
class Row:
    """One code under one decoder. ``paper`` is the d_min and A_dmin that the paper's Table I gives for the code."""

    spectrum: Spectrum
    curve: Curve | None = None
    paper: tuple[int, int] | None = None

    @property
    def agrees(self) -> bool | None:
        """Whether the row equals the paper's; None if either is unknown."""
        if self.paper is None or self.spectrum.partial:
            return None
        return self.paper == (self.spectrum.d_min, self.spectrum.A_dmin)


@dataclass(frozen=True)
class Comparison:
    """The rows, and what follows from setting them side by side. A row's *size* is its code's E and K.

    ``has_best_steps`` says that each fixed-point row has the quantiser's step that was found best for its code.
    """

    rows: tuple[Row, ...]
    target_bler: float
    against_paper: bool
    has_best_steps: bool = False

    def level(self, row: Row) -> float | None:
        """The Eb/N0 or p at which the row has the target BLER, if its curve shows that."""
        return level_at(row.curve, self.target_bler) if row.curve else None

    def interval(self, row: Row) -> tuple[float, float] | None:
        """The 95% confidence interval of the row's ``level``. There is one whenever there is a level."""
        return level_interval(row.curve, self.target_bler) if row.curve else None

    def compares_decoders(self, row: Row) -> bool:
        """Whether the rows of this size hold one code, under several decoders."""
        peers = self._of_size(row)
        return len({each.spectrum.code for each in peers}) == 1 and len({*map(self.decoder_name, peers)}) > 1

    def baseline(self, row: Row) -> Row:
        """The row that this one's gain is over: the first of its size and, where the codes differ, of its decoder."""
        peers = self._of_size(row)
        if self.compares_decoders(row):
            return peers[0]
        return next(each for each in peers if self.decoder_name(each) == self.decoder_name(row))

    def decoder_name(self, row: Row) -> str | None:
        """The name of the row's decoder. A step that was found for each code does not make it another decoder."""
        if row.curve and row.curve.fixed and self.has_best_steps:
            return f"{row.curve.decoder.rpartition(', step')[0]}, best step"
        return row.curve.decoder if row.curve else None

    def _of_size(self, row: Row) -> list[Row]:
        return [each for each in self.rows if _size(each) == _size(row) and (each.curve is None) == (row.curve is None)]

    def gain_db(self, row: Row) -> float | None:
        """How much less Eb/N0 the row needs than its ``baseline``."""
        return self._lead_db(row, self.baseline(row))

    def loss_db(self, row: Row) -> float | None:
        """How much more Eb/N0 a row in fixed point needs than the same code and list in floating point."""
        decoder = decoder_of(row.curve) if row.curve else None
        if decoder is None or decoder.fixed_point is None:
            return None
        twins = (each for each in self.rows if each.curve and decoder_of(each.curve) == decoder.in_arithmetic(None))
        return self._lead_db(next(each for each in twins if each.spectrum.code == row.spectrum.code), row)

    def _lead_db(self, row: Row, other: Row) -> float | None:
        own, others = (each.curve.ebn0_at(self.target_bler) if each.curve else None for each in (row, other))
        return None if own is None or others is None else others - own

    def to_json(self) -> Json:
        return {"rows": [self._row_json(row) for row in self.rows]}

    def _row_json(self, row: Row) -> Json:
        spectrum, code = row.spectrum, row.spectrum.code
        result = {"N": code.N, "K": code.K, "E": code.E, "scheme": code.scheme, "profile": code.profile}
        result |= {**spectrum.distance_json(), "partial": spectrum.partial, "code": code.to_json(), "name": code.name}
        if row.paper:
            result["paper"] = {"d_min": row.paper[0], "A_dmin": row.paper[1], "agrees": row.agrees}
        if row.curve:
            result |= row.curve.to_json() | {"target_bler": self.target_bler, "gain_db": self.gain_db(row)}
            result |= {"ebn0_db": None, "p" if medium_of(row.curve).takes_p else "ebn0_db": self.level(row)}
            result["level_ci95"] = [*interval] if (interval := self.interval(row)) else None
            result |= {"loss_db": self.loss_db(row)} if row.curve.fixed else {}
        return result


def _size(row: Row) -> tuple[int, int]:
    return row.spectrum.code.E, row.spectrum.code.K
