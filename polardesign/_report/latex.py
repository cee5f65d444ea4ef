"""Tables as LaTeX that needs no package, and fits one column of an IEEE paper if it can.

Error rates, signed numbers and monomials are set as mathematics. Whatever else a cell holds is escaped as text.
"""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from polardesign._base.errors import log, printable, quoted
from polardesign._base.made_by import made_by_text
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
_GREEK = {  # LaTeX has Unicode's names for these
    char: "\\" + (str.title if char.isupper() else str.lower)(unicodedata.name(char).split()[-1])
    for char in "γδεζηθικμνξρστυφχψωΓΘΞΠΦΨΩ"
}
# Unicode's combining marks, as the accents that LaTeX's default fonts have
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_SYMBOLS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{text: f"${latex}$" for text, latex in (_MATHEMATICS | _GREEK).items()},
    **{char: rf"{{\{name}}}" for char, name in zip("ßøØłŁæÆ", ("ss", "o", "O", "l", "L", "ae", "AE"), strict=True)},
    "–": "--",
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
COLUMN_POINTS = 252  # IEEEtran's 3.5 inches
_PAGE_POINTS = 345  # an article's; the full width of an IEEE page is more
_LONGEST_UNWRAPPED = 40  # characters in a cell
_GAP_EMS, _LETTER_EMS = 0.8, 0.6  # between columns, as ``_SPACING`` sets it; and of a heading's mean letter
_NARROWEST_HEADING = 8  # characters; a longer one that is wider than its cells is stacked
_WRAPPED_SHARE = 0.3  # of the line, for a column of long text
_SPACING = r"\setlength{\tabcolsep}{0.4em}\renewcommand{\arraystretch}{1.3}"
# Each font with the points in its em, which in small Computer Modern is more than its size, and the rows of it that fit
# a page. A tabular cannot break across pages.
_FONTS = {"": (10, 33), r"\small": (9.25, 36), r"\footnotesize": (8.5, 42), r"\scriptsize": (7.97, 48)}
_LAST_RESORT = {r"\tiny": (6.8, 64)}
# In ems of Computer Modern, which is wider than IEEE's Times. Any other character is taken as half an em.
_WIDTHS = {
    **dict.fromkeys(" .,:;!|'[]fijlI-", 0.32),
    **dict.fromkeys("()rst", 0.39),
    **dict.fromkeys("bdhnpqukvxy", 0.555),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZ&#+<>=w", 0.76),
    **dict.fromkeys("MWm%", 0.93),
}
_SCRIPT = 0.8  # of the width of a superscript or a subscript


def as_latex(tables: Sequence[Table]) -> str:
    """A fragment for ``\\input``."""
    lines = [f"% {made_by_text()}"]
    for table in tables:
        tabulars = _tabulars(table)
        title = _text(table.title).replace(" = ", "~=~")
        lines += [rf"{{\raggedright\textbf{{{title}}}\par}}\nopagebreak\smallskip", *tabulars]
        lines += [rf"{{\raggedright ${table.formula}$\par}}\smallskip"] if table.formula else []
        lines += [rf"{{\raggedright\footnotesize {_text(note)}\par}}" for note in table.notes] + [r"\medskip"]
    return "\n".join(lines) + "\n"


def _tabulars(table: Table) -> list[str]:
    """The lines of one tabular for each page that the table needs."""
    columns, texts = table.for_people()
    shown = [place for place, column in enumerate(table.columns) if column.heading is not None]
    rows = [
        [_cell(cells[place], text, column) for place, text, column in zip(shown, row, columns, strict=True)]
        for cells, row in zip(table.rows, texts, strict=True)
    ]
    if not rows:
        return []
    lengths = [max(map(len, cells)) for cells in zip(*texts, strict=True)]
    cell_ems = [max(map(width_in_ems, cells)) for cells in zip(*rows, strict=True)]
    headings, alignments = [*map(_heading_lines, columns, cell_ems)], [*map(_alignment, columns, lengths)]
    ems = _GAP_EMS * (len(columns) - 1)
    for heading, alignment, own in zip(headings, alignments, cell_ems, strict=True):
        ems += max([own, *(width_in_ems(_text(line)) for line in heading)]) if alignment in "lr" else 0
    font, rows_a_page, remarks = _font_for(ems, 1 - _WRAPPED_SHARE * sum(each not in "lr" for each in alignments))
    if remarks:
        log.info("the table %s needs the full width of a two-column page; put it in table*", quoted(table.title))
    lines = remarks
    for first in range(0, len(rows), rows_a_page):
        lines += [rf"{{{font}{_SPACING}\noindent\begin{{tabular}}{{@{{}}{''.join(alignments)}@{{}}}}", r"\hline"]
        lines += [" & ".join(map(_heading, headings, columns)) + r" \\ \hline"]
        lines += [" & ".join(row) + r" \\" for row in rows[first : first + rows_a_page]]
        lines += [r"\hline", r"\end{tabular}\par}\smallskip"]
    return lines


