"""Tables as plain text, CSV, Markdown and HTML.

A cell may hold a name from a user's file, so each format escapes whatever it would otherwise interpret.
"""

import csv
import html
import io
import re
from collections.abc import Sequence

from polardesign._base.ascii_text import in_ascii
from polardesign._base.errors import printable
from polardesign._report.table import Cell, Shown, Table


def as_plain(tables: Sequence[Table], only_ascii: bool = False) -> str:
    """Aligned columns that are never wrapped or cut."""
    text = "\n".join("".join(f"{line}\n" for line in _plain_lines(table, only_ascii)) for table in tables)
    return in_ascii(text) if only_ascii else text


def _plain_lines(table: Table, only_ascii: bool) -> list[str]:
    columns, rows = table.for_people()
    rows.insert(0, [column.heading or "" for column in columns])
    if only_ascii:  # before the columns are measured
        rows = [[*map(in_ascii, row)] for row in rows]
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


def as_html(tables: Sequence[Table]) -> str:
    """For a notebook."""
    blocks = []
    for table in tables:
        columns, rows = table.for_people()
        styles = [f' style="text-align: {"left" if column.is_text else "right"}"' for column in columns]
        lines = [_html_row("th", [column.heading or "" for column in columns], styles)]
        lines += [_html_row("td", row, styles) for row in rows]
        blocks.append(f"<p><b>{html_text(table.title)}</b></p>")
        blocks += [f"<table><thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>"] if rows else []
        notes = "<br>".join(re.sub("`([^`]*)`", r"<code>\1</code>", html_text(note)) for note in table.plain_notes)
        blocks.append(f'<p style="font-size: smaller">{notes}</p>')
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(blocks) + "</div>"


def _html_row(tag: str, cells: Sequence[str], styles: Sequence[str]) -> str:
    shown = (f"<{tag}{style}>{html_text(cell)}</{tag}>" for cell, style in zip(cells, styles, strict=True))
    return f"<tr>{''.join(shown)}</tr>"


def html_text(text: str) -> str:
    """Escaped text. Each dollar sign and backslash stands apart, so that a notebook finds no mathematics in it."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(printable(text)))
