"""Lists of numbers, bare or under names: typed, in a C, MATLAB, Python or LaTeX source, or as a console printed them.

Each statement is a list, a setting, a title before the first list, or code. Code is never run, so it is passed over
only where it cannot change the list, or where the list is a whole permutation, which checks itself.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from polardesign._base.errors import InputError, log, quoted
from polardesign._base.number_lists import is_numeric, split_items
from polardesign._files.listing import Listing, Source, lists_every_index
from polardesign._files.readers.numbers import Line, is_numbers, listing_of_lines
from polardesign._files.readers.statements import Statement, statements
from polardesign._files.readers.titles import is_title, note_titles
from polardesign._files.variables import chosen_list, is_count, is_known, key_of, listing_of, says_frozen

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
