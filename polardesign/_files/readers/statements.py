"""Text cut into statements, without the dress that languages put on a list of numbers."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from polardesign._base.errors import InputError

_STRING = r""""[^"\n]*"|(?<![\w\])}.])'[^'\n]*'"""
_NAME = r"[A-Za-z_][\w.]{0,60}"
_LABEL = re.compile(
    rf"{_STRING}|[\[({{]|[\])}}]|(^[A-Za-z_][A-Za-z_ ]{{0,40}}[A-Za-z]|(?<![\w.]){_NAME}) *(?:=(?!=)|:(?!:))"
)
_TYPE = (
    r"(?:static|const(?:expr)?|inline|extern|(?:un)?signed|short|long|int|char|bool|float|double|auto"
    r"|(?:std::)?\w+_t|(?:std::)?\w+<[^=\n]*>)"
)
_DECLARATION = re.compile(rf"^\s*(?:{_TYPE}[ *&]+)+({_NAME})\s*((?:\[[^\]\n]*\]\s*)*)(?:=|(?=\{{))")
_DRESS = [
    (r"\b(?:np|numpy)\.(?:u?int|float)\d*\(([-+.\de]+)\)", r"\1"),
    (r"\bnp\.(True|False)_", r"\1"),
    (r""",\s*(?:dtype|device|requires_grad)=(?:'[^'\n]*'|[\w.]+)|,\s*shape=\([\d, ]*\)""", ""),
    (
        r"\b(?:(?:np|numpy|torch|pd|tf)\.)?(?:(?:as)?array|[tT]ensor|Index|Series|logical|u?int\d+|double)\((?=\s*\[)",
        "(",
    ),
    (r"(?<=[0-9])(?:[uU][lL]{0,2}|[lL]{1,2})\b", ""),
    (r"\\math(?:cal|bf|rm)\{(\w+)\}", r"\1"),
    (r"\\(?:left|right|[bB]igg?[lr]?|quad)\b|\\[,;! \[\]()]|\$|\\(?=[{}])|(?<=[ ,\d])\\\\[ \t]*$", ""),
]
_CHATTER = re.compile(
    r"\s*(?:\d+\s*[×x]\s*\d+ \w+ (?:array|matrix|(?:row |column )?vector)|(?:Name: [^,\n]*, )?dtype: \w+"
    r"|>>+ *[\w.]*|>>+ *(?:print|disp)\([\w.]*\))\s*"
)


class Statement(NamedTuple):
    """``name`` is None unless it gives a value a name. ``size`` is the length that a C array declares."""

    line: int
    name: str | None
    text: str
    size: int | None = None

    def lines(self) -> list[tuple[int, str]]:
        """A line that is continued shares its number with the next, and so its row."""
        return [(number, line.replace("\r", " ")) for number, line in _numbered(self.text, self.line)]


def _numbered(text: str, number: int) -> Iterator[tuple[int, str]]:
    for line in text.split("\n"):
        yield number, line
        number += 1 + line.count("\r")


def statements(text: str) -> Iterator[Statement]:
    if re.search(r"[A-Za-z\\$]", text):
        for pattern, plain in _DRESS:
            text = re.sub(pattern, partial(_on_as_many_lines, plain), text, flags=re.MULTILINE)
    for number, whole in _balanced(re.sub(r"(?:\.\.\.|\\)[ \t]*\n", "\r", text)):
        if whole.isdigit():
            yield Statement(number, None, whole)
        elif whole.strip(' \t,;|"\xa0\r') and not _CHATTER.fullmatch(whole):
            yield from _split(number, re.sub(r"^\s*>>+", "", whole))


def _on_as_many_lines(plain: str, match: re.Match[str]) -> str:
    return match.expand(plain) + "\n" * match[0].count("\n")


def _balanced(text: str) -> Iterator[tuple[int, str]]:
    """Lines, joined while a bracket is open."""
    held: list[str] = []
    depth = first = 0
    for number, line in _numbered(text, 1):
        first = first if held else number
        held.append(line)
        if not line.isdigit():
            bare = re.sub(_STRING, "", line)
            depth = max(0, depth + sum(map(bare.count, "[{(")) - sum(map(bare.count, "]})")))
        if depth == 0:
            yield first, "\n".join(held)
            held = []
    if held:
        raise InputError(f"line {first}: a bracket is never closed; check that the file is whole")


def _split(number: int, text: str) -> Iterator[Statement]:
    size = None
    if declared := _DECLARATION.match(text):
        lengths = re.fullmatch(r"\[\s*([0-9]{1,9})\s*\]\s*", declared[2])
        size, text = lengths and int(lengths[1]), f"{declared[1]} ={text[declared.end() :]}"
    text, depth = text.strip(" \t"), 0
    labels = []
    for match in _LABEL.finditer(text):
        depth += (match[0] in "[({") - (match[0] in "])}")
        if match[1] and depth == 0:
            labels.append(match)
    if not labels or labels[0].start():
        yield Statement(number, None, text)
        return
    line, counted = number, 0
    for label, end in zip(labels, [*(each.start() for each in labels[1:]), len(text)], strict=True):
        line, counted = line + len(re.findall(r"[\r\n]", text[counted : label.start()])), label.start()
        value, rest = text[label.end() : end], ""
        if after := re.fullmatch(rf"(?s)((?:{_STRING}|[^;\"]|;(?!\s*(?!(?i:true|false))[A-Za-z_]))*+);(.*)", value):
            value, rest = after[1], after[2]
        yield Statement(line, label[1], value, size if label is labels[0] else None)
        if rest:
            yield Statement(line + value.count("\n"), None, rest)
