"""The record of how a code was designed, and the short names that follow from it.

``Code.design`` is a plain mapping, since it is stored in files and users may add keys of their own. ``DesignRecord``
has the keys that name a code and tell its kind.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from polardesign._base.errors import printable

INTERLEAVED = " interleaved"
_LONGEST_ACRONYM = 3  # letters; a longer part of a name is a word


class DesignRecord(NamedTuple):
    """The entries of ``Code.design`` that the program reads.

    ``method`` is the name of a design method, or says where else the rows came from, as "nr" and "optimize" do.
    """

    method: str | None = None
    sequence: str | None = None
    shift: int = 0
    distance: int | None = None  # of the extended BCH code
    function: str | None = None  # the name of the user's own method
    removed: Sequence[int] = ()  # rows of the most reliable set of that size that the code lacks
    added: Sequence[int] = ()  # the rows that it has instead
    taps: str | None = None  # of a shortened PAC code, which is stored as equations
    link: str | None = None  # 5G's uplink, downlink or broadcast
    rnti: int | None = None
    profile_method: str | None = None  # the method that chose the rows within 5G's coding chain
    channel_interleaver: bool = False
    design_list: int | None = None  # the list size that "auto" designed for

    @classmethod
    def of(cls, design: Mapping[str, Any]) -> Self:
        return cls(**{key: value for key, value in design.items() if key in cls._fields})

    @property
    def is_standard(self) -> bool:
        """Whether the code is one that the 5G standard defines."""
        return self.method == "nr"

    @property
    def is_in_5g_chain(self) -> bool:
        """Whether the CRC, interleavers and rate matching are 5G's. The rows may be others."""
        return self.method in ("nr", "nr-chain")

    @property
    def is_bch_subcode(self) -> bool:
        return self.method == "ebch"

    @property
    def is_auto(self) -> bool:
        return self.method == "auto"

    @property
    def has_5g_crc(self) -> bool:
        """Whether the CRC, its mask and the interleavers are those of a link of 5G."""
        return self.is_in_5g_chain or (self.is_auto and self.link is not None)

    @property
    def is_optimized(self) -> bool:
        return self.method == "optimize"

    @property
    def names_whole_code(self) -> bool:
        """Whether the code's name implies its precoder, and so is wrong under another one."""
        return self.has_5g_crc or self.is_bch_subcode

    def profile_name(self) -> str:
        """A short name for the information set, such as 5G-WD."""
        return self._rows_name() + (INTERLEAVED if self.channel_interleaver else "")

    def _rows_name(self) -> str:
        """The name of the information set, without the mark of the channel interleaver."""
        if self.is_standard:
            return f"NR {self.link}"
        if self.is_in_5g_chain:
            rows = DesignRecord(self.profile_method, self.sequence, self.shift, function=self.function)
            return f"{rows._rows_name()} in NR {self.link}"
        if self.is_auto:
            return f"auto (not NR {self.link})" if self.link else "auto"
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


def without_prediction(design: Mapping[str, Any]) -> dict[str, Any]:
    """The record for a code that keeps the rows of "auto", but not all else that its prediction was made for."""
    return {key: value for key, value in design.items() if key not in ("prediction", "design_list", "design_bler")}
