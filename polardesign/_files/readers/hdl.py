"""Reading a code from Verilog, SystemVerilog or VHDL source, without running it.

Our own packages are recognised by a constant that marks them. In any other source, each constant becomes a named
variable, and so does a ROM that is written as a case statement or as an assignment to each address.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import is_code_length
from polardesign._code.code import Code
from polardesign._files.files import decode_text
from polardesign._files.hardware.packages import PACKAGE_MARK, Value, Vector, code_of_constants
from polardesign._files.listing import MASKS, Listing, Source, warn_of_unused
from polardesign._files.readers.hdl_values import LITERAL, NotConstant, number_of, value_of
from polardesign._files.readers.memories import words_by_address
from polardesign._files.variables import Unreadable, is_count, is_known, is_setting, key_of, listing_of, says_frozen

_VHDL = re.compile(r"(?i)\bconstant\s+(\w+)\s*:([^;:]{1,200}):=([^;]*+)(;?)")
_VERILOG = re.compile(r"\b(?:localparam|parameter)\b[^;=]{1,200}=[^;]*+;?|`define[ \t]+\w+[ \t]+\S.*")
_VHDL_TYPE = re.compile(r"(?i)\b(?:sub)?type\s+(\w+)\s+is\b([^;]{1,400});")
_VERILOG_TYPE = re.compile(r"\btypedef\s([^;{]{1,200}?)\b(\w+)\s*((?:\[[^\];]*\]\s*)*);")
_VERILOG_WORDS = re.compile(r"\[[^\]]*\]|\b(?:localparam|parameter|logic|bit|reg|(?:un)?signed|\w*int|integer|byte)\b")
_VHDL_VECTOR = re.compile(r"(?i)\s*(?:(?:std_u?logic|bit)_vector|(?:un)?signed|array\s*\([^()]*<>\s*\)\s*of\s+\w+)\s*")
_VHDL_NUMBER = re.compile(r"(?i)\s*(?:integer|natural|positive|real|time|boolean|bit|std_u?logic|range)\b")
_UNIT = re.compile(r"(?i)\b(?:module|package|entity)\s+\w")
_UNIT_END = re.compile(rb"(?i)\bend\s*(?:module|package|architecture|entity)\b")
_RANGE = re.compile(r"\[([^\]:]+)(?::([^\]]+))?\]|(?i:\((.+?)\s(?:down)?to\s(.+?)\))")
_CASE_ITEM = re.compile(rf"(?<![\w'])({LITERAL}|[0-9]+|default)\s*:\s*(\w+)\s*<?=\s*([^;]{{1,80}});")
_ROM_ENTRY = re.compile(r"(?s)\s*(end\s+)?(assign\s+|initial\s+(?:begin\s+)?)?(\w+)\s*\[([^\]]{1,80})\]\s*<?=(.{1,80})")
_ASSIGNED = re.compile(r"\b(\w++)\s*+(?:\[[^\]]{0,80}\]\s*+){0,2}<?=(?!=)")
_SHORTEST_UNNAMED_MASK = 8
"""A shorter vector whose name does not say that it is a mask is more likely the number of a state."""
_SHORTEST_ROM = 4
"""Fewer assignments than this are more likely to tie off some wires."""
_DEEPEST_TYPE = 8
"""A type is seldom defined through more than two others, and a circular definition must not loop for ever."""
_SIZES = ("n", "m", "k")
"""Constants that may go unread: the code is complete without them, or the user is asked for them."""


class Declaration(NamedTuple):
    """A constant as it is declared, with the index ranges of its type and the text of its value.

    ``unknown_type`` names a type that the file does not define, and which may number the bits either way. ``is_number``
    says that a VHDL type is a scalar.
    """

    name: str
    ranges: list[re.Match[str]]
    value: str
    unknown_type: str = ""
    is_number: bool = False


def read(source: Source) -> Code | Listing | None:
    """The code or the main list in HDL source."""
    is_vhdl = any(found[4] for found in _VHDL.finditer(re.sub(r"--.*", "", source.text)))
    verilog = (found[0] for found in _VERILOG.finditer(source.text))
    first = next((statement for statement in verilog if statement[-1] == ";" or statement[0] == "`"), "")
    is_unit = _UNIT.search(source.text) and _UNIT_END.search(source.content.replace(b"\0", b""))  # UTF-16 too
    if not (is_vhdl or is_unit or first or re.search(r"(?m)^[ \t]*assign[ \t]+\w+[ \t]*\[", source.text)):
        return None
    # The comments are removed afresh, since # and % start none in these languages.
    comment = r"--[^\r\n]*" if is_vhdl else r"//[^\r\n]*"
    text = re.sub(rf"{comment}|(?s:/\*.*?(?:\*/|\Z))", " ", decode_text(source.content))
    values: dict[str, Any] = {}
    declarations = {}
    for declared in _vhdl_constants(text) if is_vhdl else _verilog_constants(text):
        if (name := declared.name.upper()) in values:
            raise InputError(f"{quoted(declared.name)} is given twice; keep one")
        values[name], declarations[name] = _value(declared, values, is_vhdl), declared
    if PACKAGE_MARK in values:
        return code_of_constants(values)
    variables = {name: _variable(declarations[name], value, source) for name, value in values.items()}
    variables |= _case_rom(text, values) or _assigned_roms(text, values)
    has_list = any(isinstance(value, Listing) and len(value.numbers) > 1 for value in variables.values())
    if not (has_list or is_vhdl or is_unit) and first.startswith("parameter"):
        return None  # a title or a script may hold that word too
    unread = {name: value for name, value in variables.items() if isinstance(value, Unreadable)}
    for name, value in sorted(unread.items(), key=lambda item: not is_known(item[0])):
        changes_the_code = is_setting(name) and key_of(name) not in _SIZES
        may_be_the_list = (is_known(name) and not value.is_lone) if has_list else key_of(name) not in _SIZES
        if changes_the_code or (may_be_the_list and not is_count(name)):
            raise InputError(f"its {quoted(name)} {value.fault}")
    if not has_list:
        raise InputError(
            "it is Verilog or VHDL with no code that can be read without running it; declare the mask or the array of "
            "indices as a constant or a localparam, or in Verilog give each address its own case item or assign "
            "statement"
        )
    if re.search(r"(?i)\b(?:module|architecture)\b", text):
        log.info("took its constants, and did not run its logic")
    listing = listing_of({name: value for name, value in variables.items() if name not in unread}, source)
    warn_of_unused(list(unread))
    return listing


def _vhdl_constants(text: str) -> Iterator[Declaration]:
    """Each constant that VHDL source declares, with its type traced through the file's own types."""
    types = {name.lower(): meaning for name, meaning in _VHDL_TYPE.findall(text)}
    for name, kind, value, end in _VHDL.findall(text):
        for _ in range(_DEEPEST_TYPE):
            kind = types.get(kind.strip().lower(), kind)
        ranges = [*_RANGE.finditer(kind)][:1]
        unknown = "" if ranges or _VHDL_VECTOR.fullmatch(kind) else kind.strip()
        yield Declaration(name, ranges, value if end else "", unknown, bool(_VHDL_NUMBER.match(kind)))


