"""Reading lists of numbers, bare or named: typed by hand, in C, MATLAB, Python or LaTeX source, or copied from a
console.

This reader takes any text that no other has recognised. It strips each language's syntax from around the numbers, and
splits the text into statements. Each statement is a list, a setting, a title before the first list, or program code.
Program code is never run, so it is skipped only if it cannot change the list, or if the list is a whole permutation, in
which a change would show.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.number_lists import is_numeric, split_items
from polardesign._files.listing import Line, Listing, Source, lists_every_index
from polardesign._files.readers.numbers import is_numbers, is_title, listing_of_lines, note_titles
from polardesign._files.variables import chosen_list, is_count, is_known, key_of, listing_of, says_frozen

_STRING = r""""[^"\n]*"|(?<![\w\])}.])'[^'\n]*'"""
_NAME = r"[A-Za-z_][\w.]{0,60}"
_LABEL = re.compile(
    rf"{_STRING}|[\[({{]|[\])}}]|(^[A-Za-z_][A-Za-z_ ]{{0,40}}[A-Za-z]|(?<![\w.]){_NAME}) *(?:=(?!=)|:(?!:))"
)
"""A name before = or :, in group 1. It also matches strings and brackets, so that names inside them can be skipped."""
_TYPE = (
    r"(?:static|const(?:expr)?|inline|extern|(?:un)?signed|short|long|int|char|bool|float|double|auto"
    r"|(?:std::)?\w+_t|(?:std::)?\w+<[^=\n]*>)"
)
_DECLARATION = re.compile(rf"^\s*(?:{_TYPE}[ *&]+)+({_NAME})\s*((?:\[[^\]\n]*\]\s*)*)(?:=|(?=\{{))")
"""The start of a declaration in C or C++, with the variable's name and its dimensions."""
_SYNTAX = [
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
"""Patterns and their replacements: numpy's scalars, keywords and constructors, C's suffixes, and LaTeX's markup."""
_CONSOLE_NOISE = re.compile(
    r"\s*(?:\d+\s*[×x]\s*\d+ \w+ (?:array|matrix|(?:row |column )?vector)|(?:Name: [^,\n]*, )?dtype: \w+"
    r"|>>+ *[\w.]*|>>+ *(?:print|disp)\([\w.]*\))\s*"
)
"""Lines that a console prints around an array: its size, its type, and the prompt."""


_COLUMN_BLOCK = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")
"""The line with which MATLAB and Octave continue an array that is wider than the console."""
_NAME_THEN_NUMBERS = re.compile(r"(?s)\s*([A-Za-z_]\w*)[ \t,;]+([0-9\[{].*)")
_ARITHMETIC = re.compile(r"(?s)(.*[\])]'?)\s*([-+]\s*[0-9]+)[\s;]*")
"""A list with a number added or subtracted, as in [3 5] + 1."""
_LIKE_CODE = re.compile(r"=|\w[(\[].*[0-9]")
"""An assignment, or a call or a subscript with a number in it."""
_TEXT_KEYS = ("pac", "crc", "dynamic")
"""Settings whose value is text, even without quotes, unless it is in brackets."""
_NUMBER_KEYS = ("n", "k", "e", "dynamic", "dcons", "transmitted", "interleaver", "crc_mask", "crc_padding")
"""Settings whose digits are numbers, and never the bits of a mask."""


class Statement(NamedTuple):
    """A statement, and the number of its first line.

    An assignment has a ``name``, and its ``text`` is the value. ``size`` is the length that a C array declares. Within
    ``text``, a carriage return stands for the break of a continued line.
    """

    line: int
    name: str | None
    text: str
    size: int | None = None

    def lines(self) -> list[Line]:
        """The statement's lines with their numbers. A continued line and its continuation make one row."""
        return [(number, line.replace("\r", " ")) for number, line in _numbered(self.text, self.line)]


def _numbered(text: str, number: int) -> Iterator[Line]:
    """The lines of ``text``, numbered from ``number`` as the file numbers them."""
    for line in text.split("\n"):
        yield number, line
        number += 1 + line.count("\r")


def _statements(text: str) -> Iterator[Statement]:
    """The statements of a text, without the syntax that languages put around a list of numbers."""
    if re.search(r"[A-Za-z\\$]", text):
        for pattern, plain in _SYNTAX:
            text = re.sub(pattern, partial(_replacement, plain), text, flags=re.MULTILINE)
    for number, whole in _logical_lines(re.sub(r"(?:\.\.\.|\\)[ \t]*\n", "\r", text)):
        if whole.isdigit():
            yield Statement(number, None, whole)
        elif whole.strip(' \t,;|"\xa0\r') and not _CONSOLE_NOISE.fullmatch(whole):
            yield from _split_at_names(number, re.sub(r"^\s*>>+", "", whole))


def _replacement(plain: str, match: re.Match[str]) -> str:
    """The replacement for a match, followed by the line ends that it held, so that lines keep their numbers."""
    return match.expand(plain) + "\n" * match[0].count("\n")


def _logical_lines(text: str) -> Iterator[Line]:
    """The lines of a text, joined for as long as a bracket is open."""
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


def _split_at_names(number: int, text: str) -> Iterator[Statement]:
    """The statements in one logical line, which may hold several assignments, as in "N = 8, K = 4"."""
    size = None
    if declared := _DECLARATION.match(text):
        lengths = re.fullmatch(r"\[\s*([0-9]{1,9})\s*\]\s*", declared[2])
        size = int(lengths[1]) if lengths else None
        text = f"{declared[1]} ={text[declared.end() :]}"
    text = text.strip(" \t")
    labels, depth = [], 0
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
        # A semicolon before a word ends the value. One before a number or a truth value only separates items.
        if after := re.fullmatch(rf"(?s)((?:{_STRING}|[^;\"]|;(?!\s*(?!(?i:true|false))[A-Za-z_]))*+);(.*)", value):
            value, rest = after[1], after[2]
        yield Statement(line, label[1], value, size if label is labels[0] else None)
        if rest:
            yield Statement(line + value.count("\n"), None, rest)


@dataclass
class _Contents:
    """A script's statements, sorted by kind. A list with no name is under the empty string."""

    lists: dict[str, list[Line]] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)  # the declared length of each C array
    texts: dict[str, Any] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    code: list[Statement] = field(default_factory=list)  # program code, which is not run
    open_list: str = ""  # the list to which a line of bare numbers belongs
    blocks: int = 0  # how many headings such as "Columns 1 through 8" the open list has had


