"""Checking a code against its design record.

A code file may have been edited since it was written, and its label, such as 5G-WD, would then be false. So a code that
is read is designed again from its record, and compared.
"""

from contextlib import suppress

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_DEGREE
from polardesign._code.code import Code, code_digest, design_record
from polardesign._code.crc import crc_degree
from polardesign._design.auto.record import digest_of_design, prediction_of
from polardesign._design.interleaving import without_channel_interleaver
from polardesign._design.methods.table import METHODS
from polardesign._design.nr import nr_code
from polardesign._design.orders.ranking import SEQUENCE_SETTINGS, SEQUENCES, Ranking, named_ranking
from polardesign._design.rate_matching import RULES, RateMatching
from polardesign._design.recipe import MethodSettings, Recipe

_LONGEST_RETRIED = 4096  # for a longer code, designing it at every CRC degree is too slow


def matches_its_record(code: Code) -> bool:
    """Whether the code is the one that its design record describes, as far as that can be checked."""
    record, search = design_record(code), code.design.get("search")
    if isinstance(search, dict) and "digest" in search:
        return bool(search["digest"] == code_digest(code))
    with suppress(InputError, TypeError, ValueError):  # a record that cannot be followed does not match
        if record.is_standard:
            return _is_standard(without_channel_interleaver(code))
        if record.is_auto:  # a later release may choose another code, so it is not designed again
            prediction = prediction_of(code)
            return prediction is None or dict(prediction).get("digest") == digest_of_design(code)
        if str(record.method) not in METHODS and not record.function:
            return True
        # A function or a file may be gone, and tv is slow, so for those only the swapped rows are checked.
        if record.function or record.sequence not in SEQUENCES or record.sequence == "tv":
            return not set(record.removed) & set(code.info) and set(record.added) <= set(code.info)
        return _is_rebuilt(code)
    return False


def _is_standard(code: Code) -> bool:
    """Whether the code is the 5G code that its record names, or one of the two blocks of such a code."""
    link = str(design_record(code).link)
    with suppress(InputError):
        if code == nr_code(link, code.K, code.E, design_record(code).rnti):
            return True
    return link == "uplink" and any(
        code in nr_code(link, size, 2 * code.E, None).blocks for size in (2 * code.K, 2 * code.K + 1)
    )


def _is_rebuilt(code: Code) -> bool:
    """Whether the recorded method and order give the code's information set.

    The CRC may have been changed since. That changes the rate, so where the rate affects the rows every degree is
    tried.
    """
    record, recipe = code.design, recorded_recipe(code)
    rate_matters = record["sequence"] == "ga" or "design_snr" in recipe.method.settings
    degrees = range(min(MAX_DEGREE + 1, len(code.info))) if rate_matters and code.N <= _LONGEST_RETRIED else [0]
    for degree in dict.fromkeys([crc_degree(code.crc), *degrees]):
        size = len(code.info) - degree
        if (
            recipe.build(recorded_order(code, size), size, crc=hex(1 << degree | 1) if degree else None).info
            == code.info
        ):
            return True
    return False


def recorded_recipe(code: Code) -> Recipe:
    """The method, its settings and the rate matching that a code's record names."""
    record, sending = code.design, None
    if (rule := record.get("rate_matching")) is not None:
        sending = RateMatching(code.E, rule) if rule in RULES else RateMatching(code.E, transmitted=code.transmitted)
    return Recipe.checked(MethodSettings(*map(record.get, MethodSettings._fields)), record.get("design_snr"), sending)


def recorded_order(code: Code, size: int) -> Ranking:
    """The mother code's order that a code's record names, for ``size`` payload bits."""
    parameters = {key: code.design.get(key) for key in SEQUENCE_SETTINGS}
    return named_ranking(code.design["sequence"], code.N, size / code.N, **parameters)
