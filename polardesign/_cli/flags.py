"""How an option is declared, and how a Python keyword is spelled as a flag.

A command declares an option as the default of a parameter, or of a field of a dataclass that several commands share::

    max_weight: int | None = option("W", "Count every weight up to W.")

The flag, here ``--max-weight``, follows from the name, and the annotation says what the text is converted to. The same
rule respells the library's messages, which name keywords in backticks.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

REQUIRED = ...
"""The default of an option or an argument that must be given."""

_IRREGULAR = {"list_size": "list", "labels": "label", "all_weights": "all"}
"""The names whose flag is another word."""
_SHORT_FLAGS = {
    "N": "-N",
    "K": "-K",
    "E": "-E",
    "m": "-m",
    "list_size": "-L",
    "jobs": "-j",
    "input": "-i",
    "output": "-o",
}


class Declaration(NamedTuple):
    """An option or a positional argument, without its name and type.

    ``metavar`` stands for the value in the help, and is None for a switch. If it lists lower-case choices, as in
    ``fast|numpy``, the shells complete them, and if it contains ``FILE`` they complete file names.
    """

    metavar: str | None
    help: str
    default: Any = None
    parser: Callable[[str], Any] | None = None
    is_positional: bool = False


def option(metavar: str, help: str, *, default: Any = None, parser: Callable[[str], Any] | None = None) -> Any:
    """Declare an option that takes a value. A ``parser`` converts its text, or raises ValueError."""
    return Declaration(metavar, help, default, parser)


def count_option(help: str) -> Any:
    """Declare an option whose value is a whole number that may be large, and so may be written as 1e7."""
    return option("COUNT", help, parser=_count)


def switch(help: str) -> Any:
    """Declare an option that takes no value, and is True if it is given."""
    return Declaration(None, help, False)


def argument(metavar: str, help: str, *, default: Any = None) -> Any:
    """Declare a positional argument."""
    return Declaration(metavar, help, default, is_positional=True)


def _count(text: str) -> int:
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def flag_of(name: str) -> str:
    return "--" + _IRREGULAR.get(name, name.replace("_", "-"))


def spellings_of(name: str) -> list[str]:
    """The long flag of an option, and then its short flag if it has one."""
    return [flag_of(name), _SHORT_FLAGS[name]] if name in _SHORT_FLAGS else [flag_of(name)]


def with_flags(message: str) -> str:
    """A message of the library, with each keyword in backticks respelled as its flag.

    >>> with_flags("add `read_as='mask'`, or drop `max_frames`")
    'add --read-as mask, or drop --max-frames'
    """

    def respelled(match: re.Match[str]) -> str:
        value = re.sub(r"^'([\w.:,-]+)'$", r"\1", match[2] or "")
        return f"{flag_of(match[1])} {value}".rstrip()

    return re.sub(r"`([A-Za-z][a-z_0-9]*)(?:=([^`]*))?`", respelled, message)
