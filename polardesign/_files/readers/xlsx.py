"""Converting a spreadsheet with one sheet of data to CSV, which the text readers then take."""

import csv
import io
import warnings
from typing import Any

from polardesign._base.errors import InputError, quoted
from polardesign._base.limits import MAX_MATRIX_ENTRIES
from polardesign._files.files import zip_members


def as_text(content: bytes) -> str | None:
    """The CSV text of an .xlsx file, or None if ``content`` is not one."""
    if "xl/workbook.xml" not in zip_members(content):
        return None
    values, formulas = (_sheets(content, computed) for computed in (True, False))
    names = [name for name, rows in formulas.items() if any(cell is not None for row in rows for cell in row)]
    if len(names) > 1:
        raise InputError(f"it has several sheets with data, {quoted(names)}; keep one")
    text = io.StringIO()
    for name in names:
        for number, (row, written) in enumerate(zip(values[name], formulas[name], strict=True), 1):
            if row.count(None) > written.count(None):
                raise InputError(f"line {number}: a formula has no saved value; open the sheet and save it again")
        csv.writer(text, lineterminator="\n").writerows(values[name])
    return text.getvalue()


def _sheets(content: bytes, computed: bool) -> dict[str, list[tuple[Any, ...]]]:
    """The rows of each sheet, padded to one width.

    A formula gives its saved value if ``computed``, and otherwise its text.
    """
    import openpyxl

    sheets, cells = {}, 0
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed).worksheets:
                sheet.reset_dimensions()  # a wrong stated size would cut rows off
                rows = []
                for row in sheet.iter_rows(values_only=True):
                    if cells > MAX_MATRIX_ENTRIES:
                        break
                    rows.append(tuple(row))
                    cells += 1 + len(row)
                width = max(map(len, rows), default=0)
                cells = max(cells, width * len(rows))
                sheets[sheet.title] = [
                    row + (None,) * (width - len(row)) for row in rows if cells <= MAX_MATRIX_ENTRIES
                ]
    except Exception:  # openpyxl fails in many ways
        raise InputError("it is a damaged .xlsx file; save it again") from None
    if cells > MAX_MATRIX_ENTRIES:
        raise InputError(f"it holds over {MAX_MATRIX_ENTRIES} cells, the limit; check that it is the right file")
    return sheets
