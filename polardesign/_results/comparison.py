"""Codes side by side: distances, and the Eb/N0 that each needs for a target BLER."""

from dataclasses import dataclass

from polardesign._base.types import Json
from polardesign._results.curves import Curve, level_at, medium_of
from polardesign._results.spectrum import Spectrum


@dataclass(frozen=True)
class Row:
    """``paper`` is Table I's d_min and A_dmin for it."""

    spectrum: Spectrum
    curve: Curve | None = None
    paper: tuple[int, int] | None = None

    @property
    def agrees(self) -> bool | None:
        """Whether the row equals the paper's; None if either is unknown."""
        return (
            None
            if self.paper is None or self.spectrum.partial
            else self.paper == (self.spectrum.d_min, self.spectrum.A_dmin)
        )


@dataclass(frozen=True)
class Comparison:
    rows: tuple[Row, ...]
    target_bler: float
    against_paper: bool

    def level(self, row: Row) -> float | None:
        """The Eb/N0 or p at the target."""
        return level_at(row.curve, self.target_bler) if row.curve else None

    def compares_decoders(self, row: Row) -> bool:
        """Whether the rows of this size hold one code, under several decoders."""
        peers = self._of_size(row)
        return len({each.spectrum.code for each in peers}) == 1 < len({_decoder(each) for each in peers})

    def baseline(self, row: Row) -> Row:
        """The first row of the same size; where the codes differ, the first under the same decoder."""
        any_decoder = self.compares_decoders(row)
        return next(each for each in self._of_size(row) if any_decoder or _decoder(each) == _decoder(row))

    def _of_size(self, row: Row) -> list[Row]:
        return [each for each in self.rows if _size(each) == _size(row) and (each.curve is None) == (row.curve is None)]

    def gain_db(self, row: Row) -> float | None:
        """Over its ``baseline``."""
        pair = self.baseline(row), row
        reference, own = (each.curve.ebn0_at(self.target_bler) if each.curve else None for each in pair)
        return None if reference is None or own is None else reference - own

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
        return result


def _size(row: Row) -> tuple[int, int]:
    return row.spectrum.code.E, row.spectrum.code.K


def _decoder(row: Row) -> str | None:
    return row.curve.decoder if row.curve else None
