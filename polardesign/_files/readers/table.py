"""Tables with a header row, from spreadsheets, from pandas and from our own CSV."""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.number_lists import TRUTH, is_numeric, is_real
from polardesign._code.code import Code
from polardesign._files.json_text import parse_json
from polardesign._files.listing import Listing, Source, is_counter, lists_every_index, small_if_whole
from polardesign._files.readers.code_json import code_of_json
from polardesign._files.readers.numbers import is_title, note_titles
from polardesign._files.variables import says_frozen

_INDEX = re.compile(r"(sub|bit)?_?(channel|index|indices|idx|position|pos|row|bit)s?(_?(index|idx))?|i|q")
_RANK = re.compile(r"(reliability_?)?(rank|order)|reliability|w")
_OUR_COLUMNS = ("degree", "lambda", "change", "monomial", "metric", "rank")
_TITLE_LINES = 50
CODE_COLUMN = "code_file"
csv.field_size_limit(1 << 27)

Cells = list[tuple[int, str]]


class Columns(NamedTuple):
    """The cells under each name, with their lines. A name is a ``heading`` in lower case, without punctuation."""

    cells: dict[str, Cells]
    titles: list[str]
    headings: dict[str, str]


def read(source: Source) -> Listing | Code | None:
    table = columns_of(source.lines())
    if table is None:
        return None
    columns = table.cells
    note_titles(table.titles)
    if CODE_COLUMN in columns:
        return _stored_code(columns[CODE_COLUMN])
    index = next((name for name in columns if _INDEX.fullmatch(name)), None)
    rank = next((name for name in columns if _RANK.fullmatch(name)), None)
    roles = sorted(
        (name for name in columns if says_frozen(name) is not None or name == "mask"),
        key=lambda name: bool(says_frozen(name)),
    )
    order = None
    if index and rank:
        indices, places = _listing(columns[index]), np.argsort(_listing(columns[rank]).numbers, kind="stable")
        order = Listing(indices.numbers[places], lines=np.array([line for line, _ in columns[index]])[places])
    used = [index, rank, *roles[:1]]
    if roles:
        listing = replace(_role_listing(columns, roles[0], index), order=order)
    elif order:
        listing = order
    else:
        listing, used = _unnamed_listing(columns, index)
    if unused := [name for name in columns if name not in (*used, *_OUR_COLUMNS) and not name.startswith("column_")]:
        log.info("did not use the column %s", ", ".join(map(quoted, unused[:8])))
    return listing


def _stored_code(cells: Cells) -> Code:
    files = [cell for _, cell in cells if cell]
    if len(files) != 1:
        raise InputError(f"its column {CODE_COLUMN} holds {len(files)} codes; keep one")
    return code_of_json(parse_json(files[0]))


def _unnamed_listing(columns: dict[str, Cells], index: str | None) -> tuple[Listing, list[str | None]]:
    if index and not is_counter((indices := _listing(columns[index])).numbers):
        has_flags = any({cell for _, cell in cells} == {"0", "1"} for name, cells in columns.items() if name != index)
        if lists_every_index(indices.numbers) or not has_flags:
            return indices, [index]
    elif len(columns) == 2:
        first, second = map(_listing, columns.values())
        if is_counter(first.numbers) or is_counter(second.numbers):
            return second if is_counter(first.numbers) else first, list(columns)
    raise InputError(
        f"the columns {quoted(list(columns))} do not say what they hold; name them index and info, frozen or rank"
    )


def _role_listing(columns: dict[str, Cells], role: str, index: str | None) -> Listing:
    """A column named info or frozen holds either the indices, or a flag for each row."""
    listing = replace(_listing([(line, cell) for line, cell in columns[role] if cell]), frozen=says_frozen(role))
    if not listing.is_binary or len(listing.numbers) < len(columns[role]):
        return listing
    if index is None:
        return replace(listing, kind="mask")
    indices = _listing(columns[index]).numbers
    if lists_every_index(indices):
        return Listing(listing.numbers[np.argsort(indices)], "mask", listing.frozen)
    raise InputError(f"its {len(indices)} rows do not list every index once; give a row for each of the N indices")


