"""Parsing JSON within limits of depth and size, removing comments, and checking the version of our own formats."""

import json
import math
import re
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_JSON_DEPTH, whole_number
from polardesign._base.types import Json

_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_MAX_INTEGER_DIGITS = 1000
"""Converting digits to an integer takes quadratic time. Only weight counts are this long, and few readers need them."""


def without_comments(text: str) -> str:
    """The text without the comments of Python, MATLAB and C. Every line keeps its number.

    Markdown's code fences and Excel's ``sep=`` line go too. A spreadsheet's error value, such as #N/A, stays: it marks
    a missing number, which must be reported.
    """
    comment = r"(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```|^sep=(?=.\r?$))[^\r\n]*|(?s:/\*.*?(?:\*/|\Z))"
    return re.sub(
        rf"({_STRING})|{comment}", lambda match: match[1] or "\n" * match[0].count("\n"), text, flags=re.MULTILINE
    )


def check_depth(text: str) -> None:
    """Refuse brackets that are nested so deeply that a recursive parser would overflow the stack."""
    # Setting bit 5 turns [ and ] into { and }.
    structure = np.frombuffer(re.sub(_STRING, "", text).encode(errors="replace"), np.uint8) | 32
    steps = (structure == ord("{")).view(np.int8) - (structure == ord("}")).view(np.int8)
    if np.cumsum(steps[steps != 0], dtype=np.int32).max(initial=0) > MAX_JSON_DEPTH:
        raise InputError(f"its JSON is nested over {MAX_JSON_DEPTH} deep, the limit; give a code file or a flat list")


def parse_json(text: str, foreign: bool = False) -> Any:
    """Parse JSON, and refuse repeated keys and numbers that are not finite.

    Python writes NaN and Infinity into JSON. In a ``foreign`` file, one that another program wrote, these two are kept
    as text, since the field that holds them may never be used.
    """
    check_depth(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=_unique_keys,
            parse_int=_integer,
            parse_float=_finite,
            parse_constant=str if foreign else _finite,
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"its JSON is broken at {place} ({error.msg}); repair it or write it again") from None


def fields_of(document: object, what: str) -> Json:
    """The fields of a JSON object, under lower-case keys. An error calls the object ``what``."""
    if not isinstance(document, dict):
        raise InputError(f"{what} is {quoted(document)}; it must be a JSON object")
    return _unique_keys([(key.strip().lower(), whole_if_it_is(value)) for key, value in document.items()])


def whole_if_it_is(value: Any) -> Any:
    """A whole float as an integer, and any other value unchanged. MATLAB and spreadsheets write 64 as 64.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def check_format(fields: Json, name: str, version: int) -> None:
    """Refuse a document that names another format than ``name``, or a later version than ``version``."""
    if str(fields.get("format", name)).lower() != name:
        raise InputError(f"its format is {quoted(fields['format'])}, not {name}; give a {name} file")
    found = whole_number(fields.get("version", 1), "its version", 1, 10**9)
    if found > version:
        raise InputError(
            f"it is {name} version {found}, and this release reads up to version {version}; upgrade polardesign"
        )


def _unique_keys(pairs: list[tuple[str, Any]]) -> Json:
    fields: Json = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {quoted(key)} appears twice; keep one")
        fields[key] = value
    return fields


def _integer(digits: str) -> int | str:
    """An integer from JSON. A very long one stays text."""
    return int(digits) if len(digits) < _MAX_INTEGER_DIGITS else digits


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise InputError(f"it holds {quoted(text)}, which is not a finite number; remove it")
    return float(text)
