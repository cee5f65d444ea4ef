"""The forms of a result, which a command and ``table`` both print: JSON, tables for people, and one table for CSV."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from polardesign._base.flag_names import with_flags
from polardesign._base.types import Json
from polardesign._files.writing import json_output
from polardesign._report.formats import as_csv, as_markdown, as_plain
from polardesign._report.latex import as_latex
from polardesign._report.table import Table


class Forms(NamedTuple):
    """Each form is a function, so that only the one that a format needs is built.

    CSV holds one table: ``csv`` if there is one, and otherwise the ``tables`` joined. ``latex`` takes the place of the
    ``tables`` in that format, and ``brief`` at the prompt and in a notebook.
    """

    json: Callable[[], Json]
    tables: Callable[[], Sequence[Table]]
    csv: Callable[[], Table] | None = None
    latex: Callable[[], Sequence[Table]] | None = None
    brief: Callable[[], Sequence[Table]] | None = None


def text_in(format: str, forms: Forms) -> str:
    """The result in one of the formats table, json, csv, markdown and latex."""
    if format == "json":
        return json_output(forms.json()).decode()
    if format == "csv":
        return as_csv(forms.csv() if forms.csv else _joined(forms.tables()))
    tables = forms.latex() if format == "latex" and forms.latex else forms.tables()
    return {"markdown": as_markdown, "latex": as_latex}.get(format, as_plain)(with_flags_in_notes(tables))


def with_flags_in_notes(tables: Sequence[Table]) -> list[Table]:
    return [replace(table, notes=[*map(with_flags, table.notes)]) for table in tables]


def _joined(tables: Sequence[Table]) -> Table:
    """One table with the rows of all those that have the same columns as the first."""
    keys = [[column.key for column in table.columns] for table in tables]
    rows = [row for table, own in zip(tables, keys, strict=True) if own == keys[0] for row in table.rows]
    return replace(tables[0], rows=rows)
