"""A decoder that the user supplies.

``function(code, llr)`` takes true LLRs [frame, E], and returns payloads [frame, K].
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from polardesign._base.errors import InputError, printable, warn
from polardesign._base.function_digest import UNKNOWABLE, function_digest
from polardesign._base.own_functions import call_in_worker, name_of, returned_numbers
from polardesign._base.types import Array, Json
from polardesign._code.code import Code
from polardesign._decoders.base import Decoded, Decoder, Request

DecoderFunction = Callable[[Code, Array], Any]

_ASSUMED_PASSES = 256  # nothing is known of its speed, so the first batches are small


@dataclass(frozen=True)
class OwnDecoder(Decoder):
    """A user's function as a decoder.

    ``function`` is its name. A saved run identifies it by two digests: ``digest``, of its source, and ``answers``, of
    what it returned on some hard frames, which is None until the run is saved. One that is read back from a file has
    only those, and cannot be called.
    """

    family = "function"
    has_check_nodes = False
    checks_crc = False
    function: str
    digest: str
    _call: DecoderFunction | None = field(default=None, compare=False, repr=False)
    answers: str | None = field(default=None, kw_only=True)
    _number: int | None = field(default=None, kw_only=True)  # tells apart functions that share a name

    @classmethod
    def of(cls, function: DecoderFunction, exact: bool) -> Self:
        return cls(name_of(function), function_digest(function), function, exact=exact)

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        if self.digest.startswith(UNKNOWABLE):
            warn(f"{self.name()} holds something that cannot be pickled, so its counts are saved but cannot be resumed")
            return self
        return self if self.answers else replace(self, answers=digest_of_answers())

    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        assert self._call is not None
        if not len(llr):
            return Decoded(np.zeros((0, code.K), np.uint8), np.zeros(0, bool))
        shape, who = (len(llr), code.K), f"the decoder {self.name()}"
        remedy = f"return the payloads as 0 and 1, in an array [frame, K], here {shape}"
        bits = returned_numbers(
            call_in_worker(self._call, code, np.require(llr, float, ["C", "W"])), shape, who, remedy
        )
        if (is_stray := bits > 1 if bits.dtype == np.uint8 else (bits != 0) & (bits != 1)).any():
            raise InputError(f"{who} returned the value {bits[is_stray][0]}; {remedy}")
        return Decoded(bits.astype(np.uint8, copy=False), np.ones(len(llr), bool))

    def name(self) -> str:
        return printable(str(self.function)) + (f" {self._number}" if self._number else "")

    def passes(self, code: Code) -> float:
        return _ASSUMED_PASSES

    def to_json(self) -> Json:
        return {key: value for key, value in super().to_json().items() if value is not None}
