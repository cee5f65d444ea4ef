"""An array, a list or a dictionary in place of a file, so that ``load`` reads both by the same rules."""

import json
from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, naming, quoted
from polardesign._code.code import Code
from polardesign._files.listing import Listing


class InMemory(NamedTuple):
    """``name`` stands for a file's name in messages. A dictionary's ``content`` is its JSON."""

    name: str
    content: Listing | str


def held_in_memory(given: Any) -> InMemory:
    if isinstance(given, Code):
        given = given.to_json() | {"name": given.name}
    if isinstance(given, Mapping):
        if isinstance(given.get("code"), Mapping) and given.get("name"):  # a row of ``compare`` has the name beside it
            given = {**given, "code": {**given["code"], "name": given["name"]}}
        try:
            return InMemory("the dictionary", json.dumps(given, default=_plain))
        except (TypeError, ValueError, RecursionError):
            raise InputError("the dictionary holds more than names, numbers and lists; keep only those") from None
    if not np.iterable(given):
        raise InputError(f"{quoted(given)} is not a code; give a file's path, an array, a list or a dictionary")
    with naming("the array"):
        if hasattr(given, "__array__"):
            return InMemory("the array", Listing.of(np.asarray(given)))
        items = [*map(_plain_if_array, sorted(given, key=str) if isinstance(given, Set) else given)]
        if not items:
            raise InputError("it is empty; give the indices of the information set")
        listing = Listing.of(items)
    return InMemory("the array", replace(listing, kind="indices") if isinstance(given, Set) else listing)


def _plain(value: Any) -> Any:
    """numpy's arrays and numbers, and Python's other collections, as JSON can hold them."""
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else sorted(value)


def _plain_if_array(item: Any) -> Any:
    return item.tolist() if isinstance(item, np.ndarray) else list(item) if isinstance(item, tuple) else item