def read(source: Source) -> Listing:
    """The code's main list in a script. A short title above it, such as "Frozen bits", may say which set it is."""
    contents = _Contents()
    for statement in _statements(source.text):
        keyed = None if statement.name else _NAME_THEN_NUMBERS.fullmatch(statement.text)
        if keyed and is_known(keyed[1]) and is_numbers(keyed[2], source):
            statement = Statement(statement.line, keyed[1], keyed[2])
        (_take_named if statement.name else _take_bare)(contents, statement, source)
    variables = {name: _listing(name, contents, source) for name in contents.lists} | contents.texts
    if contents.code:
        _check_program_code(contents, variables, source)
    listing = listing_of(variables, source)
    note_titles(contents.titles)
    if contents.titles and listing.frozen is None and len(split_items(contents.titles[-1])) <= 2:
        return replace(listing, frozen=says_frozen(contents.titles[-1]))
    return listing


def _take_bare(contents: _Contents, statement: Statement, source: Source) -> None:
    """Add a statement that assigns nothing to ``contents``: as numbers, as a title, or as program code."""
    text, name = statement.text, contents.open_list
    if _COLUMN_BLOCK.fullmatch(text):
        contents.blocks += 1
    elif text.isdigit() or is_numbers(text, source):
        rows = contents.lists.setdefault(name, [])
        if not contents.blocks or not rows:
            rows += statement.lines()
        elif contents.blocks == 1:
            raise InputError(
                f"line {statement.line}: it is a matrix printed in blocks of columns; save it as .mat or CSV"
            )
        else:
            rows[-1] = rows[-1][0], f"{rows[-1][1]} {text}"
    elif not (contents.lists.get(name) or contents.code) and is_title(text) and not _LIKE_CODE.search(text):
        contents.titles.append(text.strip())
    else:
        contents.code.append(statement)
        contents.open_list = ""


