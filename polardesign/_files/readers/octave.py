"""Reading Octave's own text format, in which comment lines give each variable's name, type and size."""

import math
import re
from dataclasses import replace
from typing import Any

from polardesign._base.errors import InputError, naming, quoted
from polardesign._files.files import decode_text
from polardesign._files.listing import Line, Listing, Source
from polardesign._files.readers.numbers import is_small_number, listing_of_lines
from polardesign._files.variables import Unreadable, listing_of, variable_of


def read(source: Source) -> Listing | None:
    """The code's main list among the variables that Octave saved."""
    if not re.search(rb"#\0? \0?t\0?y\0?p\0?e\0?:", source.content):  # "# type:", in UTF-8 or UTF-16
        return None
    lines = re.split(r"\r\n?|\n", decode_text(source.content))
    starts = [
        place for place, line in enumerate(lines[:-1]) if line.startswith("# name: ") and "# type: " in lines[place + 1]
    ]
    if not starts or any(line.strip() for line in source.text.split("\n")[: starts[0]]):
        return None
    variables: dict[str, Any] = {}
    parent, elements = "", 0
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        header = dict(re.findall(r"(?m)^# (\w+): (.*?)\s*$", "\n".join(lines[start:end])))
        body = [
            (number, line) for number, line in enumerate(lines[start:end], start + 1) if line.strip() and line[0] != "#"
        ]
        name = header["name"]
        if name == "<cell-element>":  # a cell array of one element stands for that element
            name, elements = parent, elements + 1
        elif name in variables:
            raise InputError(f"line {start + 1}: {quoted(name)} is given twice; keep one")
        else:
            parent, elements = name, 0
        if header.get("type") not in ("scalar struct", "struct"):
            with naming(quoted(name)):
                variables[name] = _value(header, body, source) if elements <= 1 else Unreadable()
    return listing_of(variables, source)


def _value(header: dict[str, str], body: list[Line], source: Source) -> Any:
    """One variable's value, from the fields of its ``header`` and the lines of its ``body``."""
    kind = header.get("type", "")
    if kind.endswith("string"):
        return "".join(line.strip() for _, line in body) if len(body) <= 1 else Unreadable()
    if kind.endswith("range") and len(body) == 1 and len(ends := body[0][1].split()) == 3:
        return listing_of_lines([(body[0][0], f"{ends[0]}:{ends[2]}:{ends[1]}")], source) or Unreadable()
    if not re.fullmatch(r"(u?int\d+ |float |bool |null_)?(scalar|matrix)|bool", kind):
        return Unreadable()
    by_column = "ndims" in header and bool(body)
    sizes = body.pop(0)[1].split() if by_column else [header.get("rows", "1"), header.get("columns", "1")]
    listing = listing_of_lines(body, source._replace(read_as="indices"))
    if listing is None:
        return Unreadable()
    shape = [int(size) if is_small_number(size) else -1 for size in sizes]
    if math.prod(shape) != len(listing.numbers) or min(shape) < 0:
        raise InputError(f"it holds {len(listing.numbers)} numbers, not {' × '.join(sizes)[:30]}; save it again")
    values = variable_of(listing.numbers.reshape(shape, order="F" if by_column else "C"))
    return values if by_column or isinstance(values, Unreadable) else replace(values, lines=listing.lines)
