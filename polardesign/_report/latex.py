"""Tables as LaTeX that needs no package and fits an article's page.

Error rates, signed numbers and monomials are set as mathematics. Whatever else a cell holds is escaped as text.
"""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from polardesign._base.errors import printable
from polardesign._report.table import Cell, Header, Shown, Table

_MATHEMATICS = {
    **{char: char for char in "<>|"},
    **{text: text.replace("λ", r"\lambda") for text in ("λ", "|λ|", "|λ_f|", "|λ_h|", "|λ_f(f/h)|", "|λ_g(g/h)|")},
    "α": r"\alpha",
    "β": r"\beta",
    "π": r"\pi",
    "Δ": r"\Delta",
    "Σ": r"\Sigma",
    "~": r"\sim",
    "≥": r"\geq",
    "≤": r"\leq",
    "≠": r"\neq",
    "±": r"\pm",
    "×": r"\times",
    "■": r"\bullet",
    "·": r"\cdot",
    "d_min": r"d_{\min}",
    "A_dmin": r"A_{d_{\min}}",
    "A_wmin": r"A_{w_{\min}}",
    "Eb/N0": "E_b/N_0",
    "Es/N0": "E_s/N_0",
    "√2": r"\sqrt{2}",
    "2^(r + |λ|)": r"2^{r + |\lambda|}",
}
_SYMBOLS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{text: f"${latex}$" for text, latex in _MATHEMATICS.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "…": r"\ldots{}",
    "[": "{[}",
    "*": "{*}",
    "--": "-{}-",
}
_RATE = r"(?<![\w.])[~<]?\d(?:\.\d+)?e[-+]\d+(?!\w)"
_SPECIAL = re.compile("|".join([_RATE, *map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)), r"[^ -~]"]))
_NUMBER = re.compile(r"([~<]?)([-+]?\d+(?:\.\d+)?)(?:e([-+]\d+))?")
_MONOMIALS = re.compile(r"(x\d+ ?)+")
_ROWS_A_PAGE = 36  # a tabular cannot break across pages
_LONGEST_UNWRAPPED = 40  # characters in a cell
_NARROWEST_HEADING = 10  # a longer one that is wider than its cells is stacked
_SPACING = r"\setlength{\tabcolsep}{0.4em}\renewcommand{\arraystretch}{1.2}"
# The font for a table of up to so many characters a line, to fit an article's 345 points
_FONTS = {58: "", 68: r"\small", 78: r"\footnotesize", 10**9: r"\scriptsize"}


def as_latex(tables: Sequence[Table]) -> str:
    """A fragment for ``\\input``."""
    lines = []
    for table in tables:
        lines += [rf"{{\raggedright\textbf{{{_text(table.title)}}}\par}}\nopagebreak\smallskip", *_tabulars(table)]
        lines += [rf"\noindent ${table.formula}$\par\smallskip"] if table.formula else []
        lines += [rf"{{\raggedright\small {_text(note)}\par}}" for note in table.notes] + [r"\medskip"]
    return "\n".join(lines) + "\n"


def _tabulars(table: Table) -> list[str]:
    """The lines of one tabular for each page that the table needs."""
    columns, texts = table.for_people()
    shown = [place for place, column in enumerate(table.columns) if column.heading is not None]
    rows = [
        [_cell(cells[place], text, column) for place, text, column in zip(shown, row, columns, strict=True)]
        for cells, row in zip(table.rows, texts, strict=True)
    ]
    cell_widths = [max((len(row[place]) for row in texts), default=0) for place in range(len(columns))]
    headings = list(map(_heading_lines, columns, cell_widths))
    widths = [max([width, *map(len, heading)]) for width, heading in zip(cell_widths, headings, strict=True)]
    layout = "".join(map(_alignment, columns, widths))
    line_length = sum(min(width, _LONGEST_UNWRAPPED) + 2 for width in widths)
    font = next(font for longest, font in _FONTS.items() if line_length <= longest)
    opening = rf"{{{font}{_SPACING}\noindent\begin{{tabular}}{{{layout}}}"
    lines = []
    for first in range(0, len(rows), _ROWS_A_PAGE):
        lines += [opening, r"\hline", " & ".join(map(_heading, headings, columns)) + r" \\ \hline"]
        lines += [" & ".join(row) + r" \\" for row in rows[first : first + _ROWS_A_PAGE]]
        lines += [r"\hline", r"\end{tabular}\par}\smallskip"]
    return lines


def _heading_lines(column: Header, cell_width: int) -> list[str]:
    width = max(cell_width, _NARROWEST_HEADING)
    return textwrap.wrap(column.heading or "", width, break_long_words=False, break_on_hyphens=False)


def _heading(lines: list[str], column: Header) -> str:
    stacked = r"\\".join(map(_text, lines))
    return rf"\shortstack[{'l' if column.is_text else 'r'}]{{\strut {stacked}}}" if len(lines) > 1 else stacked


def _alignment(column: Header, width: int) -> str:
    if not column.is_text:
        return "r"
    return r"p{0.3\linewidth}" if width > _LONGEST_UNWRAPPED else "l"


def _cell(cell: Cell, text: str, column: Header) -> str:
    if isinstance(cell, Shown) and cell.latex:
        return f"${cell.latex}$"
    if column.key != "name" and _MONOMIALS.fullmatch(text):
        return " ".join(f"${each}$" for each in re.sub(r"\d+", r"_{\g<0>}", text).split())
    parts = text.split("..")
    if column.is_text or re.fullmatch(r"\d+(\.\d+)?", text) or not all(map(_NUMBER.fullmatch, parts)):
        return _text(text)
    return f"${_number(text) if len(parts) == 1 else _interval(*parts)}$"


def _number(text: str) -> str:
    r"""A number as mathematics, without the dollar signs.

    >>> print(_number("~1.20e-05"), _number("1e-06"))
    {\sim}1.20{\times}10^{-5} 10^{-6}
    """
    match = _NUMBER.fullmatch(text)
    assert match
    mark, digits, exponent = {"": "", "~": r"{\sim}", "<": "{<}"}[match[1]], match[2], int(match[3] or 0)
    if not exponent:
        return mark + digits
    factor = "" if digits == "1" else rf"{digits}{{\times}}"
    return f"{mark}{factor}10^{{{exponent}}}"


def _interval(low: str, high: str) -> str:
    """An interval as mathematics. The ends share one power of ten, unless the lower would start with many zeros."""
    high_digits, _, exponent = high.partition("e")
    low_digits = Decimal(low).scaleb(-int(exponent or 0))
    if not exponent or low_digits.adjusted() < -2:
        return f"[{_number(low)}, {_number(high)}]"
    power = rf"{{\times}}10^{{{int(exponent)}}}" if int(exponent) else ""
    return f"[{low_digits:f}, {high_digits}]{power}"


def _text(text: str) -> str:
    """Escape text. A long list of indices or a long equation may break after any comma or plus sign."""
    escaped = _SPECIAL.sub(_replacement, printable(text))
    if re.search(r"[\d,;=+-]{60}", text):
        return escaped.replace(",", r",\allowbreak{}").replace("+", r"+\allowbreak{}")
    return escaped


def _replacement(match: re.Match[str]) -> str:
    if _NUMBER.fullmatch(match[0]) and match[0].isascii():
        return f"${_number(match[0])}$"
    letter = unicodedata.normalize("NFKD", match[0])[0]  # pdflatex stops at a character that it has no glyph for
    return _SYMBOLS.get(match[0], letter if letter.isascii() and letter.isalnum() else "?")
