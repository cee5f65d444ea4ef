"""How a keyword is spelled as a flag. Messages name keywords in backticks, and a command respells them."""

import re

_IRREGULAR = {"list_size": "list", "labels": "label", "all_weights": "all"}
"""The names whose flag is another word."""


def flag_of(name: str) -> str:
    return "--" + _IRREGULAR.get(name, name.replace("_", "-"))


def with_flags(message: str) -> str:
    """A message of the library, with each keyword in backticks respelled as its flag.

    >>> with_flags("add `read_as='mask'`, or drop `max_frames`")
    'add --read-as mask, or drop --max-frames'
    """

    def respelled(match: re.Match[str]) -> str:
        value = re.sub(r"^'([\w.:,-]+)'$", r"\1", match[2] or "")
        return f"{flag_of(match[1])} {value}".rstrip()

    return re.sub(r"`([A-Za-z][a-z_0-9]*)(?:=([^`]*))?`", respelled, message)
