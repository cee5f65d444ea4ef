"""Tables with a header row, from spreadsheets and from our own CSV."""

import csv
import re
from dataclasses import replace

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.ranges import expand_items, is_numeric
from polardesign._base.types import Floats, Ints
from polardesign._formats.listing import Listing, is_counter, listing_of_array, lists_every_index, says_frozen

_INDEX = re.compile(r"(sub|bit)?_?(channel|index|indices|idx|position|pos|row|bit)s?(_?(index|idx))?|i|q")
_RANK = re.compile(r"(reliability_?)?(rank|order)|reliability|w")
_TITLE_LINES = 50


def listing_of_table(lines: list[str]) -> Listing | None:
    """None if the lines are not a header over two or more columns."""
    columns = _columns(lines)
    if columns is None:
        return None
    index = next((name for name in columns if _INDEX.fullmatch(name)), None)
    rank = next((name for name in columns if _RANK.fullmatch(name)), None)
    roles = [name for name in columns if says_frozen(name) is not None or name == "mask"]
    order = None
    if index and rank:
        order = Listing(_whole(columns[index])[np.argsort(_real(columns[rank]), kind="stable")])
    if roles:
        return replace(_role_listing(columns, min(roles, key=lambda name: bool(says_frozen(name))), index), order=order)
    if order:
        return order
    if index and not is_counter(indices := _whole(columns[index])):
        has_flags = any(set(cells) == {"0", "1"} for name, cells in columns.items() if name != index)
        if lists_every_index(indices) or not has_flags:
            return Listing(indices)
    elif len(columns) == 2:
        return listing_of_array(np.stack([_whole(cells) for cells in columns.values()], axis=1))
    raise InputError(
        f"the columns {quoted(list(columns))} do not say what they hold; name them index and info, frozen or rank"
    )


def _role_listing(columns: dict[str, list[str]], role: str, index: str | None) -> Listing:
    """A column named info or frozen holds either the indices, or a flag for each row."""
    cells = [{"yes": "1", "no": "0"}.get(cell.lower(), cell) for cell in columns[role] if cell]
    values, frozen = _whole(cells), says_frozen(role)
    if values.max(initial=0) > 1 or len(values) < len(columns[role]):
        return Listing(values, frozen=frozen)
    if index is None:
        return Listing(values, "mask", frozen)
    indices = _whole(columns[index])
    if lists_every_index(indices):
        return Listing(values[np.argsort(indices)], "mask", frozen)
    raise InputError(f"its {len(indices)} rows do not list every index once; give a row for each of the N indices")


def _columns(lines: list[str]) -> dict[str, list[str]] | None:
    """The cells under each name of the first line that is a header."""
    for place, line in enumerate(lines[: min(_TITLE_LINES, len(lines) - 1)]):
        delimiter = next((mark for mark in ";\t,|" if mark in line), None)
        names, first_row = _cells(lines[place : place + 2], delimiter)
        if "=" in line or not _is_header(names, first_row, delimiter):
            continue
        rows = _cells(lines[place + 1 :], delimiter)
        if any(len(row) != len(names) for row in rows):
            raise InputError(f"not every row has the header's {len(names)} columns; complete the table")
        keys = [_key(name) or f"column_{number}" for number, name in enumerate(names, 1)]
        if len(set(keys)) < len(keys):
            raise InputError("two columns have one name; keep one of them")
        return {key: list(cells) for key, cells in zip(keys, zip(*rows, strict=True), strict=True) if any(cells)}
    return None


def _is_header(names: list[str], first_row: list[str], delimiter: str | None) -> bool:
    """A title has words where a header has names, so it takes known names, or a close fit to the next row."""
    if any(map(is_numeric, names)):
        return False
    keys = [_key(name) for name in names]
    indexed = any(map(_INDEX.fullmatch, keys))
    described = any(_RANK.fullmatch(key) or key in ("info", "frozen", "mask") for key in keys)
    if indexed and described and (delimiter or len(names) == len(first_row)):
        return True
    filled, named = sum(map(bool, first_row)), sum(map(bool, names))
    fits = len(names) == len(first_row) and 2 <= filled <= named + 1 and any(map(is_numeric, first_row))
    return fits and (filled == 2 or (delimiter is not None and (indexed or described)))


def _cells(lines: list[str], delimiter: str | None) -> list[list[str]]:
    if delimiter is None:
        return [line.split() for line in lines]
    try:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error:
        return [[line] for line in lines]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def _whole(cells: list[str]) -> Ints:
    numbers = expand_items(cell.replace(",", ".") if re.fullmatch(r"\d+,0{1,2}", cell) else cell for cell in cells)
    if len(numbers) != len(cells):
        raise InputError("a cell of the table holds a range; give one index a row")
    return np.array(numbers, np.int64)


def _real(cells: list[str]) -> Floats:
    try:
        values = np.array([cell.replace(",", ".") for cell in cells], float)
    except ValueError:
        values = np.array([np.nan])
    if np.isnan(values).any():
        raise InputError("its rank column holds something other than numbers; give a number in each row")
    return values
