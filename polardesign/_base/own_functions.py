"""Naming and calling the functions that users plug in: a decoder, a channel or a construction.

An exception from such a function must reach the user unchanged, even from a thread or a cluster's worker. So
``call_in_worker`` wraps it, and ``with_own_exceptions`` unwraps it.
"""

import pickle
import traceback
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from polardesign._base.errors import InputError, PolarDesignError, printable, quoted
from polardesign._base.types import Array

Result = TypeVar("Result")


def name_of(function: Callable[..., Any]) -> str:
    """The name that labels a function, a partial or a callable object in tables and messages."""
    named = getattr(function, "func", function)  # a partial has no name of its own
    return printable(str(getattr(named, "__name__", type(named).__name__)))


def numbers_of_namesakes(names: Sequence[str]) -> list[int | None]:
    """For each name, its number among those equal to it, or None if it is unique.

    Tables and plots label a function by its name, so two of one name must be told apart.

    >>> numbers_of_namesakes(["f", "g", "f"])
    [1, None, 2]
    """
    return [names[: place + 1].count(name) if names.count(name) > 1 else None for place, name in enumerate(names)]


def returned_numbers(answer: Any, shape: tuple[int, ...], who: str, remedy: str) -> Array:
    """Check that a user's function returned a real array of ``shape``. ``who`` names it in messages."""
    try:
        numbers = np.asarray(answer)
    except (ValueError, TypeError, RuntimeError):
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "biuf":
        found = f"an array of {answer.dtype}" if isinstance(answer, np.ndarray) else quoted(answer)
        raise InputError(f"{who} returned {found}; {remedy}")
    if numbers.shape != shape:
        raise InputError(f"{who} returned an array of shape {numbers.shape}; {remedy}")
    return numbers


def call_in_worker(function: Callable[..., Result], *arguments: object) -> Result:
    """Call the user's function within a task, which must have been started under ``with_own_exceptions``."""
    try:
        return function(*arguments)
    except Exception as error:
        raise _Raised(error) from None


def with_own_exceptions(work: Callable[[], Result]) -> Result:
    """Run ``work``, and raise again, unwrapped, any exception that a user's function raised in it."""
    try:
        return work()
    except _Raised as raised:
        error = raised.error
    raise error


class _Raised(PolarDesignError):
    """A wrapper that carries a user's exception past our handlers, which might mistake it for one of ours."""

    def __init__(self, error: Exception) -> None:
        super().__init__(repr(error))
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it on a cluster's worker. A traceback cannot be pickled, so it travels as a note."""
        import cloudpickle

        note = "On the worker:\n" + "".join(traceback.format_exception(self.error)).rstrip()
        try:
            error = pickle.loads(cloudpickle.dumps(self.error))
        except Exception:  # such as one whose __init__ has arguments of its own
            error = PolarDesignError(f"your function raised {self.error!r}, which cannot be sent from a worker")
        return _received, (cloudpickle.dumps(error), note)


def _received(error: bytes, note: str) -> _Raised:
    raised = _Raised(pickle.loads(error))
    raised.error.add_note(note)
    return raised
