"""Tables as plain text, CSV and Markdown.

A cell may hold a name from a user's file, so each format escapes whatever it would otherwise interpret.
"""

import csv
import io
import re
from collections.abc import Sequence

from polardesign._base.errors import printable
from polardesign._report.table import Cell, Shown, Table


def as_plain(tables: Sequence[Table]) -> str:
    """Aligned columns that are never wrapped or cut."""
    return "\n".join("".join(f"{line}\n" for line in _plain_lines(table)) for table in tables)


def _plain_lines(table: Table) -> list[str]:
    columns, rows = table.for_people()
    rows.insert(0, [column.heading or "" for column in columns])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    pattern = "  ".join(f"{{:{'<' if c.is_text else '>'}{width}}}" for c, width in zip(columns, widths, strict=True))
    body = [pattern.format(*row).rstrip() for row in rows] if table.rows else []
    return [printable(table.title), *body, *map(printable, table.plain_notes)]


def as_csv(table: Table) -> str:
    """The columns that have a key, with exact values. The title and the notes are left out."""
    places = [place for place, column in enumerate(table.columns) if column.key is not None]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns[place].key for place in places)
    writer.writerows([_csv_value(row[place]) for place in places] for row in table.rows)
    return text.getvalue()


def _csv_value(cell: Cell) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    value = cell.value if isinstance(cell, Shown) else cell
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_markdown(tables: Sequence[Table]) -> str:
    blocks = []
    for table in tables:
        columns, rows = table.for_people()
        lines = [[_markdown(column.heading or "") for column in columns]]
        lines.append(["---" if column.is_text else "---:" for column in columns])
        lines += [[_markdown(cell) for cell in row] for row in rows]
        blocks.append(f"**{_markdown(table.title)}**")
        blocks += ["\n".join(f"| {' | '.join(line)} |" for line in lines)] if rows else []
        blocks += map(_markdown, table.plain_notes)
    return "\n\n".join(blocks) + "\n"


def _markdown(text: str) -> str:
    """Escape Markdown's special characters. An underscore within a word, as in d_min, needs no escape."""
    return re.sub(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
