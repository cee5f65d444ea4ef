"""The record of how a code was designed, and the short names that follow from it.

``Code.design`` is a plain mapping, since it is stored in files and users may add keys of their own. The program reads
it only through ``DesignRecord``, which has the keys that matter to it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from polardesign._base.errors import printable

INTERLEAVED = " interleaved"
_LONGEST_ACRONYM = 3  # letters; a longer part of a name is a word


class DesignRecord(NamedTuple):
    """``method`` is one of the table of methods, or says where else the rows came from, as "nr" or "optimize" does."""

    method: str | None = None
    sequence: str | None = None
    shift: int = 0
    distance: int | None = None  # of the extended BCH code
    function: str | None = None  # the name of the user's own method
    removed: Sequence[int] = ()  # rows, against the most reliable set of that size
    added: Sequence[int] = ()
    taps: str | None = None  # of a shortened PAC code, which is stored as equations
    link: str | None = None  # 5G's uplink, downlink or broadcast
    rnti: int | None = None
    profile_method: str | None = None  # which chose the rows within 5G's chain
    channel_interleaver: bool = False

    @classmethod
    def of(cls, design: Mapping[str, Any]) -> Self:
        return cls(**{key: value for key, value in design.items() if key in cls._fields})

    @property
    def is_standard(self) -> bool:
        """Whether it is one of 5G's own codes."""
        return self.method == "nr"

    @property
    def is_in_5g_chain(self) -> bool:
        """Whether all but perhaps its rows is as in 5G."""
        return self.method in ("nr", "nr-chain")

    @property
    def is_bch_subcode(self) -> bool:
        return self.method == "ebch"

    @property
    def is_optimized(self) -> bool:
        return self.method == "optimize"

    @property
    def names_whole_code(self) -> bool:
        """Whether its name stands for the precoder too, and so is false of the same rows with another precoder."""
        return self.is_in_5g_chain or self.is_bch_subcode

    def scheme_name(self, has_taps: bool, has_crc: bool, has_equations: bool) -> str:
        kind = "Polar"
        if has_taps or has_equations:
            kind = "PAC" if has_taps or self.taps else "Subcode"
        return f"CRC-{kind}" if has_crc else kind

    def profile_name(self) -> str:
        """A short name for the information set, such as 5G-WD."""
        return self._rows_name() + (INTERLEAVED if self.channel_interleaver else "")

    def _rows_name(self) -> str:
        if self.is_standard:
            return f"NR {self.link}"
        if self.is_in_5g_chain:
            rows = DesignRecord(self.profile_method, self.sequence, self.shift, function=self.function)
            return f"{rows._rows_name()} in NR {self.link}"
        if self.is_optimized:
            return "optimized"
        if self.is_bch_subcode:
            return f"eBCH-{self.distance}"
        shift = f" shift {self.shift}" if self.shift else ""
        if self.method in ("function", "nested"):  # these have an order of their own
            return printable(str(self.function or self.method)) + shift
        if not self.method or self.sequence is None:
            return "custom"
        order = str(self.sequence)
        words = [] if self.method == "reliability" else str(self.method).split("-")
        parts = [word.upper() if len(word) <= _LONGEST_ACRONYM else word.capitalize() for word in words]
        return "-".join([order.upper() if len(order) <= _LONGEST_ACRONYM else order, *parts]) + shift
