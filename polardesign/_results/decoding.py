"""A choice of decoder, and what it returns."""

from dataclasses import dataclass

from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.limits import MAX_FRAMES, MAX_LIST, MAX_LIST_TIMES_N, count_of, one_of, whole_number
from polardesign._base.types import Array
from polardesign._code.code import Code

DECODERS = ("list", "fano")
ENGINES = ("fast", "numpy")
DEFAULT_LIST = 32
DEFAULT_MAX_VISITS = 1_000_000


@dataclass(frozen=True)
class Decoder:
    """List decoding, or Fano's if ``max_visits`` is set."""

    list_size: int = DEFAULT_LIST
    adaptive: bool = False
    exact: bool = False
    max_visits: int | None = None

    @classmethod
    def checked(
        cls, code: Code, size: object, adaptive: bool, exact: bool = False, kind: str = "list", visits: object = None
    ) -> "Decoder":
        if kind != "list" and one_of(kind, "`decoder`", DECODERS) == "fano":
            if adaptive or size not in (None, 1, DEFAULT_LIST):
                raise InputError("Fano's decoder keeps no list; drop `list` and `adaptive`")
            warn_of_idle({"list": size}, "on Fano's decoder, which keeps no list; drop it")
            visits = DEFAULT_MAX_VISITS if visits is None else count_of(visits, "`max_visits`", code.N, MAX_FRAMES)
            return cls(1, False, bool(exact), visits)
        if visits is not None:
            raise InputError("`max_visits` is for Fano's decoder; add `decoder='fano'`, or drop it")
        if adaptive and not code.crc:
            raise InputError("`adaptive` needs a CRC to tell when decoding failed; add `crc`, or drop `adaptive`")
        size = DEFAULT_LIST if size is None else size
        return cls(
            whole_number(size, "`list`", 1, min(MAX_LIST, MAX_LIST_TIMES_N // code.N)), bool(adaptive), bool(exact)
        )

    @property
    def sizes(self) -> list[int]:
        """The list sizes that are tried in turn."""
        doublings = (self.list_size - 1).bit_length() if self.adaptive else 0
        return [1 << power for power in range(doublings)] + [self.list_size]

    def __str__(self) -> str:
        name = "SC" if self.list_size == 1 else f"SCL, L = {self.list_size}"
        if self.adaptive:
            name = f"adaptive SCL, L ≤ {self.list_size}"
        if self.max_visits:
            name = f"Fano, up to {self.max_visits} visits"
        return "exact " * self.exact + name


@dataclass(frozen=True, eq=False)
class Decoded:
    """``passed`` says that ``bits`` pass the CRC, if there is one, and that Fano's decoder did not give up.

    ``visits`` counts Fano's forward moves. ``candidates`` is the final list, best metric first, with each path's
    ``metrics`` and ``candidates_passed``; it is shorter than L only if the code has fewer paths.
    """

    bits: Array
    passed: Array
    visits: Array | None = None
    candidates: Array | None = None
    metrics: Array | None = None
    candidates_passed: Array | None = None
