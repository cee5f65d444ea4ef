"""Named values, as JSON, scripts and MATLAB's files hold them: which is the list, and what the others say of it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted, warn
from polardesign._base.limits import MAX_E, MAX_M, MAX_N, code_length, is_code_length, whole_number
from polardesign._base.types import Array
from polardesign._code.code import VERSION_2_KEYS
from polardesign._files.json_text import whole_if_it_is
from polardesign._files.listing import MATRICES, Listing, Source, is_counter, lists_every_index

PRECODER_KEYS = ("pac", "crc", *VERSION_2_KEYS)
_SETTINGS = ("n", "m", "k", "e", "one_based", "bit_reversed", *PRECODER_KEYS)
_PAIRS = "dcons"  # SO-SCL's name for its equations
_USUAL_NAMES = ("i", "q", "mask", "profile", "sequence", "indices", "g", "h")
_ALIASES = {"dynamic_expressions": "dynamic"}
_COUNT = re.compile(r"(n|nb|num)_?(of_?)?(frozen|info)[a-z_]*|.*(count|cnt|len|length|size|width)")


@dataclass(frozen=True)
class Unreadable:
    """The value of a variable that is there, but is neither a list of numbers nor text.

    ``fault`` is the complaint, if the variable turns out to be needed. A lone number cannot be the code's list.
    """

    fault: str = ""
    is_lone: bool = False


def variable_of(array: Array) -> Listing | Unreadable:
    """A workspace holds more than the code, so an array that is no list is not yet a reason to refuse the file."""
    try:
        return Listing.of(array)
    except InputError as error:
        return Unreadable(str(error), array.size == 1)


def key_of(name: str) -> str:
    """A variable's name without its struct, its case, or the prefix that our C headers give it."""
    key = name.rpartition(".")[2].strip().lower().removeprefix("polar_")
    return _ALIASES.get(key, key)


def says_frozen(name: str) -> bool | None:
    """Whether a variable's or column's name says frozen (True) or information (False)."""
    lowered = re.sub(r"(un|non|not)[\W_]?frozen", "info", name.lower())
    frozen, info = bool(re.search(r"frozen|(?<![a-z])frz", lowered)), "info" in lowered
    return frozen if frozen != info else None


def is_count(name: str) -> bool:
    """Whether a name such as num_frozen or INFO_WIDTH says how many there are, and not which."""
    return bool(_COUNT.fullmatch(key_of(name)))


def is_setting(name: str) -> bool:
    return key_of(name) in _SETTINGS


def is_known(name: str) -> bool:
    key = key_of(name)
    return key in (*_SETTINGS, *_USUAL_NAMES, _PAIRS) or (says_frozen(key) is not None and not is_count(name))


def chosen_list(variables: Mapping[str, Any], source: Source) -> str:
    matrix = source.read_as if source.read_as in MATRICES else None
    lists = {name: key_of(name) for name, value in variables.items() if isinstance(value, Listing)}
    lists = {name: key for name, key in lists.items() if key not in (*_SETTINGS, _PAIRS) or (key == "m" and matrix)}
    long = [name for name in lists if len(variables[name].numbers) != 1] or list(lists)
    has_bare_list = "" in long
    longest = max((len(variables[name].numbers) for name in long), default=0)
    orders = [
        name
        for name in long
        if not has_bare_list and lists_every_index(variables[name].numbers) and not is_counter(variables[name].numbers)
    ]
    # Two numbers may be a permutation by chance.
    orders = [name for name in orders if len(variables[name].numbers) > 2 or longest == 2]
    _check_faults(variables, bool(long), bool(orders or matrix) or any(map(is_known, long)))
    for names in (
        [name for name in long if matrix and lists[name] == {"generator": "g", "parity-check": "h"}.get(matrix)],
        [name for name in long if matrix and len(variables[name].rows) > 1],
        [name for name in lists if lists[name] == "info"],
        [name for name in long if says_frozen(lists[name]) is False],
        [name for name in lists if lists[name] == "frozen"],
        [name for name in long if says_frozen(lists[name])],
        [name for name in long if lists[name] in _USUAL_NAMES[:-2] and not has_bare_list],
        [name for name in orders if len(variables[name].numbers) == source.N],
        orders,
        long,
    ):
        if len(names) == 1:
            return names[0]
        if names:
            lengths = {len(variables[name].numbers) for name in names}
            remedy = "keep the one that is the code"
            if set(names) <= set(orders):
                remedy = "pick a sequence by its length with `N`" if len(lengths) == len(names) else "keep one sequence"
            raise InputError(f"it holds several lists, {_shown(names)}; {remedy}")
    raise InputError(
        'it holds no list of numbers; give indices such as 15,23,26-31, a mask, or {"N": 8, "info": [3, 7]}'
    )


