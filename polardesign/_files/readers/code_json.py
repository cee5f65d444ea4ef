"""Reading a code or a sequence from JSON: our own files, and objects that people or other programs write.

Our own files name their format and have fixed keys. In any other object, each key is treated as a named variable.
"""

import re
from dataclasses import replace
from typing import Any

from polardesign._base.errors import InputError, naming
from polardesign._base.number_lists import parse_numbers
from polardesign._base.types import Json
from polardesign._code.blocks import TwoBlocks
from polardesign._code.code import CODE_FORMAT, CODE_VERSION, Code
from polardesign._design.orders.ranking import SEQUENCE_FORMAT, SEQUENCE_VERSION
from polardesign._files.json_text import check_format, fields_of, parse_json, whole_if_it_is
from polardesign._files.listing import Listing, Source, warn_of_unused
from polardesign._files.variables import PRECODER_KEYS, Unreadable, key_of, listing_of

_RECORD_KEYS = ("format", "version", "design", "name", "made_by")
"""The keys that describe a file or label its code, and do not define the code."""
_WHOLE_SETTINGS = {"pimax", "shift", "distance", "rnti", "design_list", "removed", "added"}
"""The entries of a design record that are integers, or lists of them. Another program may save 2 again as 2.0."""


def read(source: Source) -> Code | Listing | None:
    """The code or the listing in a JSON object. A command's JSON output holds its code under the key "code"."""
    if re.match(r'\s*\{\s*"format":\s*"polardesign\.run"', source.text):
        raise InputError("it is a saved run, not a code; draw it with polardesign plot")
    if not re.match(r"""\s*\{\s*(["'}]|[A-Za-z_]\w*\s*:)""", source.text):
        return None
    document = parse_json(source.text, foreign='"polardesign.' not in source.text)
    keys = {key.strip().lower(): key for key in document}
    if document.get("format") == SEQUENCE_FORMAT:
        return sequence_of_json(document)
    for key in ("rows", "results"):
        if key in keys and "info" not in keys:
            raise InputError(f"it holds several codes; pick one with jq '.{key}[0].code'")
    if "code" in keys:
        if not {"weights", "points", "d_min"} & set(keys):  # a command's result is meant to hold more than the code
            warn_of_unused([key for key in document if key not in (keys["code"], "made_by")])
        document = document[keys["code"]]
    if not isinstance(document, dict) or "format" in map(key_of, document):
        return code_of_json(document)
    return _listing_of_object(document, source)


def sequence_of_json(fields: Json) -> Listing:
    """The sequence in a document that ``Ranking.to_json`` wrote."""
    check_format(fields, SEQUENCE_FORMAT, SEQUENCE_VERSION)
    if not isinstance(order := fields.get("order"), list) or fields.get("N", len(order)) != len(order):
        raise InputError('the sequence lacks its "order" of N indices; give one')
    warn_of_unused([key for key in fields if key not in (*_RECORD_KEYS, "N", "order", "search", "beta")])
    return replace(Listing.of(order), kind="worst-first")


def code_of_json(document: object) -> Code:
    """The code in a document that ``Code.to_json`` wrote."""
    fields = {key_of(key): value for key, value in fields_of(document, "the code").items()}
    check_format(fields, CODE_FORMAT, CODE_VERSION)
    if isinstance(fields.get("blocks"), list) and len(fields["blocks"]) == 2:
        first, second = map(code_of_json, fields["blocks"])
        code: Code = TwoBlocks(first, second, fields.get("e", first.E + second.E), **_design_and_name(fields))
        used: tuple[str, ...] = ("blocks",)
    elif "n" not in fields or not isinstance(fields.get("info"), list | str):
        raise InputError('the code lacks "N" or its "info" list; give both')
    else:
        options = {key: fields[key] for key in PRECODER_KEYS if fields.get(key) is not None}
        if isinstance(options.get("pac"), int):  # JSON has no octal, so a number spells the taps
            options["pac"] = str(options["pac"])
        code = Code(fields["n"], fields["info"], **options, **_design_and_name(fields))
        used = ("info", *PRECODER_KEYS)
    check_stated_sizes(code, fields.get("k"), fields.get("e"))
    warn_of_unused([key for key in fields if key not in ("n", "k", "e", "explanation", *used, *_RECORD_KEYS)])
    return code


def check_stated_sizes(code: Code, size: object, sent: object) -> None:
    """Refuse a file whose stated K (``size``) or E (``sent``) is not that of the code that it defines."""
    if size is not None and size != code.K:
        raise InputError(
            f"it says K = {str(size)[:20]}, but its positions leave {code.K} payload bits; correct K or remove it"
        )
    if sent is not None and sent != code.E:
        raise InputError(
            f'it says E = {str(sent)[:20]}, but it sends {code.E} bits; list them under "transmitted", or remove E'
        )


def _design_and_name(fields: Json) -> Json:
    design, name = fields.get("design"), fields.get("name")
    record = dict(design) if isinstance(design, dict) else {}
    for key in record.keys() & _WHOLE_SETTINGS:
        record[key] = [*map(whole_if_it_is, held)] if isinstance(held := record[key], list) else whole_if_it_is(held)
    return {"design": record, "name": name if isinstance(name, str) else None}


def _listing_of_object(document: Json, source: Source) -> Listing:
    """The main list of an object that is not in our format."""
    # n and N may both be there, as the exponent and the length.
    fields = fields_of({key: value for key, value in document.items() if key != "n"}, "the file")
    check_format(fields, CODE_FORMAT, CODE_VERSION)
    variables = {}
    for name, value in document.items():
        if key_of(name) not in _RECORD_KEYS and value is not None:
            with naming(name[:40]):
                variables[name] = _variable(key_of(name), value)
    listing = listing_of(variables, source)
    is_indices = listing.N not in (None, len(listing.numbers)) and not listing.rows
    return replace(listing, kind="indices" if is_indices else listing.kind, **_design_and_name(fields))


def _variable(key: str, value: Any) -> Any:
    """A JSON value as a variable. A bad list is an error at once only under a name that marks the main list."""
    if isinstance(value, str) and key in ("info", "frozen", "profile"):
        value = parse_numbers(value)
    if not isinstance(value, list):
        return value
    try:
        return Listing.of(value)
    except InputError:
        if key in ("info", "frozen", "profile", "g", "h", "generator", "parity_check"):
            raise
        return Unreadable()
