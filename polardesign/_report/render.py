"""Tables as plain text, CSV, Markdown and LaTeX. Whatever a cell holds stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence

from polardesign._base.errors import printable
from polardesign._report.table import Cell, Shown, Table

_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"${char}$" for char in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "*": "{*}",
    "λ": r"$\lambda$",
    "β": r"$\beta$",
    "Δ": r"$\Delta$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≠": r"$\neq$",
    "α": r"$\alpha$",
    "Σ": r"$\Sigma$",
    "×": r"$\times$",
    "…": r"\ldots{}",
    "|λ_f|": r"$|\lambda_f|$",
    "|λ_h|": r"$|\lambda_h|$",
    "|λ_f(f/h)|": r"$|\lambda_f(f/h)|$",
    "|λ_g(g/h)|": r"$|\lambda_g(g/h)|$",
    "■": r"$\bullet$",
    "·": r"$\cdot$",
    "d_min": r"$d_{\min}$",
    "A_dmin": r"$A_{d_{\min}}$",
    "A_wmin": r"$A_{w_{\min}}$",
    "|λ|": r"$|\lambda|$",
    "Eb/N0": r"$E_b/N_0$",
    "--": "-{}-",
}
_LATEX_PATTERN = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))) + r"|[^ -~]")
_LATEX_ROWS = 40  # a tabular cannot break across pages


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
    places = [place for place, column in enumerate(table.columns) if column.key is not None]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns[place].key for place in places)
    writer.writerows([_csv_value(row[place]) for place in places] for row in table.rows)
    return text.getvalue()


def _csv_value(cell: Cell) -> object:
    value = cell.value if isinstance(cell, Shown) else cell
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text  # a formula, to a spreadsheet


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
    return re.sub(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def as_latex(tables: Sequence[Table]) -> str:
    """A fragment for ``\\input`` that needs no package."""
    lines = []
    for table in tables:
        columns, rows = table.for_people()
        layout = "".join(
            "p{0.3\\linewidth}"
            if any(len(row[place]) > 40 for row in rows) and column.is_text
            else "lr"[not column.is_text]
            for place, column in enumerate(columns)
        )
        shown = [place for place, column in enumerate(table.columns) if column.heading is not None]
        rows = [
            [_latex_cell(cells[place], text) for place, text in zip(shown, row, strict=True)]
            for cells, row in zip(table.rows, rows, strict=True)
        ]
        heading = " & ".join(_latex(column.heading or "") for column in columns) + r" \\ \hline"
        lines += [rf"\noindent\textbf{{{_latex(table.title)}}}\par\nopagebreak\smallskip"]
        for first in range(0, len(rows), _LATEX_ROWS):
            lines += [rf"\noindent\begin{{tabular}}{{{layout}}}", r"\hline", heading]
            lines += [" & ".join(row) + r" \\" for row in rows[first : first + _LATEX_ROWS]]
            lines += [r"\hline", r"\end{tabular}\par\smallskip"]
        lines += [rf"\noindent ${table.formula}$\par\smallskip"] if table.formula else []
        lines += [rf"{{\raggedright\small {_latex(note)}\par}}" for note in table.notes] + [r"\medskip"]
    return "\n".join(lines) + "\n"


def _latex_cell(cell: Cell, text: str) -> str:
    return f"${cell.latex}$" if isinstance(cell, Shown) and cell.latex else _latex(text)


def _latex(text: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        """pdflatex stops at a character that it has no glyph for."""
        letter = unicodedata.normalize("NFKD", match[0])[0]
        return _LATEX.get(match[0], letter if letter.isascii() and letter.isalnum() else "?")

    escaped = _LATEX_PATTERN.sub(replacement, printable(text))
    return (
        escaped.replace(",", r",\allowbreak{}").replace("+", r"+\allowbreak{}")
        if re.search(r"[\d,;=+-]{60}", text)
        else escaped
    )
