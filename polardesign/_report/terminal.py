"""Tables for a terminal, drawn by rich and fitted to its width."""

from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from polardesign._base.errors import printable
from polardesign._report.formats import as_plain
from polardesign._report.table import Table

_MOST_ROWS = 2000  # rich takes about a millisecond a row


def print_tables(tables: Sequence[Table]) -> None:
    """Print each table, as plain text if it is too long for rich or too wide for the terminal."""
    console = Console(highlight=False, markup=False, emoji=False)
    for place, table in enumerate(tables):
        if place:
            console.line()
        drawn = _drawn(table, console.width) if len(table.rows) <= _MOST_ROWS else None
        if drawn is None:
            console.file.write(as_plain([table]))
            continue
        console.print(Text(printable(table.title), style="bold"))
        if table.rows:
            console.print(drawn)
        for note in table.plain_notes:
            # An index list is left to the terminal to fold, so that it can be copied whole.
            console.print(Text(printable(note)), soft_wrap=max(map(len, note.split())) > console.width)


def _drawn(table: Table, width: int) -> RichTable | None:
    """The table fitted to ``width`` by wrapping its text, or None if it cannot be, since rich would cut numbers.

    Each column first gets the width of its longest word. The spare width is then shared evenly among the columns
    that would still wrap.
    """
    columns, rows = table.for_people()
    widths, shortfalls = [], []
    for place, column in enumerate(columns):
        heading, cells = column.heading or "", [row[place] for row in rows]
        pieces = " ".join(cells).split() if column.is_text else cells
        widths.append(max(map(cell_len, [*pieces, *heading.split()]), default=0))
        shortfalls.append(max(map(cell_len, [heading, *cells])) - widths[-1])
    spare = width - sum(widths) - 2 * (len(columns) - 1)
    if spare < 0:
        return None
    for served, place in enumerate(sorted(range(len(columns)), key=shortfalls.__getitem__)):
        extra = min(shortfalls[place], spare // (len(columns) - served))
        widths[place], spare = widths[place] + extra, spare - extra
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, chosen in zip(columns, widths, strict=True):
        drawn.add_column(Text(column.heading or ""), justify="left" if column.is_text else "right", width=chosen)
    for row in rows:
        drawn.add_row(*map(Text, row))
    return drawn
