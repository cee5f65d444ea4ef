"""Verilog and VHDL: our packages, other people's constants, and a ROM written as a case statement."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import is_code_length
from polardesign._code.code import Code
from polardesign._formats.files import decode_text
from polardesign._formats.hardware.constants import MARK, Value, Vector, code_of_constants
from polardesign._formats.listing import Listing, Source
from polardesign._formats.readers.hdl_values import LITERAL, NotConstant, number_of, value_of
from polardesign._formats.readers.memories import words_by_address
from polardesign._formats.variables import Unreadable, is_known, key_of, listing_of, says_frozen

_VHDL = re.compile(r"(?i)\bconstant\s+(\w+)\s*:([^;:]{1,200}):=([^;]*);")
_VERILOG = re.compile(r"\b(?:localparam|parameter)\b[^;=]{1,200}=[^;]*;|`define[ \t]+\w+[ \t]+\S.*")
_UNIT = re.compile(r"(?i)\b(?:module|package|entity)\s+\w")
_UNIT_END = re.compile(rb"(?i)\bend\s*(?:module|package|architecture|entity)\b")
_RANGE = re.compile(r"\[([^\]:]+)(?::([^\]]+))?\]|(?i:\((.+?)\s(?:down)?to\s(.+?)\))")
_CASE_ITEM = re.compile(rf"(?<![\w'])({LITERAL}|[0-9]+|default)\s*:\s*(\w+)\s*<?=\s*([^;]{{1,80}});")
_SHORTEST_NAMELESS_MASK = 8  # a shorter vector is more likely a state's number
_FORMS = "give a constant with a mask or an array of indices, or a case statement with a line for each address"

Declaration = tuple[str, list[re.Match[str]], str]
"""A name, its ranges and its value."""


def read(source: Source) -> Code | Listing | None:
    is_vhdl, first = _VHDL.search(source.text), _VERILOG.search(source.text)
    is_unit = _UNIT.search(source.text) and _UNIT_END.search(source.content.replace(b"\0", b""))  # UTF-16 too
    if not (is_vhdl or is_unit or first):
        return None
    # Read anew, since # and % begin no comment here.
    comment = r"--[^\r\n]*" if is_vhdl else r"//[^\r\n]*"
    text = re.sub(rf"{comment}|(?s:/\*.*?(?:\*/|\Z))", " ", decode_text(source.content))
    values: dict[str, Any] = {}
    for name, ranges, written in _vhdl_constants(text) if is_vhdl else _verilog_constants(text):
        if name.upper() in values:
            raise InputError(f"{quoted(name)} is given twice; keep one")
        values[name.upper()] = _value(written, ranges, values)
    if MARK in values:
        return code_of_constants(values)
    variables = {name: _variable(name, value, source) for name, value in values.items()} | _case_rom(text, values)
    has_list = any(isinstance(value, Listing) and len(value.numbers) > 1 for value in variables.values())
    if not (has_list or is_vhdl or is_unit) and first and first[0].startswith("parameter"):
        return None  # a title or a script may hold that word too
    for name, value in variables.items():
        if isinstance(value, Unreadable) and is_known(name):
            raise InputError(f"its {quoted(name)} is no plain constant of the size declared; write its value out")
    if not has_list:
        raise InputError(f"it is Verilog or VHDL with no code that can be read without running it; {_FORMS}")
    if re.search(r"(?i)\b(?:module|architecture)\b", text):
        log.info("took its constants, and did not run its logic")
    return listing_of(variables, source)


def _vhdl_constants(text: str) -> Iterator[Declaration]:
    for name, kind, value in _VHDL.findall(text):
        declared = re.search(rf"(?i)\b(?:sub)?type\s+{re.escape(kind.strip())}\s+is\b([^;]*);", text)
        yield name, [*_RANGE.finditer(declared[1] if declared else kind)][:1], value


def _verilog_constants(text: str) -> Iterator[Declaration]:
    """One statement may declare several, and so may a module's list of parameters."""
    for statement in _VERILOG.findall(text):
        if statement.startswith("`"):
            _, name, value = statement.split(maxsplit=2)
            yield name, [], value
            continue
        kind = ""
        for part in _parts(statement):
            if found := re.fullmatch(r"(?s)([^=]*?)(\w+)\s*((?:\[[^\]=]*\]\s*)*)=(.*)", part.strip()):
                kind = found[1] or kind
                yield found[2], [*_RANGE.finditer(found[3] or kind)], found[4]


def _parts(statement: str) -> Iterator[str]:
    """Between the commas outside brackets, up to the semicolon or the end of a module's parameters."""
    depth = start = 0
    for mark in re.finditer(r"[,;(){}]", statement):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth < 0 or (depth == 0 and mark[0] in ",;"):
            yield statement[start : mark.start()]
            start = mark.end()
        if depth < 0:
            return


def _value(text: str, ranges: list[re.Match[str]], known: dict[str, Any]) -> Value | Unreadable:
    with suppress(NotConstant):
        if len(ranges) <= 1:
            ends = [number_of(end, known) for each in ranges for end in each.groups() if end]
            span = None if not ends else (ends[0], ends[1]) if len(ends) == 2 else (0, ends[0] - 1)
            return value_of(text, known, span)
    return Unreadable()


def _variable(name: str, value: Value | Unreadable, source: Source) -> Any:
    key, is_mask = key_of(name), says_frozen(name) is not None or "mask" in key_of(name).replace("crc_mask", "")
    if isinstance(value, Vector):
        is_nameless = not is_known(name) and len(value.bits) >= _SHORTEST_NAMELESS_MASK
        if is_mask or (is_nameless and is_code_length(len(value.bits))):
            # Under `read_as`, the bits are taken as they are written.
            is_reversed = value.descends and source.read_as is None
            bits = value.bits[::-1] if value.descends and not is_reversed else value.bits
            return Listing(bits.astype(np.int64), "mask", written_backwards=is_reversed)
        if key == "pac":
            raise InputError(f"either end of its {quoted(name)} may be the first tap; remove it, and give `pac`")
        value = int(value)
    if not isinstance(value, int | list):
        return value
    with naming(name[:40]):
        return value if key == "crc" else Listing.of(value if isinstance(value, list) else [value])


def _case_rom(text: str, known: dict[str, Any]) -> dict[str, Listing]:
    """Under the name of its output or, if that says nothing of frozen bits, of its module."""
    items, cases = _CASE_ITEM.findall(text), re.findall(r"(?s)\bcase\s*\((.{1,80}?)\)(.*?)\bendcase", text)
    if len(cases) != 1 or len({output for _, output, _ in items}) != 1 or _CASE_ITEM.sub("", cases[0][1]).strip():
        return {}
    name = items[0][1] if says_frozen(items[0][1]) is not None else [*re.findall(r"\bmodule\s+(\w+)", text), "ROM"][0]
    with suppress(NotConstant):
        words = [(number_of(address, {}), number_of(word, known)) for address, _, word in items if address != "default"]
        default = next((number_of(word, known) for address, _, word in items if address == "default"), None)
        port = re.search(rf"\[([^\]:]+):\s*0\s*\]\s*{re.escape(cases[0][0].strip())}\b", text)
        depth = 1 << min(number_of(port[1], known) + 1, 64) if port else None
        if default is None or depth is not None:
            return {name: words_by_address(words, None if default is None else depth, default)}
    return {}
