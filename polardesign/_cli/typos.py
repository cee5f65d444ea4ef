"""Typos in a command line that the parser would accept in silence, or refuse without naming a remedy."""

import os
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, get_args

from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.number_lists import is_real

_MISSPELLINGS = {
    "--list": ("--L", "--l", "-l"),
    "--N": ("--n", "-n"),
    "--K": ("--k", "-k"),
    "--E": ("--e", "-e"),
    "--snr": ("--ebn0",),
}
"""What people type for a flag, where it is too unlike the flag for the parser to suggest the right one."""
_TAKE_LISTS = ("--snr", "--p", "--K", "--E", "--rate", "--list", "--info", "--transmitted")
"""The options whose value may be several numbers, joined by commas."""


def check_for_typos(command: Any, arguments: Sequence[str]) -> dict[str, str]:
    """Refuse a misspelled flag or a list with spaces in it, and warn of an option that is given twice.

    Returns the text of each option that was given a value, under the option's long flag.
    """
    options = {flag: each for each in command.params for flag in each.opts if flag.startswith("-")}
    values: dict[str, str] = {}
    remaining = list(arguments)
    while remaining and remaining[0] != "--":
        flag, equals_sign, value = remaining.pop(0).partition("=")
        for right, wrong in _MISSPELLINGS.items():
            if flag in wrong and flag not in options and right in options:
                raise InputError(f"there is no option {flag}; write {right}")
        if flag not in options or options[flag].is_flag:
            continue
        name = options[flag].opts[0]
        if not equals_sign and remaining:
            value = remaining.pop(0)
        numbers = list(takewhile(lambda item: _is_number(item.strip(",")) and not os.path.exists(item), remaining))
        if numbers and name in _TAKE_LISTS:
            listed = ",".join(item.strip(",") for item in [value, *numbers])
            raise InputError(f"{name} takes its list without spaces; write {name} {listed}")
        if name in values and not options[flag].multiple:
            remedy = "; join the values with commas" if name in _TAKE_LISTS else ""
            warn(f"{name} is given twice, and only the last counts{remedy}")
        values[name] = value
    return values


def _is_number(item: str) -> bool:
    """Whether an item is a number, or a fraction such as 1/3."""
    return all(map(is_real, item.split("/", 1)))


def not_a_number(command: Any, option: Any, value: str) -> InputError:
    """The error for a ``value`` that the parser could not convert. It converts nothing but numbers."""
    annotation = command.callback.__annotations__[option.name]
    is_whole = int in (annotation, *get_args(annotation))
    wanted = "one whole number" if is_whole else "one number, with a point for decimals"
    return InputError(f"{option.opts[0]} is {quoted(value)}; give {wanted}")
