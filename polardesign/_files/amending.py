"""The keywords that set a code's length or change a code, in the user's index conventions.

This converts their indices to ours, and reads any file of equations. ``_design/changes.py`` then changes the code.
"""

import os
import re
from typing import Any

from polardesign._base.errors import InputError, naming, quoted, warn_of_idle
from polardesign._base.limits import MAX_E, code_length, mother_length, one_of, whole_number
from polardesign._base.number_lists import Indices, index_array
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._code.equations import Dynamic, Equations, parse_equations
from polardesign._code.structure import sent_positions
from polardesign._design.changes import changed_code
from polardesign._design.rate_matching import RULES, RateMatching
from polardesign._files.conventions import Conventions
from polardesign._files.files import STANDARD_STREAM, decode_text, read_bytes, shown_name
from polardesign._files.json_text import fields_of, parse_json, without_comments


def length_and_sending(
    length: int | None, sent: int | None, rule: str | None, transmitted: Indices | None, conventions: Conventions
) -> tuple[int, RateMatching | None]:
    """The mother length N and the rate matching, from the keywords N, E, rate_matching and transmitted.

    N defaults to the least power of two that holds the positions sent. The rate matching is None if each position is
    sent once, in order.
    """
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
        return length, None if listed is None else RateMatching(len(listed), transmitted=listed)
    if sent is None:
        if rule is not None:
            raise InputError("`rate_matching` needs the number of bits to send; add `E`")
        if length is None:
            raise InputError("the code length is missing; add `N`, as in `N=256` `K=128`, or `E` for any length")
        return code_length(length), None
    length = code_length(mother_length(sent) if length is None else length)
    if sent == length:
        warn_of_idle({"rate_matching": rule}, "where E is N; check `E` and `N`")
    rule = one_of("5g" if rule is None else rule, "`rate_matching`", RULES)
    return length, None if sent == length else RateMatching(sent, rule)


def amended(
    code: Code,
    conventions: Conventions,
    dynamic: Dynamic | PathName,
    systematic: bool,
    sending: RateMatching | None,
    channel_interleaver: bool = False,
    **changes: Any,
) -> Code:
    """The code as these keywords change it. ``changes`` are further arguments of ``Code``."""
    if systematic:
        changes["systematic"] = True
    if dynamic is not None:
        changes |= {"dynamic": natural_equations(dynamic, conventions, code.N)}
    return changed_code(code, changes, sending, channel_interleaver)


def natural_equations(source: Dynamic | PathName, conventions: Conventions, length: int) -> Equations:
    """The equations that ``dynamic`` gives, in natural indices from 0."""
    return parse_equations(conventions.natural_precoder({"dynamic": _equations(source)}, length)["dynamic"])


def _equations(source: Any) -> Equations:
    """The equations in a mapping, a text, or a file of JSON or text. Their indices are still the user's."""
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
