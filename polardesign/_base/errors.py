"""The library's exceptions, warnings and log. The library never prints or exits.

A message names an argument in backticks, as in `max_frames` or `read_as='mask'`, and the command line rewrites these as
its flags. Remarks that need no action go to ``log``.
"""

import inspect
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

log = logging.getLogger("polardesign")
log.addHandler(logging.NullHandler())


class PolarDesignError(Exception):
    """Any failure that polardesign can explain in one line.

    Attributes
    ----------
    partial : object
        If the failure ended a simulation or a search, the result so far, in the call's return type. Otherwise None.
    """

    partial: object = None


class InputError(PolarDesignError, ValueError):
    """An argument or a file is not valid.

    The message gives the cause, and then the remedy. It can be caught as a `PolarDesignError` or as a `ValueError`.
    """


class InputWarning(UserWarning):
    """An argument or a file is valid, but is probably not what was meant.

    It is issued through the standard `warnings` module, whose filters can silence it or turn it into an error.
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a long call.

    It is a `KeyboardInterrupt`, so a script that does not catch it stops as usual.

    Parameters
    ----------
    partial : object
        The result so far, in the call's return type. It is kept as the attribute of the same name.
    """

    def __init__(self, partial: object) -> None:
        super().__init__()
        self.partial = partial


def warn(message: str) -> None:
    """Issue an ``InputWarning`` that points at the user's line: the first on the stack outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and str(frame.f_globals.get("__name__")).startswith("polardesign."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def keeping_partial(result: Callable[[], object], has_work: Callable[[], bool]) -> Iterator[None]:
    """If Ctrl-C, a full disk or a lost cluster ends the block, attach the result so far to the exception.

    ``result`` builds that result. ``has_work`` says whether there is anything in it yet.
    """
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    except PolarDesignError as error:
        error.partial = result() if has_work() else None
        raise


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put ``place``, such as a file's name, before the message of any ``InputError`` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def refuse_beside(given: str, options: Mapping[str, object]) -> None:
    """Refuse any of ``options`` that is set, because the option ``given`` already determines the code."""
    if names := _names_given(options):
        raise InputError(f"{given} already fixes the code, so {names[0]} cannot apply; drop one")


def warn_of_idle(options: Mapping[str, object], reason: str) -> None:
    """Warn that those of ``options`` that are set have no effect. ``reason`` ends the sentence, with a remedy."""
    names = _names_given(options)
    if len(names) == 1:
        warn(f"{names[0]} has no effect {reason}")
    elif names:
        warn(f"{', '.join(names[:-1])} and {names[-1]} have no effect {reason}")


def _names_given(options: Mapping[str, object]) -> list[str]:
    return [f"`{name}`" for name, value in options.items() if value is not None and value is not False]


def quoted(value: object) -> str:
    """A user's value, short and printable, for a one-line message."""
    if isinstance(value, int) and abs(value) > 10**30:
        return f"a number of {value.bit_length()} bits"
    text = repr(value[:60] if isinstance(value, str) else value)
    return text if len(text) <= 40 else text[:37] + "..."


def printable(text: str) -> str:
    """``text`` with spaces for its control characters, so that a name from a file cannot garble a terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)
