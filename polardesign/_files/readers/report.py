"""Our own tables for people, which are not read back: they may leave out part of a code."""

import re

from polardesign._base.errors import InputError
from polardesign._files.listing import Source

_TITLE = re.compile(r"\s*(.*: )?\(\d+,\d+(\+\d+)?\) (systematic )?(CRC-)?(Polar|PAC|Subcode) |\s*Distance properties\n")


def read(source: Source) -> None:
    if _TITLE.match(source.text[:1000]) and re.search(r"d_min|BLER", source.text):
        raise InputError("it is a table that polardesign printed for people; add `json` to the command that printed it")
