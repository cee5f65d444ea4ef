"""The user's own decoder: ``function(code, llr)`` takes true LLRs [frame, E], and returns payloads [frame, K]."""

import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np

from polardesign._base.errors import InputError, PolarDesignError, printable, quoted
from polardesign._base.function_digest import UNKNOWABLE, function_digest
from polardesign._base.types import Array, Json
from polardesign._code.code import Code
from polardesign._decoders.base import Decoded, Decoder, Request

DecoderFunction = Callable[[Code, Array], Any]
Result = TypeVar("Result")

_ASSUMED_PASSES = 256  # nothing is known of its speed, so the first batches are small


@dataclass(frozen=True)
class OwnDecoder(Decoder):
    """A saved run knows the function by two digests, and gives back only those and its name.

    ``digest`` is of its source. ``answers`` is of what it returned on some hard frames, and is None until it is saved.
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
        named = getattr(function, "func", function)  # a partial has no name of its own
        return cls(getattr(named, "__name__", type(named).__name__), function_digest(function), function, exact=exact)

    @property
    def can_resume(self) -> bool:
        return not self.digest.startswith(UNKNOWABLE)

    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        assert self._call is not None
        if not len(llr):
            return Decoded(np.zeros((0, code.K), np.uint8), np.zeros(0, bool))
        try:
            answer = self._call(code, np.require(llr, float, ["C", "W"]))
        except Exception as error:
            raise _Raised(error) from None
        return Decoded(self._payloads(answer, (len(llr), code.K)), np.ones(len(llr), bool))

    def _payloads(self, answer: Any, shape: tuple[int, int]) -> Array:
        wanted = f"return the payloads as 0 and 1, in an array [frame, K], here {shape}"
        try:
            bits = np.asarray(answer)
        except (ValueError, TypeError, RuntimeError):
            bits = np.asarray(None)
        if bits.dtype.kind not in "biuf":
            raise InputError(f"the decoder {self.name()} returned {quoted(answer)}; {wanted}")
        if bits.shape != shape:
            raise InputError(f"the decoder {self.name()} returned an array of shape {bits.shape}; {wanted}")
        if (is_stray := bits > 1 if bits.dtype == np.uint8 else (bits != 0) & (bits != 1)).any():
            raise InputError(f"the decoder {self.name()} returned the value {bits[is_stray][0]}; {wanted}")
        return bits.astype(np.uint8, copy=False)

    def name(self) -> str:
        return printable(str(self.function)) + (f" {self._number}" if self._number else "")

    def passes(self, code: Code) -> float:
        return _ASSUMED_PASSES

    def to_json(self) -> Json:
        return {key: value for key, value in super().to_json().items() if value is not None}


class _Raised(PolarDesignError):
    """Carries the function's exception past our own handlers, which might take it for one of theirs."""

    def __init__(self, error: Exception) -> None:
        super().__init__(repr(error))
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        """From a cluster's worker. A traceback cannot be pickled, so it comes as a note."""
        import cloudpickle

        note = "On the worker:\n" + "".join(traceback.format_exception(self.error)).rstrip()
        try:
            error = pickle.loads(cloudpickle.dumps(self.error))
        except Exception:  # such as one whose __init__ has arguments of its own
            error = PolarDesignError(f"the decoder raised {self.error!r}, which cannot be sent from a worker")
        return _received, (cloudpickle.dumps(error), note)


def _received(error: bytes, note: str) -> _Raised:
    raised = _Raised(pickle.loads(error))
    raised.error.add_note(note)
    return raised


def with_own_exceptions(work: Callable[[], Result]) -> Result:
    """What the user's function raises reaches the caller as it was raised."""
    try:
        return work()
    except _Raised as raised:
        error = raised.error
    raise error