def _check_faults(variables: Mapping[str, Any], has_list: bool, has_likely_list: bool) -> None:
    """A variable that could not be read refuses the file only if it may be the code's list."""
    for name, value in variables.items():
        if isinstance(value, Unreadable) and value.fault:
            is_rival = not value.is_lone and (is_known(name) or not has_likely_list)
            if is_rival or not has_list:
                raise InputError(f"{name[:40]}: {value.fault}")


def listing_of(variables: Mapping[str, Any], source: Source) -> Listing:
    """Every variable is used, checked against the others, or named as unused."""
    rest = dict(variables)
    name = chosen_list(rest, source)
    listing: Listing = rest.pop(name)
    if key_of(name) in ("g", "h") and len(listing.rows) > 1:
        listing = replace(listing, layout="matrix")
    _check_radix(rest)
    length = _length(rest)
    settings = {key: _taken(rest, key) for key in _SETTINGS[2:]}
    size, sent, one_based, bit_reversed = (settings.pop(key) for key in _SETTINGS[2:6])
    listing = replace(
        listing,
        frozen=False if key_of(name) == "profile" else says_frozen(key_of(name)),
        N=length,
        K=None if size is None else whole_number(size, "K", 1, MAX_N),
        E=None if sent is None else whole_number(sent, "E", 1, MAX_E),
        one_based=None if one_based is None else bool(one_based),
        bit_reversed=None if bit_reversed is None else bool(bit_reversed),
        precoder={key: _argument(key, value) for key, value in settings.items() if value is not None},
    )
    for other, value in list(rest.items()):
        if not isinstance(value, Listing):
            continue
        is_mask = key_of(other) == "frozen_mask" and value.is_binary
        if key_of(other) == _PAIRS:
            listing = _with_paired_equations(listing, rest.pop(other))
        elif _follows_from(listing, key_of(other), value):
            listing = replace(listing, derived=listing.derived | {key_of(other): rest.pop(other).numbers})
        elif listing.frozen is False and says_frozen(key_of(other)) and len(value.numbers) > 1:
            listing = _checked_against_frozen(listing, rest.pop(other), is_mask)
        elif listing.frozen and is_mask and key_of(name) == "frozen" and not _looks_like_mask(listing):
            listing = _checked_against_own_mask(listing, rest.pop(other))
        elif lists_every_index(value.numbers) and listing.order is None and not lists_every_index(listing.numbers):
            listing = replace(listing, order=value)
    _report_unused(rest, listing)
    return listing


def _follows_from(listing: Listing, key: str, value: Listing) -> bool:
    """Whether this is one of the lists that our exports add for a decoder."""
    if key == "shortened_mask":
        return "transmitted" in listing.precoder or not value.numbers.any()
    return key == "message_positions" and bool(listing.precoder.get("systematic"))


def _report_unused(variables: Mapping[str, Any], used: Listing) -> None:
    """A lone number, or another length's sequence, is seldom part of a code and gets a note; the rest, a warning."""

    def is_harmless(numbers: Array) -> bool:
        is_other_order = len(numbers) != len(used.numbers) and all(map(lists_every_index, (numbers, used.numbers)))
        return len(numbers) == 1 or is_other_order

    lone = [name for name, value in variables.items() if isinstance(value, Listing) and is_harmless(value.numbers)]
    if lone:
        log.info("did not use %s", _shown(lone))
    noted = set(lone)
    warn_of_unused([name for name in variables if name not in noted])


def warn_of_unused(names: list[str]) -> None:
    if names:
        them = "it" if len(names) == 1 else "them"
        warn(f"did not use {_shown(names)}; check that the code is whole without {them}")


def _shown(names: list[str]) -> str:
    return ", ".join(quoted(name or "the list with no name") for name in names[:8]) + ", …" * (len(names) > 8)


def _check_radix(variables: dict[str, Any]) -> None:
    for name, value in variables.items():
        if key_of(name).endswith("radix") and not (isinstance(value, Listing) and value.numbers.tolist() == [10]):
            raise InputError(f"its {quoted(name)} is not 10, and its list would be read in decimal; write it so")


def _taken(variables: dict[str, Any], key: str) -> Any:
    """The value under a key. Of names that differ only in case, such as k and K, the capital one counts."""
    names = sorted(name for name in variables if key_of(name) == key)
    if not names:
        return None
    spelling = names[0].rpartition(".")[2]
    if sum(name.rpartition(".")[2] == spelling for name in names) > 1:
        raise InputError(f"it holds {quoted(names)}, which name one thing; keep one")
    value = variables.pop(names[0])
    if isinstance(value, Unreadable):
        if value.fault:
            raise InputError(f"{names[0][:40]}: {value.fault}")
        raise InputError(f"its {quoted(names[0])} is neither numbers nor text; save it as one of them")
    if isinstance(value, Listing):
        return (
            whole_if_it_is(value.numbers.item())
            if len(value.numbers) == 1 and key != "transmitted"
            else value.numbers.tolist() or None
        )
    return whole_if_it_is(value) if value != "" else None