def _take_named(contents: _Contents, statement: Statement, source: Source) -> None:
    """Add an assignment to ``contents``: as a list, as text, as a title such as "Author: X", or as program code."""
    name, text = str(statement.name), statement.text
    key, items = key_of(name), split_items(text)
    contents.open_list, contents.blocks = "", 0
    if key in ("n", "k") and len(items) > 1 and is_numeric(items[0]) and all(word.isalpha() for word in items[1:]):
        contents.titles.append(" ".join(items[1:]))  # as in "N=64 K=32 polar code"
        text = items[0]
    elif key == "n" and (power := re.fullmatch(r"\s*(?:2\s*(?:\^|\*\*)|1\s*<<)\s*([0-9]{1,2}|[nm])[\s;]*", text)):
        if power[1] in contents.lists:
            return
        text = str(1 << int(power[1])) if power[1].isdigit() else text
    elif arithmetic := _ARITHMETIC.fullmatch(text):
        text = arithmetic[1]
        contents.code.append(statement._replace(text=f" […]{arithmetic[2]}"))
    quoted_text = re.fullmatch(r"""\s*\{?\s*(["'])([^"'\n]*)\1\s*\}?[\s;,]*""", text)
    is_bracketed = re.match(r"\s*[\[{][^'\"]*$", text)
    is_text = (quoted_text and not is_numbers(text, source)) or (key in _TEXT_KEYS and not is_bracketed)
    is_difference = is_count(name) and re.fullmatch(r"\s*[0-9]+\s*-\s*[0-9]+[\s;]*", text)  # 64-32 is no range here
    if not is_text and (is_difference or not is_numbers(text, source)):
        cannot_be_title = contents.lists.get("") or is_known(name) or re.search(r"[;(\[]", text)
        if not cannot_be_title and is_title(f"{name} {text}"):
            contents.titles.append(f"{name}: {text.strip()}")
        else:
            contents.code.append(statement)
    elif name in contents.lists or name in contents.texts:
        raise InputError(f"line {statement.line}: {quoted(name)} is given twice; keep one")
    elif is_text:
        contents.texts[name] = quoted_text[2] if quoted_text else text.strip(" ;,")
    else:
        contents.lists[name] = statement._replace(text=text).lines() if text.strip() else []
        if statement.size is not None:
            contents.sizes[name] = statement.size
        # N = 64, or a date in a title, must not run on into the list below it.
        is_unfinished_set = len(items) > 1 and says_frozen(key) is not None and not re.search(r"[\[{]|;\s*$", text)
        if not text.strip() or is_unfinished_set:
            contents.open_list = name


def _listing(name: str, contents: _Contents, source: Source) -> Listing:
    """The numbers of the list with this name."""
    lines = contents.lists[name]
    listing = listing_of_lines(lines, source._replace(read_as="indices") if key_of(name) in _NUMBER_KEYS else source)
    if listing is None:
        number, line = next((line for line in lines if listing_of_lines([line], source) is None), lines[0])
        raise _not_a_number(number, line)
    if contents.sizes.get(name, len(listing.numbers)) != len(listing.numbers) and listing.kind is None:
        where = f"line {lines[0][0]}: " if lines else ""
        raise InputError(
            f"{where}{quoted(name)} is declared with {contents.sizes[name]} entries, and "
            f"{len(listing.numbers)} are given; make them agree"
        )
    return listing


def _check_program_code(contents: _Contents, variables: dict[str, Any], source: Source) -> None:
    """Refuse program code that may change the main list, and log the rest as skipped.

    Beside a list without a name and brackets, such text is more likely a mistyped number, and is always refused.
    """
    first = contents.code[0]
    named = [name for name, lines in contents.lists.items() if lines and re.search(r"[\[{]", lines[0][1])]
    if not named or "" in contents.lists:
        raise _not_a_number(
            *next((line for line in first.lines() if not is_numbers(line[1], source)), first.lines()[0])
        )
    name = chosen_list(variables, source)
    is_permutation = lists_every_index(variables[name].numbers) and says_frozen(name) is None
    for statement in contents.code:
        text = f"{statement.name} ={statement.text}" if statement.name else statement.text
        if not is_permutation and _may_change(name, statement.name, text):
            raise InputError(
                f"line {statement.line}: {quoted(' '.join(text.split()))} is code that may change the result, and it "
                "is never run; save the values that it computes"
            )
    taken = f"{quoted(name)}, a whole permutation" if is_permutation else quoted(name)
    skipped = "1 other statement" if len(contents.code) == 1 else f"{len(contents.code)} other statements"
    log.info("took %s, and did not run %s from line %d on", taken, skipped, first.line)


def _may_change(name: str, assigned: str | None, text: str) -> bool:
    """Whether a statement uses the list ``name`` other than to print it, sets a part of a code, or elides numbers."""
    only_shows = re.match(r"\s*(?:disp|display|print|save|numel|length)\(", text)
    if re.search(rf"(?<![\w.]){re.escape(name)}\b", text) and not only_shows:
        return True
    subscripted = re.match(r"\s*([\w.]+)\s*[(\[].*=", text)
    target = assigned or (subscripted[1] if subscripted else "")
    return is_known(target) or bool(re.search(r"[0-9][\s,]+(?:\.\.|…)", text))


def _not_a_number(number: int, line: str) -> InputError:
    """The error for a line of a list that holds something other than numbers."""
    items = split_items(line)
    item = next((item for item in items if not is_numeric(item) or item[0] == "+"), line.strip())
    if re.fullmatch(r"\.\.+|…|\\[lc]?dots", item):
        return InputError(f"line {number}: {quoted(item)} leaves numbers out; print or write the whole list")
    return InputError(
        f"line {number}: {quoted(item)} is not a whole number or a range; write a list such as 15,23,26-31"
    )