def _verilog_constants(text: str) -> Iterator[Declaration]:
    """Each parameter and macro that Verilog source declares, with its type traced through the typedefs.

    One statement may declare several, and so may a module's list of parameters.
    """
    types = {name: (base, dimensions) for base, name, dimensions in _VERILOG_TYPE.findall(text)}
    for statement in _VERILOG.findall(text):
        if statement.startswith("`"):
            _, name, value = statement.split(maxsplit=2)
            yield Declaration(name, [], value)
            continue
        written = ""
        for part in _declarators(statement):
            if found := re.fullmatch(r"(?s)([^=]*?)\b(\w++)\s*((?:\[[^\]=]*\]\s*)*)=(.*)", part.strip()):
                written = found[1] or written
                kind, dimensions = written, found[3]
                for _ in range(_DEEPEST_TYPE):
                    unknown = _VERILOG_WORDS.sub("", kind).strip()
                    if own := types.get(unknown.rpartition("::")[2]):
                        kind, dimensions = "".join(re.findall(r"\[[^\]]*\]", kind)) + own[0], dimensions + own[1]
                ranges = [*_RANGE.finditer(dimensions or kind)]
                yield Declaration(found[2], ranges, found[4], "" if ranges else unknown)


def _declarators(statement: str) -> Iterator[str]:
    """A statement split at its commas outside brackets, up to its semicolon or the end of a module's parameters."""
    depth = start = 0
    for mark in re.finditer(r"[,;(){}]", statement):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth < 0 or (depth == 0 and mark[0] in ",;"):
            yield statement[start : mark.start()]
            start = mark.end()
        if depth < 0:
            return


def _value(declared: Declaration, known: dict[str, Any], is_vhdl: bool) -> Value | Unreadable:
    """A constant's value, given the constants ``known`` before it."""
    with suppress(NotConstant):
        if len(declared.ranges) <= 1:
            return value_of(declared.value, known, _span(declared.ranges, known), is_vhdl)
    # In Verilog, a constant without a range is as wide as its value: a number, unless bits or arrays go into it.
    operands = [known.get(word.upper(), 0) for word in re.findall(r"\w+", declared.value)]
    has_bits = re.search(r"'[sS]?[bohBOH]|\{", declared.value) or any(
        not isinstance(each, int) and not getattr(each, "is_lone", False) for each in operands
    )
    is_number = declared.is_number if is_vhdl else not (declared.ranges or declared.unknown_type or has_bits)
    return Unreadable(
        "is no plain constant of the size declared, and expressions are not run; write out its value and its range",
        (is_number and key_of(declared.name) not in ("info", "frozen")) or is_count(declared.name),
    )


