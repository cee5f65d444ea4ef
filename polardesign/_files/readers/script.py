"""Text cut into statements, without the dress that languages put on a list of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.number_lists import is_numeric, split_items
from polardesign._files.listing import Listing, Source, lists_every_index
from polardesign._files.readers.numbers import Line, is_numbers, is_title, listing_of_lines, note_titles
from polardesign._files.variables import chosen_list, is_count, is_known, key_of, listing_of, says_frozen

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


_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and|to) \d+)?:?\s*")
_KEYED = re.compile(r"(?s)\s*([A-Za-z_]\w*)[ \t,;]+([0-9\[{].*)")
_ARITHMETIC = re.compile(r"(?s)(.*[\])]'?)\s*([-+]\s*[0-9]+)[\s;]*")
_TEXT_KEYS = ("pac", "crc", "dynamic")


@dataclass
class _Contents:
    lists: dict[str, list[Line]] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    texts: dict[str, Any] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    code: list[Statement] = field(default_factory=list)
    open_list: str = ""  # where bare numbers go
    blocks: int = 0  # of a console's columns, in the open list


def read(source: Source) -> Listing:
    contents = _Contents()
    for statement in statements(source.text):
        keyed = None if statement.name else _KEYED.fullmatch(statement.text)
        if keyed and is_known(keyed[1]) and is_numbers(keyed[2], source):
            statement = Statement(statement.line, keyed[1], keyed[2])
        (_take_named if statement.name else _take_bare)(contents, statement, source)
    variables = {name: _listing(name, contents, source) for name in contents.lists} | contents.texts
    if contents.code:
        _check_code(contents, variables, source)
    listing = listing_of(variables, source)
    note_titles(contents.titles)
    if contents.titles and listing.frozen is None and len(split_items(contents.titles[-1])) <= 2:
        return replace(listing, frozen=says_frozen(contents.titles[-1]))
    return listing


def _take_bare(contents: _Contents, statement: Statement, source: Source) -> None:
    text, name = statement.text, contents.open_list
    if _COLUMNS.fullmatch(text):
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
    elif (
        not contents.lists.get(name)
        and not contents.code
        and is_title(text)
        and not re.search(r"=|\w[(\[].*[0-9]", text)
    ):
        contents.titles.append(text.strip())
    else:
        contents.code.append(statement)
        contents.open_list = ""


def _take_named(contents: _Contents, statement: Statement, source: Source) -> None:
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
    is_text = bool(quoted_text and not is_numbers(text, source)) or (
        key in _TEXT_KEYS and not re.match(r"\s*[\[{][^'\"]*$", text)
    )
    is_difference = is_count(name) and re.fullmatch(r"\s*[0-9]+\s*-\s*[0-9]+[\s;]*", text)  # and so no range
    if not is_text and (is_difference or not is_numbers(text, source)):
        if (
            not contents.lists.get("")
            and not is_known(name)
            and is_title(f"{name} {text}")
            and not re.search(r"[;(\[]", text)
        ):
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
        if not text.strip() or (
            len(items) > 1 and says_frozen(key) is not None and not re.search(r"[\[{]|;\s*$", text)
        ):
            contents.open_list = name


def _listing(name: str, contents: _Contents, source: Source) -> Listing:
    lines = contents.lists[name]
    is_setting = key_of(name) in (
        "n",
        "k",
        "e",
        "dynamic",
        "dcons",
        "transmitted",
        "interleaver",
        "crc_mask",
        "crc_padding",
    )
    listing = listing_of_lines(lines, source._replace(read_as="indices") if is_setting else source)
    if listing is None:
        number, line = next((line for line in lines if listing_of_lines([line], source) is None), lines[0])
        raise _stray(number, line)
    if contents.sizes.get(name, len(listing.numbers)) != len(listing.numbers) and listing.kind is None:
        raise InputError(
            f"line {lines[0][0]}: {quoted(name)} is declared with {contents.sizes[name]} entries, and "
            f"{len(listing.numbers)} are given; make them agree"
        )
    return listing


def _check_code(contents: _Contents, variables: dict[str, Any], source: Source) -> None:
    """Only a script's code may be passed over: in a bare list, it is more likely a mistyped number."""
    first = contents.code[0]
    named = [name for name, lines in contents.lists.items() if lines and re.search(r"[\[{]", lines[0][1])]
    if not named or "" in contents.lists:
        raise _stray(*next((line for line in first.lines() if not is_numbers(line[1], source)), first.lines()[0]))
    name = chosen_list(variables, source)
    whole = lists_every_index(variables[name].numbers) and says_frozen(name) is None
    mention = re.compile(rf"(?<![\w.]){re.escape(name)}\b")
    for each in contents.code:
        text = f"{each.name} ={each.text}" if each.name else each.text
        target = each.name or (re.findall(r"^\s*([\w.]+)\s*[(\[].*=", text) or [""])[0]
        shown = re.match(r"\s*(?:disp|display|print|save|numel|length)\(", text)
        if not whole and (
            (mention.search(text) and not shown) or is_known(target) or re.search(r"[0-9][\s,]+(?:\.\.|…)", text)
        ):
            raise InputError(
                f"line {each.line}: {quoted(' '.join(text.split()))} is code that may change the result, and it is "
                "never run; save the values that it computes"
            )
    skipped = f"{len(contents.code)} other statement{'s' * (len(contents.code) > 1)} from line {first.line} on"
    log.info("took %s%s, and did not run %s", quoted(name), ", a whole permutation" * whole, skipped)


def _stray(number: int, line: str) -> InputError:
    items = split_items(line)
    item = next((item for item in items if not is_numeric(item) or item[0] == "+"), line.strip())
    if re.fullmatch(r"\.\.+|…|\\[lc]?dots", item):
        return InputError(f"line {number}: {quoted(item)} leaves numbers out; print or write the whole list")
    return InputError(
        f"line {number}: {quoted(item)} is not a whole number or a range; write a list such as 15,23,26-31"
    )
