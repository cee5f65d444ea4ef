"""The user's own channel: ``function(words, esn0_db, random)`` takes bits [frame, E], and returns true LLRs.

A ``Generator`` cannot make one frame's noise from its number, as our noise stream can. So the function is always given
the same groups of frames, each with a generator of its own, however the frames are shared among threads and runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from polardesign._base.errors import InputError, printable, warn
from polardesign._base.function_digest import UNKNOWABLE, function_digest
from polardesign._base.own_functions import call_in_worker, name_of, returned_numbers
from polardesign._base.types import Array, Floats, Ints, Json
from polardesign._channels.base import Channel, ChannelKind, OperatingPoint

ChannelFunction = Callable[[Array, float, np.random.Generator], Any]

# The bits in one call: enough to repay Python's cost, and few enough to waste little at the end of a point.
# Saved runs depend on it.
_BITS_A_CALL = 1 << 15
_LARGEST_LLR = 2.0**60  # stands in for infinity, whose differences would be NaN


@dataclass(frozen=True)
class _FunctionChannel(Channel):
    """The user's function at one Es/N0."""

    function: ChannelFunction
    esn0_db: float

    def frames_drawn_together(self, length: int) -> int:
        return max(1, _BITS_A_CALL // length)

    def llrs(self, words: Array, key: int, frames: Ints) -> Floats:
        size, llr = self.frames_drawn_together(words.shape[1]), np.empty(words.shape)
        for first in range(0, len(frames), size):
            random = np.random.default_rng([key, int(frames[first]) // size])
            llr[first : first + size] = self._call(words[first : first + size], random)
        return np.clip(llr, -_LARGEST_LLR, _LARGEST_LLR, out=llr)

    def _call(self, words: Array, random: np.random.Generator) -> Array:
        """Call the function on one group of frames, and check what it returns."""
        # Signed integers, so that 1 - 2 * words does not wrap round.
        answer = call_in_worker(self.function, words.astype(np.int64), self.esn0_db, random)
        who = f"the channel {name_of(self.function)}"
        llr = returned_numbers(answer, words.shape, who, f"return real LLRs in an array [frame, E], here {words.shape}")
        if llr.dtype == bool:
            raise InputError(f"{who} returned truth values; return LLRs, of which a positive one favours 0")
        if np.isnan(llr).any():
            raise InputError(
                f"{who} returned NaN at an Es/N0 of {self.esn0_db:.4g} dB; return 0 for a bit that is lost"
            )
        return llr


def _at(function: ChannelFunction | None, point: OperatingPoint) -> Channel:
    assert function is not None
    return _FunctionChannel(function, round(point.level + 10 * math.log10(point.rate), 8) + 0.0)


@dataclass(frozen=True, kw_only=True)
class OwnChannel(ChannelKind):
    """The kind of channel that a user's function is.

    ``digest`` is of the function's source. ``answers`` is a digest of what it returned for some fixed words, and is
    None until the run is saved. One that is read back from a saved run has only those and the name, and cannot be
    called.
    """

    digest: str
    answers: str | None = None

    @classmethod
    def of(cls, function: ChannelFunction) -> Self:
        return cls("function", name_of(function), partial(_at, function), False, digest=function_digest(function))

    @classmethod
    def of_json(cls, fields: Json) -> Self:
        name, digest = printable(str(fields.get("channel_function"))), str(fields.get("channel_digest"))
        return cls("function", name, partial(_at, None), False, digest=digest, answers=fields.get("channel_answers"))

    def to_json(self) -> Json:
        answers = {"channel_answers": self.answers} if self.answers else {}
        return super().to_json() | {"channel_function": self.label, "channel_digest": self.digest} | answers

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        if self.digest.startswith(UNKNOWABLE):
            warn(f"{self.label} holds something that cannot be pickled, so its counts are saved but cannot be resumed")
            return self
        return self if self.answers else replace(self, answers=digest_of_answers())