def _span(ranges: list[re.Match[str]], known: dict[str, Any]) -> tuple[int, int] | None:
    """The first and the last index of a declared range. A bare size, as in [8], counts up from 0."""
    ends = [number_of(end, known) for each in ranges for end in each.groups() if end]
    if not ends:
        return None
    return (ends[0], ends[1]) if len(ends) == 2 else (0, ends[0] - 1)


def _variable(declared: Declaration, value: Value | Unreadable, source: Source) -> Any:
    """A constant's value as a named variable. A vector of bits is a mask or a number, by its name and its width."""
    name = declared.name.upper()
    key = key_of(name)
    is_mask = says_frozen(name) is not None or "mask" in key.replace("crc_mask", "")
    if isinstance(value, Vector):
        is_nameless = not is_known(name) and len(value.bits) >= _SHORTEST_UNNAMED_MASK
        if (is_mask or (is_nameless and is_code_length(len(value.bits)))) and not is_count(name):
            if declared.unknown_type and source.read_as not in MASKS:
                return Unreadable(
                    f"has the type {quoted(declared.unknown_type)}, whose range is not in this file; add "
                    "`read_as='mask'` if position 0 is written first, or `read_as='msb-first'` if it is written last"
                )
            # Under `read_as`, the bits are taken as they are written.
            is_reversed = value.descends and source.read_as is None
            bits = value.bits[::-1] if value.descends and not is_reversed else value.bits
            return Listing(bits.astype(np.int64), "mask", written_backwards=is_reversed, in_words=True)
        if key == "pac":
            raise InputError(f"either end of its {quoted(name)} may be the first tap; remove it, and give `pac`")
        value = int(value)
    if key == "crc" and isinstance(value, list):
        raise InputError(f"either end of its {quoted(name)} may be the highest power; remove it, and give `crc`")
    if not isinstance(value, int | list):
        return value
    with naming(name[:40]):
        return value if key == "crc" else Listing.of(value if isinstance(value, list) else [value])


def _assigned_roms(text: str, known: dict[str, Any]) -> dict[str, Listing | Unreadable]:
    """The arrays whose entries are set one by one, by assign statements or in an initial block, and nowhere else."""
    entries: dict[str, list[tuple[str, str]]] = {}
    is_unconditional = False
    for statement in text.split(";"):
        found = _ROM_ENTRY.fullmatch(statement)
        is_unconditional = bool(found and (found[2] or (is_unconditional and not found[1])))
        if found and is_unconditional:
            entries.setdefault(found[3], []).append((found[4], found[5]))
    assignments = Counter(_ASSIGNED.findall(text))
    # An array's range follows its name, and a vector's goes before it.
    ranges = {name: own for own, name in re.findall(r"(\[[^\]:]{1,80}:[^\]]{1,80}\])\s*(\w+)\s*[;,)]", text)}
    ranges |= dict(re.findall(r"(?:\]|\b(?:reg|wire|logic|bit|int|integer)\s)\s*(\w+)\s*(\[[^\]]{1,80}\])\s*;", text))
    roms: dict[str, Listing | Unreadable] = {}
    for name, own in entries.items():
        if len(own) < _SHORTEST_ROM and not is_known(name):
            continue
        roms[name] = Unreadable("is not set by one assign statement with a plain number for each address; write it so")
        try:
            words = [(number_of(address, known), number_of(word, known)) for address, word in own]
            span = _span([*_RANGE.finditer(ranges.get(name, ""))], known)
            if assignments[name] == len(own):
                roms[name] = words_by_address(words, span and max(span) + 1)
        except NotConstant:
            continue
        except InputError as error:
            roms[name] = Unreadable(f"is set by assign statements, but {error}")
    return roms


def _case_rom(text: str, known: dict[str, Any]) -> dict[str, Listing]:
    """The ROM that a file's only case statement describes, if it has one.

    It is named after its output or, if that name says neither frozen nor information, after its module.
    """
    items, cases = _CASE_ITEM.findall(text), re.findall(r"(?s)\bcase\s*\((.{1,80}?)\)(.*?)(\bendcase|\Z)", text)
    if len(cases) != 1 or not cases[0][2]:
        return {}
    if len({output for _, output, _ in items}) != 1 or _CASE_ITEM.sub("", cases[0][1]).strip():
        return {}
    name = items[0][1]
    if says_frozen(name) is None:
        module = re.search(r"\bmodule\s+(\w+)", text)
        name = module[1] if module else "ROM"
    with suppress(NotConstant):
        words = [(number_of(address, {}), number_of(word, known)) for address, _, word in items if address != "default"]
        default = next((number_of(word, known) for address, _, word in items if address == "default"), None)
        port = re.search(rf"\[([^\]:]+):\s*0\s*\]\s*{re.escape(cases[0][0].strip())}\b", text)
        depth = 1 << min(number_of(port[1], known) + 1, 64) if port else None
        if default is None or depth is not None:
            return {name: words_by_address(words, None if default is None else depth, default)}
    return {}
