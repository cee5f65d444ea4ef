"""A method with its settings: from a ranking to a code."""

from dataclasses import dataclass, replace

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N, one_of, real_number, whole_number
from polardesign._base.types import Ints, Json
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.labels import METHODS
from polardesign._code.sending import check_enough_sent
from polardesign._design.methods.ebch import ebch_subcode
from polardesign._design.methods.ecr import ecr_profile
from polardesign._design.methods.mixed import DEFAULT_ALPHA, mixed_profile
from polardesign._design.methods.reed_muller import rm_polar_profile, rm_wd_profile
from polardesign._design.methods.wd import weight_distribution_profile
from polardesign._design.orders.ranking import (
    DEFAULT_DESIGN_SNR,
    SEQUENCES,
    Ranking,
    checked_design_snr,
    matched_ranking,
)
from polardesign._design.orders.stored import nested_sequence
from polardesign._design.rate_matching import Pattern, Sending
from polardesign._design.shortened_taps import code_on_pattern

DEFAULT_PIMAX = 5
ALL_METHODS = (*METHODS, "nested", "ebch")


@dataclass(frozen=True)
class Recipe:
    method: str = "wd"
    pimax: int = DEFAULT_PIMAX
    shift: int = 0
    alpha: float = DEFAULT_ALPHA
    design_snr: float = DEFAULT_DESIGN_SNR
    distance: int | None = None
    sending: Sending | None = None

    @classmethod
    def checked(
        cls,
        method: str | None = None,
        pimax: int | None = None,
        shift: int | None = None,
        alpha: float | None = None,
        design_snr: float | None = None,
        distance: int | None = None,
        sending: Sending | None = None,
    ) -> "Recipe":
        if str(method).lower() in SEQUENCES:
            raise InputError(
                f"{method} is a reliability order, not a method; use `sequence='{method}'` `method='reliability'`"
            )
        method = one_of(method or "wd", "`method`", ALL_METHODS)
        if method == "ebch" and distance is None:
            raise InputError("`method='ebch'` needs the extended BCH code's distance; add one, as in `distance=12`")
        if method == "ebch" and shift:
            raise InputError("`shift` does not apply to `method='ebch'`; drop it")
        return cls(
            method,
            DEFAULT_PIMAX if pimax is None else whole_number(pimax, "`pimax`", 0, 10**18),
            whole_number(shift or 0, "`shift`", 0, MAX_N),
            DEFAULT_ALPHA if alpha is None else real_number(alpha, "`alpha`", 0, 1e100),
            checked_design_snr(design_snr),
            None if distance is None else whole_number(distance, "`distance`", 2, MAX_N),
            sending,
        )

    def plain(self) -> "Recipe":
        """The reliability design of the same length."""
        return replace(self, method="reliability", shift=0)

    def matched(self, ranking: Ranking, payload: int, crc_bits: int) -> tuple[Ranking, Pattern | None]:
        """The ranking that the method sees, and the pattern that it is for."""
        if self.sending is None:
            return ranking, None
        pattern = self.sending.pattern(len(ranking.order), payload + crc_bits)
        return matched_ranking(ranking, pattern, payload / self.sending.E), pattern

    def room(self, ranking: Ranking, payload: int, crc_bits: int) -> int:
        """The rows that are usable beyond the payload and the CRC."""
        return int(np.count_nonzero(self.matched(ranking, payload, crc_bits)[0].usable)) - payload - crc_bits

    def build(self, ranking: Ranking, payload: int, pac: str | None = None, crc: str | None = None) -> Code:
        length, size = len(ranking.order), payload + crc_degree(crc)
        self._check_room(ranking, payload, crc_degree(crc))
        ranking, pattern = self.matched(ranking, payload, crc_degree(crc))
        record: Json = {"method": self.method, "sequence": ranking.name, **ranking.parameters}
        if pattern is not None and self.sending is not None:
            record["rate_matching"] = "explicit" if self.sending.transmitted else self.sending.rule
        if self.method == "ebch":
            if pac:
                raise InputError("`method='ebch'` sets the frozen bits itself; drop `pac`")
            code = ebch_subcode(ranking, size, self.distance or 0, crc, pattern)
        else:
            code = code_on_pattern(
                length, self._shifted_rows(ranking, size, payload, pattern, record), pac, crc, pattern
            )
        record["removed"], record["added"] = ranking.changes(code.mask)
        return relabelled(code, record | dict(code.design), None)

    def rows_on(self, ranking: Ranking, pattern: Pattern, size: int, payload: int) -> tuple[Ints, Json]:
        """For a chain that has its own pattern and checks: ``size`` rows, least reliable first, and their record."""
        ranking = matched_ranking(ranking, pattern, payload / len(pattern.sent))
        if size + self.shift > (usable := np.count_nonzero(ranking.usable)):
            raise InputError(f"`shift={self.shift}` needs more positions than there are; use at most {usable - size}")
        record: Json = {"method": self.method, "sequence": ranking.name, **ranking.parameters}
        return self._shifted_rows(ranking, size, payload, pattern, record), record

    def _shifted_rows(self, ranking: Ranking, size: int, payload: int, pattern: Pattern | None, record: Json) -> Ints:
        """Least reliable first."""
        rows = self._rows(ranking, size + self.shift, payload, pattern, record)
        if self.shift:
            record["shift"] = self.shift
        return rows[np.argsort(ranking.rank[rows])[:size]]

    def _check_room(self, ranking: Ranking, payload: int, crc_bits: int) -> None:
        if self.sending:
            check_enough_sent(self.sending.E, payload)
        room = self.room(ranking, payload, crc_bits)
        if room < 0:
            raise InputError(
                f"the pattern leaves {room + payload + crc_bits} usable rows for {payload + crc_bits} payload and CRC "
                "bits; raise `E`, lower `K`, or choose another `rate_matching`"
            )
        if self.shift > room:
            raise InputError(f"`shift={self.shift}` needs more positions than there are; use at most {room}")

    def _rows(self, ranking: Ranking, size: int, payload: int, pattern: Pattern | None, record: Json) -> Ints:
        if self.method in ("wd", "ecr"):
            record["pimax"] = self.pimax
            return (weight_distribution_profile if self.method == "wd" else ecr_profile)(ranking, size, self.pimax)
        if self.method == "mixed":
            record |= {"alpha": self.alpha, "design_snr": self.design_snr}
            sent, strengths = (len(pattern.sent), pattern.strengths) if pattern else (len(ranking.order), None)
            return mixed_profile(ranking, size, payload / sent, self.design_snr, self.alpha, strengths)
        if self.method == "nested":
            order = nested_sequence(len(ranking.order))
            return order[ranking.usable[order]][-size:]
        if self.method == "reliability":
            return ranking.most_reliable(size)
        return (rm_wd_profile if self.method == "rm-wd" else rm_polar_profile)(ranking, size)
