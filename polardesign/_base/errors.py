"""What the library raises, warns of and notes. It never prints or exits.

A message names an argument in backticks, as `max_frames` or `read_as='mask'`; the command line respells these as flags.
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

    If it ended a simulation or a search, ``partial`` is what had been found, in the call's return type, or else None.
    """

    partial: object = None


class InputError(PolarDesignError, ValueError):
    """Bad input. The message gives the cause, then the remedy."""


class InputWarning(UserWarning):
    """The input is valid, but probably not what was meant."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a long call. ``partial`` is what the call had established, in its return type."""

    def __init__(self, partial: object) -> None:
        super().__init__()
        self.partial = partial


def warn(message: str) -> None:
    """The warning points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and str(frame.f_globals.get("__name__")).startswith("polardesign."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def keeping_partial(result: Callable[[], object], has_work: Callable[[], bool]) -> Iterator[None]:
    """If Ctrl-C, a full disk or a lost cluster ends a long call, its exception carries the result so far."""
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    except PolarDesignError as error:
        error.partial = result() if has_work() else None
        raise


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Say in any complaint about input where the input came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def refuse_beside(given: str, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{given} already fixes the code, so `{name}` cannot apply; drop one")


def warn_of_idle(options: Mapping[str, object], reason: str) -> None:
    """Name the options that were given and change nothing. ``reason`` says when, and what to do."""
    names = [f"`{name}`" for name, value in options.items() if value is not None and value is not False]
    if names:
        listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        warn(f"{listed} {'has' if len(names) == 1 else 'have'} no effect {reason}")


def quoted(value: object) -> str:
    """A user's value, short and printable, for a one-line message."""
    if isinstance(value, int) and abs(value) > 10**30:
        return f"a number of {value.bit_length()} bits"
    text = repr(value[:60] if isinstance(value, str) else value)
    return text if len(text) <= 40 else text[:37] + "..."


def printable(text: str) -> str:
    """Names come from files, and must not break a line or drive the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)
