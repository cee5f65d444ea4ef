"""Codes in JSON: our own files, and what people write by hand."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.ranges import parse_numbers
from polardesign._code.code import CODE_FORMAT, CODE_VERSION, Code
from polardesign._formats.json_text import check_format, fields_of, parse_json
from polardesign._formats.listing import Listing, listing_of_fields


def code_of_json(document: object) -> Code:
    """The code that ``Code.to_json`` wrote."""
    fields = fields_of(document, "the code")
    check_format(fields, CODE_FORMAT, CODE_VERSION)
    if "n" not in fields or not isinstance(fields.get("info"), list | str):
        raise InputError('the code lacks "N" or its "info" list; give both')
    design, name = fields.get("design"), fields.get("name")
    code = Code(
        fields["n"],
        fields["info"],
        taps_as_written(fields.get("pac")),
        fields.get("crc"),
        design=design if isinstance(design, dict) else None,
        name=name if isinstance(name, str) else None,
    )
    check_stated_size(code, fields.get("k"))
    return code


def taps_as_written(pac: Any) -> Any:
    """JSON and MATLAB have no octal, so a number there spells the taps."""
    return str(pac) if isinstance(pac, int) else pac


def check_stated_size(code: Code, size: object) -> None:
    if size is not None and size != code.K:
        raise InputError(
            f"it says K = {str(size)[:20]}, but its positions leave {code.K} payload bits; correct K or remove it"
        )


def read_object(text: str) -> Code | Listing:
    if re.match(r'\s*\{\s*"format":\s*"polardesign\.run"', text):
        raise InputError("it is a saved run, not a code; draw it with polardesign plot")
    fields = fields_of(parse_json(text), "the file")
    for key in ("rows", "results"):
        if key in fields and "info" not in fields:
            raise InputError(f"it holds several codes; pick one with jq '.{key}[0].code'")
    if "code" in fields:
        fields = fields_of(fields["code"], '"code"')
    if "format" in fields:
        return code_of_json(fields)
    check_format(fields, CODE_FORMAT, CODE_VERSION)
    for key in ("info", "frozen"):
        if isinstance(fields.get(key), str):
            fields[key] = parse_numbers(fields[key])
    listing = listing_of_fields(
        {key: array_of_json(value) if isinstance(value, list) else value for key, value in fields.items()}
    )
    name, design = fields.get("name"), fields.get("design")
    return replace(
        listing,
        kind="indices" if listing.N not in (None, len(listing.numbers)) else listing.kind,
        name=name if isinstance(name, str) else None,
        design=design if isinstance(design, dict) else None,
    )


def array_of_json(values: list[Any]) -> Any:
    if values and all(isinstance(value, bool) for value in values):
        return np.array(values)
    if all(isinstance(row, list) and len(row) == len(values[0]) for row in values):
        return np.array(values, object)
    return np.fromiter(values, object, len(values))
