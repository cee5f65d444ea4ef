"""``Recipe``: a design method with its settings, which turns a reliability order into a code.

The steps are the same for every method: adapt the order to the rate matching, let the method choose the rows, add the
precoder and the CRC, and record how all that was done.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_LIST, MAX_N, real_number, whole_number
from polardesign._base.types import Ints, Json
from polardesign._code.code import Code, relabelled
from polardesign._code.crc import crc_degree
from polardesign._code.structure import check_enough_sent
from polardesign._design.methods.auto import AUTO, DEFAULT_DESIGN_BLER, DEFAULT_DESIGN_LIST, DESIGN_BLERS
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.methods.mixed import DEFAULT_ALPHA
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import MethodChoice, chosen_method
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import DEFAULT_DESIGN_SNR, Ranking, checked_design_snr, matched_ranking
from polardesign._design.rate_matching import Pattern, RateMatching, code_on_pattern

DEFAULT_PIMAX = 5  # the most rows swapped, as in Table I of Rowshan and Drăgoi


class MethodSettings(NamedTuple):
    """The keywords that choose a method, as the user gave them. None means "not given"."""

    method: MethodChoice | Method | None = None
    pimax: int | None = None
    shift: int | None = None
    alpha: float | None = None
    distance: int | None = None
    design_list: int | None = None
    design_bler: float | None = None


@dataclass(frozen=True)
class Recipe:
    """A design method with checked settings.

    ``pimax``, ``alpha``, ``design_snr`` and ``distance`` are passed to the method. With a ``shift``, the method chooses
    that many more rows, and the most reliable of them are then frozen. ``sending`` is the rate matching, if there is
    any. ``design_list`` and ``design_bler`` are for the method "auto".
    """

    method: Method = WD
    pimax: int = DEFAULT_PIMAX
    shift: int = 0
    alpha: float = DEFAULT_ALPHA
    design_snr: float = DEFAULT_DESIGN_SNR
    distance: int = 0
    sending: RateMatching | None = None
    design_list: int = DEFAULT_DESIGN_LIST
    design_bler: float = DEFAULT_DESIGN_BLER

    @classmethod
    def checked(cls, given: MethodSettings, design_snr: float | None, sending: RateMatching | None = None) -> Self:
        """The recipe of the user's keywords, with defaults for those not given."""
        method = chosen_method(given.method)
        if "distance" in method.settings and given.distance is None:
            raise InputError(f"`method='{method.name}'` needs the distance of its code; add one, as in `distance=12`")
        if (method.equations or method is AUTO) and given.shift:
            raise InputError(f"`shift` does not apply to `method='{method.name}'`; drop it")
        list_size = DEFAULT_DESIGN_LIST if given.design_list is None else given.design_list
        bler = DEFAULT_DESIGN_BLER if given.design_bler is None else given.design_bler
        return cls(
            method,
            DEFAULT_PIMAX if given.pimax is None else whole_number(given.pimax, "`pimax`", 0, 10**18),
            whole_number(given.shift or 0, "`shift`", 0, MAX_N),
            DEFAULT_ALPHA if given.alpha is None else real_number(given.alpha, "`alpha`", 0, 1e100),
            checked_design_snr(design_snr),
            0 if given.distance is None else whole_number(given.distance, "`distance`", 2, MAX_N),
            sending,
            whole_number(list_size, "`design_list`", 1, MAX_LIST),
            real_number(bler, "`design_bler`", *DESIGN_BLERS),
        )

    def plain(self) -> Self:
        """The recipe that takes the most reliable rows, under the same rate matching."""
        return replace(self, method=RELIABILITY, shift=0)

    def matched(self, ranking: Ranking, payload: int, crc_bits: int) -> tuple[Ranking, Pattern | None]:
        """The ranking adapted to the rate matching, and the pattern, which is None without rate matching."""
        if self.sending is None:
            return ranking, None
        pattern = self.sending.pattern(len(ranking.order), payload + crc_bits)
        return matched_ranking(ranking, pattern, payload / self.sending.E), pattern

    def room(self, ranking: Ranking, payload: int, crc_bits: int) -> int:
        """The number of usable rows left over after the payload and the CRC. It is negative if they do not fit."""
        return int(np.count_nonzero(self.matched(ranking, payload, crc_bits)[0].usable)) - payload - crc_bits

    def build(self, ranking: Ranking, payload: int, pac: str | None = None, crc: str | None = None) -> Code:
        """Design a code of ``payload`` bits from the mother code's ranking."""
        length, crc_bits = len(ranking.order), crc_degree(crc)
        if self.sending:
            check_enough_sent(self.sending.E, payload)
        ranking, pattern = self.matched(ranking, payload, crc_bits)
        request = self._request(ranking, payload + crc_bits, payload, pattern)
        record = self._record_head(ranking)
        if self.sending:
            record["rate_matching"] = "explicit" if self.sending.transmitted else self.sending.rule
        if self.method.equations is None:
            code = code_on_pattern(length, self._rows(request), pac, crc, pattern)
            record |= self._settings()
        elif pac:
            raise InputError(f"`method='{self.method.name}'` sets the frozen bits itself; drop `pac`")
        else:
            rows, sent = self._rows(request), pattern.sent if pattern else None
            dynamic = self.method.equations(request, rows)
            code = Code(length, rows, None, crc, dynamic=dynamic, transmitted=sent, design=self._settings())
        record["removed"], record["added"] = ranking.changes(code.mask)
        return relabelled(code, record | dict(code.design), None)

    def rows_on(self, ranking: Ranking, pattern: Pattern, size: int, payload: int) -> tuple[Ints, Json]:
        """Choose ``size`` rows for 5G's chain, which brings its own pattern and checks. This is a ``Profile``."""
        ranking = matched_ranking(ranking, pattern, payload / len(pattern.sent))
        rows = self._rows(self._request(ranking, size, payload, pattern))
        return rows, self._record_head(ranking) | self._settings()

    def _request(self, ranking: Ranking, size: int, payload: int, pattern: Pattern | None) -> RowRequest:
        """What the method is asked for, after a check that there are enough usable rows."""
        usable = int(np.count_nonzero(ranking.usable))
        if usable < size:
            raise InputError(
                f"the pattern leaves {usable} usable rows for {size} payload and CRC bits; "
                "raise `E`, lower `K`, or choose another `rate_matching`"
            )
        if usable < size + self.shift:
            raise InputError(f"`shift={self.shift}` needs more positions than there are; use at most {usable - size}")
        rate = payload / len(pattern.sent if pattern else ranking.order)
        settings = self.pimax, self.alpha, self.design_snr, self.distance
        return RowRequest(ranking, size + self.shift, rate, pattern, *settings)

    def _rows(self, request: RowRequest) -> Ints:
        """The method's rows, least reliable first, without the ``shift`` most reliable."""
        assert self.method.rows is not None
        rows = self.method.rows(request)
        return rows[np.argsort(request.ranking.rank[rows])[: request.size - self.shift]]

    def _record_head(self, ranking: Ranking) -> Json:
        """The first entries of the design record: the method, and the order with its parameters."""
        own = {"function": self.method.function} if self.method.function else {}
        return {"method": self.method.name, **own, "sequence": ranking.name, **ranking.parameters}

    def _settings(self) -> Json:
        """The settings that affected the rows, for the design record."""
        shift = {"shift": self.shift} if self.shift else {}
        return {name: getattr(self, name) for name in self.method.settings} | shift