def _font_for(ems: float, share: float) -> tuple[str, int, list[str]]:
    """The largest font in which so many ems fit that share of a column, or else of a page, with a remark on that."""
    for font, (points, rows) in _FONTS.items():
        if ems * points <= share * COLUMN_POINTS:
            return font, rows, []
    fonts = _FONTS | _LAST_RESORT
    font = next((font for font, (points, _) in fonts.items() if ems * points <= share * _PAGE_POINTS), [*fonts][-1])
    return font, fonts[font][1], ["% This table needs the full width of a two-column page: put it in table*."]


def width_in_ems(latex: str) -> float:
    r"""About how wide our LaTeX is, and rather more than less.

    >>> round(width_in_ems(r"$1.20{\times}10^{-5}$"), 1)
    4.6
    """
    latex = re.sub(r"\$[^$]*\$", lambda mathematics: mathematics[0].replace("-", "+").replace(",", ", "), latex)
    latex = re.sub(r"(\^\{[^{}]*\})_\{[^{}]*\}", r"\1", latex)  # the one stands above the other
    latex = re.sub(r"\\[a-zA-Z]+", "+", latex.replace(r"\min", "min").replace(r"\allowbreak", ""))
    scripts = re.findall(r"(?<!\\)[_^](\{[^{}]*\}|\w)", latex)

    def plain(text: str) -> float:
        return sum(_WIDTHS.get(char, 0.5) for char in text if char not in "${}^_\\")

    return plain(latex) - (1 - _SCRIPT) * plain("".join(scripts))


def label_text(label: str) -> str:
    r"""One of matplotlib's texts as LaTeX. What stands between dollar signs is mathematics, and ``\$`` is the sign."""
    parts = re.split(r"(?<!\\)\$", label)
    parts = parts if len(parts) % 2 else [label]
    texts = (r"\\".join(map(_text, part.replace(r"\$", "$").replace("−", "-").split("\n"))) for part in parts)
    return "".join(
        f"${part}$" if place % 2 else text for place, (part, text) in enumerate(zip(parts, texts, strict=True))
    )


def _heading_lines(column: Header, cell_ems: float) -> list[str]:
    width = max(int(cell_ems / _LETTER_EMS), _NARROWEST_HEADING)
    return textwrap.wrap(column.heading or "", width, break_long_words=False, break_on_hyphens=False)


def _heading(lines: list[str], column: Header) -> str:
    stacked = r"\\".join(map(_text, lines))
    return rf"\shortstack[{'l' if column.is_text else 'r'}]{{\strut {stacked}}}" if len(lines) > 1 else stacked


def _alignment(column: Header, width: int) -> str:
    if not column.is_text:
        return "r"
    return rf"p{{{_WRAPPED_SHARE}\linewidth}}" if width > _LONGEST_UNWRAPPED else "l"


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
    if match[0] in _SYMBOLS:
        return _SYMBOLS[match[0]]
    letter, *marks = list(unicodedata.normalize("NFKD", match[0]))
    if not (letter.isascii() and letter.isalnum()):
        return _SYMBOLS.get(letter, "?")  # pdflatex stops at a character that it has no glyph for
    return rf"{{\{_ACCENTS[marks[0]]}{{{letter}}}}}" if marks and marks[0] in _ACCENTS else letter
