"""The library names its arguments in backticks; here they become flags."""

import re
from dataclasses import replace

from polardesign._report.table import Table

_RENAMED = {"list_size": "list", "labels": "label", "keep_list": "keep-list"}


def with_flags(message: str) -> str:
    """
    >>> with_flags("add `read_as='mask'`, or drop `max_frames`")
    'add --read-as mask, or drop --max-frames'
    """

    def flag(match: re.Match[str]) -> str:
        value = re.sub(r"^'([\w.:,-]+)'$", r"\1", match[2] or "")
        return f"--{_RENAMED.get(match[1], match[1].replace('_', '-'))} {value}".rstrip()

    return re.sub(r"`([A-Za-z][a-z_0-9]*)(?:=([^`]*))?`", flag, message)


def table_with_flags(table: Table) -> Table:
    return replace(table, notes=[with_flags(note) for note in table.notes])
