"""The short tables that results show at the prompt and in a notebook. Nothing is counted or simulated for them."""

from dataclasses import replace

from polardesign._api.table import forms_of
from polardesign._base.errors import InputError
from polardesign._files.result_json import damage_refused
from polardesign._report.formats import as_html, as_plain
from polardesign._report.table import Table

_MOST_ROWS, _LAST_ROWS = 20, 4  # of one table; of a longer one, the first and the last few are shown
_MOST_TABLES = 4
_LONGEST_NOTE = 200  # characters
_REMEDY = "`print(table(result))` shows all."


def text_of(result: object) -> str | None:
    """None if the result has no table, as when a program has put other things into its list."""
    tables = _brief_tables(result)
    return as_plain(tables).rstrip("\n") if tables else None


def html_of(result: object) -> str | None:
    tables = _brief_tables(result)
    return as_html(tables) if tables else None


def _brief_tables(result: object) -> list[Table]:
    try:
        with damage_refused():
            forms = forms_of(result)
            tables = list((forms.brief or forms.tables)())
    except InputError:
        return []
    shown = [*map(_shortened, tables[:_MOST_TABLES])]
    if len(tables) > len(shown):
        shown[-1] = replace(shown[-1], notes=[*shown[-1].notes, f"There are {len(tables)} tables; {_REMEDY}"])
    return shown


def _shortened(table: Table) -> Table:
    notes = [note if len(note) <= _LONGEST_NOTE else f"{note[:_LONGEST_NOTE]}…" for note in table.notes]
    if len(table.rows) <= _MOST_ROWS:
        return replace(table, notes=notes)
    rows = [*table.rows[: _MOST_ROWS // 2], ["…"] * len(table.columns), *table.rows[-_LAST_ROWS:]]
    return replace(table, rows=rows, notes=[*notes, f"There are {len(table.rows)} rows; {_REMEDY}"])
