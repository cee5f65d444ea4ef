"""Slips in a command line that the parser would pass in silence, or refuse without a remedy."""

import os
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, get_args

from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.number_lists import is_real

_MISSPELLINGS = {
    "--L": "--list",
    "--l": "--list",
    "-l": "--list",
    "-n": "--N",
    "--n": "--N",
    "-k": "--K",
    "--k": "--K",
    "--e": "--E",
    "-e": "--E",
    "--ebn0": "--snr",
}
_TAKE_LISTS = ("--snr", "--p", "--K", "--E", "--list", "--info", "--transmitted")


def check_arguments(command: Any, arguments: Sequence[str]) -> dict[str, str]:
    """Return the value of each option that has one."""
    options = {flag: each for each in command.params for flag in each.opts if flag.startswith("-")}
    seen, place = dict[str, str](), 0
    while place < len(arguments) and arguments[place] != "--":
        flag, joined, value = arguments[place].partition("=")
        place += 1
        if flag not in options and _MISSPELLINGS.get(flag) in options:
            raise InputError(f"there is no option {flag}; write {_MISSPELLINGS[flag]}")
        if flag not in options or options[flag].is_flag:
            continue
        name = options[flag].opts[0]
        if not joined and place < len(arguments):
            value, place = arguments[place], place + 1
        more = list(takewhile(lambda item: is_real(item.strip(",")) and not os.path.exists(item), arguments[place:]))
        if more and name in _TAKE_LISTS:
            listed = ",".join(item.strip(",") for item in [value, *more])
            raise InputError(f"{name} takes its list without spaces; write {name} {listed}")
        if name in seen and not options[flag].multiple:
            warn(
                f"{name} is given twice, and only the last counts"
                + "; join the values with commas" * (name in _TAKE_LISTS)
            )
        seen[name] = value
    return seen


def not_a_number(command: Any, option: Any, value: str) -> InputError:
    """The parser converts nothing but numbers, so that is what it has refused."""
    is_whole = int in _types_in(command.callback.__annotations__[option.name])
    wanted = "one whole number" if is_whole else "one number, with a point for decimals"
    return InputError(f"{option.opts[0]} is {quoted(value)}; give {wanted}")


def _types_in(annotation: Any) -> list[Any]:
    return [annotation, *(inner for part in get_args(annotation) for inner in _types_in(part))]