def _length(variables: dict[str, Any]) -> int | None:
    """From N, or from its exponent, which people call m or n."""
    length = _taken(variables, "n")
    if isinstance(length, int) and 1 <= length <= MAX_M and not is_code_length(length):
        length = 1 << length
    for key in ("n", "m"):
        names = [name for name in variables if key_of(name) == key and name.rpartition(".")[2].islower()]
        exponent = _taken({name: variables[name] for name in names}, key)
        if isinstance(exponent, int) and 1 <= exponent <= MAX_M and length in (None, 1 << exponent):
            length = 1 << exponent
            del variables[names[0]]
    return None if length is None else code_length(length)


def _argument(key: str, value: Any) -> Any:
    if key == "pac" and isinstance(value, int):  # JSON and MATLAB have no octal, so a number there spells the taps
        return str(value)
    if key == "crc" and isinstance(value, list):
        log.info("read its crc from the highest power down, as MATLAB writes it")
    if key == "crc_mask" and isinstance(value, str) and re.fullmatch(r"0x[0-9a-fA-F]{1,16}", value):
        return int(value, 16)
    if key == "dynamic" and isinstance(value, list):
        with naming("dynamic"):
            return dict(counted_equations(value))
    return value


def counted_equations(numbers: list[int]) -> list[tuple[int, list[int]]]:
    """From a flat list in which each equation is its number of bits, its terms, and then the bit that they fix."""
    equations: list[tuple[int, list[int]]] = []
    place = 0
    while place < len(numbers):
        count = numbers[place]
        if not isinstance(count, int) or not 0 < count < len(numbers) - place:
            raise InputError(f"equation {len(equations) + 1} is cut short; give its count, its terms and its own bit")
        equations.append((numbers[place + count], numbers[place + 1 : place + count]))
        place += count + 1
    if len(dict(equations)) < len(equations):
        raise InputError("a bit has two equations; keep one")
    return equations


def _with_paired_equations(listing: Listing, pairs: Listing) -> Listing:
    """Each row is a frozen bit and one of its terms, counted from 1, as in Yuan, Duffy and Médard's SO-SCL."""
    if not pairs.is_whole or len(pairs.numbers) % 2 or set(pairs.rows) - {2} or "dynamic" in listing.precoder:
        raise InputError("its dCons is not the one list of equations, a frozen bit and a term in each row; correct it")
    equations: dict[int, list[int]] = {}
    is_mask = listing.is_binary and listing.frozen
    for bit, term in sorted(pairs.numbers.reshape(-1, 2).tolist()):
        is_zero = is_mask and term not in equations and 0 < term < bit and listing.numbers[term - 1 : term].any()
        if not is_zero:
            equations.setdefault(bit, []).append(term)
    if not equations:
        return listing
    return replace(listing, one_based=True, precoder=listing.precoder | {"dynamic": equations})


def _looks_like_mask(listing: Listing) -> bool:
    return listing.is_binary and len(listing.numbers) > 2


def _checked_against_own_mask(frozen: Listing, mask: Listing) -> Listing:
    """Our C headers hold the frozen set in both forms."""
    flagged = np.flatnonzero(mask.numbers) + bool(frozen.one_based)
    if not np.array_equal(np.sort(frozen.numbers), flagged) or frozen.N not in (None, len(mask.numbers)):
        raise InputError("its frozen set and its frozen mask disagree; keep the right one")
    return replace(frozen, N=code_length(len(mask.numbers)))


def _checked_against_frozen(info: Listing, frozen: Listing, is_mask: bool) -> Listing:
    """Two sets or masks must be each other's complement, and two sets then tell the length and the first index."""
    masks = [_looks_like_mask(info), is_mask or _looks_like_mask(frozen)]
    sets = [
        np.flatnonzero(each.numbers) if mask else each.numbers for each, mask in zip((info, frozen), masks, strict=True)
    ]
    for first in (0, 1):
        both = np.sort(np.concatenate([each - first * (not mask) for each, mask in zip(sets, masks, strict=True)]))
        if np.array_equal(both, np.arange(len(both))) and info.N in (None, len(both)):
            return replace(info, N=code_length(len(both)), one_based=info.one_based if masks[0] else bool(first))
    raise InputError("its information and frozen sets are not each other's complement; keep the right one")
