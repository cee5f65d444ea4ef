"""The options that change a code after it is designed or read: equations, systematic form, and what is sent."""

import os
import re
from dataclasses import replace
from typing import Any

from polardesign._base.errors import InputError, naming, quoted
from polardesign._base.indices import Indices, index_array
from polardesign._base.limits import MAX_E, code_length, mother_length, one_of, whole_number
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._code.equations import Dynamic, Equations, parse_equations
from polardesign._code.sending import sent_positions
from polardesign._formats.conventions import Conventions
from polardesign._formats.files import STANDARD_STREAM, decode_text, read_bytes, shown_name
from polardesign._formats.json_text import fields_of, parse_json, without_comments
from polardesign._reliability.rate_matching import RULES, Sending


def length_and_sending(
    length: int | None, sent: int | None, rule: str | None, transmitted: Indices | None, conventions: Conventions
) -> tuple[int, Sending | None]:
    """N, which E or the positions sent may stand in for, and how it is sent unless whole and in order."""
    sent = None if sent is None else whole_number(sent, "`E`", 1, MAX_E)
    if transmitted is not None:
        positions = index_array(transmitted)
        if rule is not None:
            raise InputError("`transmitted` lists the positions outright; drop it, or drop `rate_matching`")
        if sent not in (None, len(positions)):
            raise InputError(f"`transmitted` lists {len(positions)} positions, but `E` is {sent}; drop `E`")
        reach = int(positions.max(initial=0)) + 1 - conventions.one_based
        length = code_length(mother_length(reach) if length is None else length)
        listed = sent_positions(conventions.natural(positions, length, "`transmitted`"), length)
        return length, None if listed is None else Sending(len(listed), transmitted=listed)
    if sent is None:
        if rule is not None:
            raise InputError("`rate_matching` needs the number of bits to send; add `E`")
        if length is None:
            raise InputError("the code length is missing; add `N`, as in `N=256` `K=128`, or `E` for any length")
        return code_length(length), None
    length = code_length(mother_length(sent) if length is None else length)
    rule = one_of(rule or "5g", "`rate_matching`", RULES)
    return length, None if sent == length else Sending(sent, rule)


def amended(
    code: Code, conventions: Conventions, dynamic: Dynamic | PathName, systematic: bool, sending: Sending | None
) -> Code:
    changes: dict[str, Any] = {"systematic": True} if systematic else {}
    if dynamic is not None:
        changes |= conventions.natural_precoder({"dynamic": _equations(dynamic)}, code.N)
    if sending is not None:
        changes["transmitted"] = sending.pattern(code.N, len(code.info)).sent
    return changed(code, **changes)


def changed(code: Code, **changes: Any) -> Code:
    """What a search measured, or a standard fixed, does not hold for another code."""
    if not changes:
        return code
    if len(code.blocks) > 1:
        raise InputError(f"a code of two blocks cannot take `{next(iter(changes))}`; drop it")
    other = replace(code, **changes)
    if other == code:
        return code
    design = {key: value for key, value in code.design.items() if key not in ("search", "taps")}
    return replace(other, design={} if design.get("method") in ("nr", "ebch") else design)


def _equations(source: Any) -> Equations:
    """From a mapping, from text, or from a file of either."""
    is_text = isinstance(source, str) and ("=" in source or source.strip().lower() in ("", "none"))
    if not isinstance(source, str | os.PathLike) or (is_text and not os.path.isfile(source)):
        return parse_equations(source, ordered=False)
    if source != STANDARD_STREAM and not os.path.exists(source):
        raise InputError(
            f"`dynamic` {quoted(str(source))} is not a file or equations; write them as in '19=13;35=25+28'"
        )
    with naming(shown_name(source)):
        text = without_comments(decode_text(read_bytes(source)))
        if re.match(r"\s*\{", text):
            fields = fields_of(parse_json(text), "the file")
            return parse_equations(fields.get("dynamic", fields.get("dynamic_expressions", fields)), ordered=False)
        if not text.strip():
            raise InputError("it is empty; give an equation a line, as in 35=25+28")
        for number, line in enumerate(text.splitlines(), 1):
            with naming(f"line {number}"):
                parse_equations(line, ordered=False)
        return parse_equations("\n".join(text.splitlines()), ordered=False)
