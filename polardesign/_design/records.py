"""Whether a code is still what the record of its design says, or has been edited since."""

import hashlib
import json
from contextlib import suppress

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_N
from polardesign._code.code import Code, design_record
from polardesign._code.crc import crc_degree
from polardesign._design.interleaving import without_channel_interleaver
from polardesign._design.methods.table import METHODS
from polardesign._design.nr import nr_code
from polardesign._design.orders.ranking import SEQUENCES, named_ranking
from polardesign._design.rate_matching import RULES, Sending
from polardesign._design.recipe import MethodSettings, Recipe


def code_digest(code: Code) -> str:
    identity = [code.N, code.info, code.pac, code.crc, code.additions()]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]


def true_record(code: Code) -> bool:
    record, search = design_record(code), code.design.get("search")
    if isinstance(search, dict) and "digest" in search:
        return bool(search["digest"] == code_digest(code))
    with suppress(InputError, TypeError):  # a record that cannot be followed is not true either
        if record.is_standard:
            return _is_standard(without_channel_interleaver(code))
        if str(record.method) not in METHODS and not record.function:
            return True
        # A function or a file may be gone, and tv is slow, so for those only the swapped rows are checked.
        if record.function or record.sequence not in SEQUENCES or record.sequence == "tv":
            return not set(record.removed) & set(code.info) and set(record.added) <= set(code.info)
        return _is_rebuilt(code)
    return False


def _is_standard(code: Code) -> bool:
    link = str(design_record(code).link)
    with suppress(InputError):
        if code == nr_code(link, code.K, code.E, design_record(code).rnti):
            return True
    return link == "uplink" and any(
        code in nr_code(link, size, 2 * code.E, None).blocks for size in (2 * code.K, 2 * code.K + 1)
    )


def _is_rebuilt(code: Code) -> bool:
    """A CRC or a pattern may have been put on the profile later, so try without them too."""
    record = code.design
    rule = record.get("rate_matching")
    sending = None
    if rule is not None:
        sending = Sending(code.E, rule) if rule in RULES else Sending(code.E, transmitted=code.transmitted)
    settings = MethodSettings(*map(record.get, MethodSettings._fields))
    recipe = Recipe.checked(settings, record.get("design_snr"), sending)
    parameters = {key: record.get(key) for key in ("beta", "design_snr", "erasure")}
    rate_matters = record["sequence"] == "ga" or "design_snr" in recipe.method.settings
    degrees = range(min(64, len(code.info))) if rate_matters and code.N <= MAX_N >> 8 else [0]
    for degree in dict.fromkeys([crc_degree(code.crc), *degrees]):
        size = len(code.info) - degree
        ranking = named_ranking(record["sequence"], code.N, size / code.N, **parameters)
        if recipe.build(ranking, size, crc=hex(1 << degree | 1) if degree else None).info == code.info:
            return True
    return False