def columns_of(lines: list[tuple[int, str]], is_known: Callable[[str], bool] = lambda name: False) -> Columns | None:
    """From the first line that is a header over two or more columns, if only titles are above it.

    A line is a header, among other signs, if one of its names ``is_known`` and the next line has as many cells.
    """
    for place, (_, line) in enumerate(lines[: min(_TITLE_LINES, len(lines) - 1)]):
        delimiter = next((mark for mark in ";\t,|" if mark in line), None)
        names, first_row = (_cells(text, delimiter) for _, text in lines[place : place + 2])
        is_named = len(names) == len(first_row) > 1 and any(is_known(column_name(name)) for name in names)
        is_named = is_named and not any(map(is_numeric, names)) and any(cell[:1].isdigit() for cell in first_row)
        if not any([names[0], *names[2:]]) and re.fullmatch(r"0[0.,eE+]*", "".join(names)):
            names = [""] * len(names)  # pandas calls a series 0 if it has no name
        elif not is_named and (re.search(r"[=\[{]", line) or not _is_header(names, first_row, delimiter)):
            if is_title(line):
                continue
            return None
        keys = [column_name(name) or f"column_{number}" for number, name in enumerate(names, 1)]
        if len(set(keys)) == 2 < len(keys) and keys == keys[:2] * (len(keys) // 2):
            return None  # a title over side-by-side columns
        if len(set(keys)) < len(keys):
            raise InputError(f"line {lines[place][0]}: two columns have one name; keep one of them")
        rows = [[(number, cell) for cell in _cells(text, delimiter)] for number, text in lines[place + 1 :]]
        if uneven := [row[0][0] for row in rows if len(row) != len(names)]:
            raise InputError(f"line {uneven[0]} does not have the header's {len(names)} columns; complete the table")
        columns = {key: list(cells) for key, cells in zip(keys, zip(*rows, strict=True), strict=True)}
        filled = {key: cells for key, cells in columns.items() if any(cell for _, cell in cells)}
        return Columns(filled, [title for _, title in lines[:place]], dict(zip(keys, names, strict=True)))
    return None


def _is_header(names: list[str], first_row: list[str], delimiter: str | None) -> bool:
    """A title has words where a header has names, so it takes known names, or a close fit to the next row."""
    if any(map(is_numeric, names)):
        return False
    keys = [column_name(name) for name in names]
    indexed = any(map(_INDEX.fullmatch, keys))
    described = any(_RANK.fullmatch(key) or key in ("info", "frozen", "mask") for key in keys)
    if {CODE_COLUMN, "bler", "fer"} & set(keys) and len(names) == len(first_row) > 1:
        return True
    if indexed and described and (delimiter or len(names) == len(first_row)):
        return True
    filled, named = sum(map(bool, first_row)), sum(map(bool, names))
    fits = len(names) == len(first_row) and 2 <= filled <= named + 1 and any(map(is_numeric, first_row))
    fits = fits and (is_numeric(first_row[0]) or indexed or described)
    return fits and (filled == 2 or (delimiter is not None and (indexed or described)))


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def column_name(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def number_in(line: int, cell: str) -> float:
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell):
        raise InputError(
            f"line {line}: {quoted(cell)} may have a decimal comma or a thousands separator; drop the comma"
        )
    if is_real(plain := cell.replace(",", ".")):
        return float(plain)
    if cell.lower() not in (*TRUTH, "yes", "no"):
        raise InputError(f"line {line}: {quoted(cell)} is not a number; give one in each row")
    return TRUTH.get(cell.lower(), cell.lower() == "yes")


def _listing(cells: Cells) -> Listing:
    numbers = small_if_whole(np.array([number_in(line, cell) for line, cell in cells]))
    return Listing(numbers, lines=np.array([line for line, _ in cells], np.int64))


_PRINTED_TITLE = re.compile(
    r"\s*(.*: )?\(\d+,\d+(\+\d+)?\) (systematic )?(CRC-)?(Polar|PAC|Subcode) |\s*Distance properties\n"
)


def refuse_printed_table(source: Source) -> None:
    if _PRINTED_TITLE.match(source.text[:1000]) and re.search(r"d_min|BLER", source.text):
        raise InputError("it is a table that polardesign printed for people; add `json` to the command that printed it")
