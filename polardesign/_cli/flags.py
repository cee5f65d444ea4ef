"""How an option is declared.

A command declares an option as the default of a parameter, or of a field of a dataclass that several commands share::

    max_weight: int | None = option("W", "Count every weight up to W.")

The flag, here ``--max-weight``, follows from the name, and the annotation says what the text is converted to.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from polardesign._base.flag_names import flag_of

REQUIRED = ...
"""The default of an option or an argument that must be given."""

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


def spellings_of(name: str) -> list[str]:
    """The long flag of an option, and then its short flag if it has one."""
    return [flag_of(name), _SHORT_FLAGS[name]] if name in _SHORT_FLAGS else [flag_of(name)]
