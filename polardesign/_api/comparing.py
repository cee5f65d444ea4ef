"""Codes side by side: distances, and the Eb/N0 that each needs for a target BLER."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from polardesign._algebra.polynomials import crc_degree
from polardesign._base.errors import Interrupted, log
from polardesign._base.types import Json
from polardesign._code.code import Code
from polardesign._construction.designing import Recipe
from polardesign._construction.table_one import published
from polardesign._reliability.ranking import Ranking
from polardesign._results.values import Curve, Spectrum
from polardesign._simulation.simulating import checked_list_size, simulate
from polardesign._spectrum.counting import count_weights, nothing_counted
from polardesign._spectrum.threads import Effort


@dataclass(frozen=True)
class Row:
    spectrum: Spectrum
    curve: Curve | None = None


@dataclass(frozen=True)
class Comparison:
    rows: tuple[Row, ...]
    target_bler: float
    against_paper: bool

    def ebn0_db(self, row: Row) -> float | None:
        return row.curve.ebn0_at(self.target_bler) if row.curve else None

    def gain_db(self, row: Row) -> float | None:
        """Over the first row of the same N and K."""
        code = row.spectrum.code
        first = next(other for other in self.rows if (other.spectrum.code.N, other.spectrum.code.K) == (code.N, code.K))
        reference, own = self.ebn0_db(first), self.ebn0_db(row)
        return None if reference is None or own is None else reference - own

    def agrees(self, row: Row) -> bool | None:
        """Whether the row equals the paper's; None if either is unknown."""
        values = published(row.spectrum.code)
        return None if values is None or row.spectrum.partial else values == (row.spectrum.d_min, row.spectrum.A_dmin)

    def to_json(self) -> Json:
        return {"rows": [self._row_json(row) for row in self.rows]}

    def _row_json(self, row: Row) -> Json:
        spectrum, code = row.spectrum, row.spectrum.code
        result = {"N": code.N, "K": code.K, "scheme": code.scheme, "profile": code.profile}
        result |= {**spectrum.distance_json(), "partial": spectrum.partial, "code": code.to_json(), "name": code.name}
        if self.against_paper and (values := published(code)):
            result["paper"] = {"d_min": values[0], "A_dmin": values[1], "agrees": self.agrees(row)}
        if row.curve:
            result |= row.curve.to_json()
            result |= {"target_bler": self.target_bler, "ebn0_db": self.ebn0_db(row), "gain_db": self.gain_db(row)}
        return result


def table_codes(
    ranking: Ranking, size: int, recipes: Sequence[Recipe], pac: str | None, crc: str | None, polar: bool
) -> list[Code]:
    """Table I's rows for one K: CRC-polar, then PAC on the plain profile and on each recipe's."""
    plain = Recipe("reliability")
    codes = []
    if crc and size + crc_degree(crc) <= len(ranking.order):
        codes.append(plain.build(ranking, size, crc=crc))
    elif crc:
        log.info("no CRC-polar row for K = %d: its %d CRC bits do not fit", size, crc_degree(crc))
    profiles = [plain, *(recipe for recipe in recipes if recipe.method != "reliability" or recipe.shift)]
    for taps in dict.fromkeys([pac, None] if polar else [pac]):
        codes += [recipe.build(ranking, size, taps) for recipe in profiles]
    return codes


def compare(
    codes: Sequence[Code], effort: Effort, target_bler: float, against_paper: bool, simulation: dict[str, Any] | None
) -> Comparison:
    """``simulation`` holds the arguments of ``simulate``, or is None for distances alone."""
    if simulation:
        # A count can take hours, so refuse bad options first. Simulating no code checks all but the decoder's.
        for code in codes:
            checked_list_size(code, simulation["list_size"], simulation["adaptive"])
        simulate([], **simulation)
    rows = [Row(nothing_counted(code)) for code in codes]
    try:
        for place, code in enumerate(codes):
            rows[place] = Row(count_weights(code, None, effort))
        curves = simulate(codes, **simulation) if simulation else [None] * len(rows)
    except KeyboardInterrupt as stop:
        partial = getattr(stop, "partial", None)
        curves = partial if isinstance(partial, list) else [None] * len(rows)
        raise Interrupted(Comparison(_with_curves(rows, curves), target_bler, against_paper)) from None
    return Comparison(_with_curves(rows, curves), target_bler, against_paper)


def _with_curves(rows: list[Row], curves: Sequence[Curve | None]) -> tuple[Row, ...]:
    return tuple(replace(row, curve=curve) for row, curve in zip(rows, curves, strict=True))
