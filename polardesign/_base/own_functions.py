"""Naming and calling the functions that users plug in: a decoder, a channel or a construction."""

import pickle
import traceback
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from polardesign._base.errors import InputError, PolarDesignError, printable, quoted
from polardesign._base.types import Array

Result = TypeVar("Result")


def name_of(function: Callable[..., Any]) -> str:
    named = getattr(function, "func", function)  # a partial has no name of its own
    return printable(str(getattr(named, "__name__", type(named).__name__)))


def numbers_of_namesakes(names: Sequence[str]) -> list[int | None]:
    """Tables and pictures know a function by its name, so those that share one are numbered.

    >>> numbers_of_namesakes(["f", "g", "f"])
    [1, None, 2]
    """
    return [names[: place + 1].count(name) if names.count(name) > 1 else None for place, name in enumerate(names)]


def returned_numbers(answer: Any, shape: tuple[int, ...], who: str, remedy: str) -> Array:
    """What a function returned, as a real array of that shape. ``who`` names the function in a complaint."""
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
    """Call the user's function from a task. The caller of the task must use ``with_own_exceptions``."""
    try:
        return function(*arguments)
    except Exception as error:
        raise _Raised(error) from None


def with_own_exceptions(work: Callable[[], Result]) -> Result:
    """What the user's function raises during ``work`` reaches the caller as it was raised."""
    try:
        return work()
    except _Raised as raised:
        error = raised.error
    raise error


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
            error = PolarDesignError(f"your function raised {self.error!r}, which cannot be sent from a worker")
        return _received, (cloudpickle.dumps(error), note)


def _received(error: bytes, note: str) -> _Raised:
    raised = _Raised(pickle.loads(error))
    raised.error.add_note(note)
    return raised
