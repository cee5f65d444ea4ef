"""Reading tables with a header row, from spreadsheets, from pandas and from our own CSV.

``columns_of`` finds the header and splits the table into named columns; the readers of error rates use it too. For a
code, the names then say which column holds the indices, their ranks, or a flag for each.
"""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polardesign._base.errors import InputError, quoted
from polardesign._base.number_lists import TRUTH, is_numeric, is_real
from polardesign._code.code import Code
from polardesign._files.json_text import parse_json
from polardesign._files.listing import Line, Listing, Source, is_counter, lists_every_index, note_unused, small_if_whole
from polardesign._files.readers.code_json import code_of_json
from polardesign._files.readers.numbers import MOST_TITLES, is_title, note_titles
from polardesign._files.variables import says_frozen

_INDEX = re.compile(r"(sub|bit)?_?(channel|index|indices|idx|position|pos|row|bit)s?(_?(index|idx))?|i|q")
_RANK = re.compile(r"(reliability_?)?(rank|order)|reliability|w")
_OUR_COLUMNS = ("degree", "lambda", "change", "monomial", "metric", "rank")
"""Columns of our own table of positions that a code does not need, and that are skipped without a note."""
_PRINTED_TITLE = re.compile(
    r"\s*(.*: )?\(\d+,\d+(\+\d+)?\) (systematic )?(CRC-)?(Polar|PAC|Subcode) |\s*Distance properties\n"
)
CODE_COLUMN = "code_file"
"""The column in which our CSV holds a whole code, as JSON."""
csv.field_size_limit(1 << 27)  # that column's cell is far longer than the default limit

Cells = list[Line]
"""A column's cells, each with the number of its line."""


class Columns(NamedTuple):
    """A table as the cells under each column's name, and the titles above it.

    A name is in lower case and without punctuation. ``headings`` gives each as the file wrote it.
    """

    cells: dict[str, Cells]
    titles: list[str]
    headings: dict[str, str]


def read(source: Source) -> Listing | Code | None:
    """The code in a table: a stored code, a column of indices or flags, or a sequence from indices and their ranks."""
    table = columns_of(source.lines())
    if table is None:
        return None
    columns = table.cells
    note_titles(table.titles)
    if CODE_COLUMN in columns:
        return _stored_code(columns[CODE_COLUMN])
    index = next((name for name in columns if _INDEX.fullmatch(name)), None)
    rank = next((name for name in columns if _RANK.fullmatch(name)), None)
    sets = sorted(
        (name for name in columns if says_frozen(name) is not None or name == "mask"),
        key=lambda name: bool(says_frozen(name)),
    )
    order = None
    if index and rank:
        indices, places = _listing(columns[index]), np.argsort(_listing(columns[rank]).numbers, kind="stable")
        order = Listing(indices.numbers[places], lines=np.array([line for line, _ in columns[index]])[places])
    used = [index, rank, *sets[:1]]
    if sets:
        listing = replace(_set_listing(columns, sets[0], index), order=order)
    elif order:
        listing = order
    else:
        listing, used = _unnamed_listing(columns, index)
    unused = [name for name in columns if name not in (*used, *_OUR_COLUMNS) and not name.startswith("column_")]
    note_unused(unused, "the column ")
    return listing


def _stored_code(cells: Cells) -> Code:
    """The one code in the column ``CODE_COLUMN``."""
    files = [cell for _, cell in cells if cell]
    if len(files) != 1:
        raise InputError(f"its column {CODE_COLUMN} holds {len(files)} codes; keep one")
    return code_of_json(parse_json(files[0]))


def _unnamed_listing(columns: dict[str, Cells], index: str | None) -> tuple[Listing, list[str | None]]:
    """The list in a table with no column named info, frozen or rank, and the columns that were used.

    It is the column of indices, or of two columns the one that does not just number the rows.
    """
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


def _set_listing(columns: dict[str, Cells], name: str, index: str | None) -> Listing:
    """The set in a column named info, frozen or mask, which holds either indices or a flag for each row."""
    listing = replace(_listing([(line, cell) for line, cell in columns[name] if cell]), frozen=says_frozen(name))
    if not listing.is_binary or len(listing.numbers) < len(columns[name]):
        return listing
    if index is None:
        return replace(listing, kind="mask")
    indices = _listing(columns[index]).numbers
    if lists_every_index(indices):
        return Listing(listing.numbers[np.argsort(indices)], "mask", listing.frozen)
    raise InputError(f"its {len(indices)} rows do not list every index once; give a row for each of the N indices")


def columns_of(lines: list[Line], is_known: Callable[[str], bool] = lambda name: False) -> Columns | None:
    """The table under the first line that is a header of two or more columns, or None if there is none.

    Only titles may stand above the header. ``is_known`` recognises further names of columns, any of which marks a
    header if the next line has as many cells, and numbers among them.
    """
    for place, (_, line) in enumerate(lines[: min(MOST_TITLES, len(lines) - 1)]):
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
        columns = zip(keys, zip(*rows, strict=True), strict=True)
        filled = {key: list(cells) for key, cells in columns if any(cell for _, cell in cells)}
        return Columns(filled, [title for _, title in lines[:place]], dict(zip(keys, names, strict=True)))
    return None


def _is_header(names: list[str], first_row: list[str], delimiter: str | None) -> bool:
    """Whether the cells ``names`` are a header, and not a title that happens to hold a delimiter.

    That takes names that we know, or a row of numbers below that fits them closely.
    """
    if any(map(is_numeric, names)):
        return False
    keys = [column_name(name) for name in names]
    has_index = any(map(_INDEX.fullmatch, keys))
    has_role = any(_RANK.fullmatch(key) or key in ("info", "frozen", "mask") for key in keys)
    if {CODE_COLUMN, "bler", "fer"} & set(keys) and len(names) == len(first_row) > 1:
        return True
    if has_index and has_role and (delimiter or len(names) == len(first_row)):
        return True
    filled, named = sum(map(bool, first_row)), sum(map(bool, names))
    fits = len(names) == len(first_row) and 2 <= filled <= named + 1 and any(map(is_numeric, first_row))
    fits = fits and (is_numeric(first_row[0]) or has_index or has_role)
    return fits and (filled == 2 or (delimiter is not None and (has_index or has_role)))


def _cells(line: str, delimiter: str | None) -> list[str]:
    """A line's cells. Without a ``delimiter``, blanks separate them."""
    if delimiter is None:
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def column_name(name: str) -> str:
    """A heading in lower case, with an underscore for each run of punctuation or blanks."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def number_in(line: int, cell: str) -> float:
    """The number in a cell, which may have a decimal comma or be a truth value."""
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


def refuse_printed_table(source: Source) -> None:
    """Refuse a table that polardesign printed for people to read, since it may leave out part of a code."""
    if _PRINTED_TITLE.match(source.text[:1000]) and re.search(r"d_min|BLER", source.text):
        raise InputError("it is a table that polardesign printed for people; add `json` to the command that printed it")
