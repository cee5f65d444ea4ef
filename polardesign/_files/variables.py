"""Files of named variables, such as JSON objects, scripts, MATLAB workspaces and HDL constants.

One variable is the code's main list, and ``chosen_list`` picks it by its name and content. Others are settings, such as
N, K and the CRC, or lists that must agree with the main one. Any variable left over is reported, so that no part of a
code is dropped silently. A variable's value is a ``Listing``, a plain value such as text, or ``Unreadable``.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, log, naming, quoted
from polardesign._base.limits import MAX_E, MAX_M, MAX_N, code_length, is_code_length, whole_number
from polardesign._base.types import Array
from polardesign._code.code import VERSION_2_KEYS
from polardesign._files.json_text import whole_if_it_is
from polardesign._files.listing import (
    Listing,
    Source,
    is_counter,
    lists_every_index,
    note_unused,
    quoted_names,
    warn_of_unused,
)

PRECODER_KEYS = ("pac", "crc", *VERSION_2_KEYS)
"""The variables that are passed on to ``Code`` as keyword arguments."""
_SETTINGS = ("n", "m", "k", "e", "one_based", "bit_reversed", *PRECODER_KEYS)
_PAIRED_EQUATIONS = "dcons"
"""The variable in which the SO-SCL decoder's files hold the equations of dynamic frozen bits."""
_LIST_NAMES = ("i", "q", "mask", "profile", "sequence", "indices")
"""Names that people give to an information set or a sequence, besides those with "info" or "frozen" in them."""
_MATRIX_NAMES = {"generator": "g", "parity-check": "h"}
_NO_NAME = "the list with no name"
_ALIASES = {"dynamic_expressions": "dynamic"}
_COUNT_NAME = re.compile(r"(n|nb|num)_?(of_?)?(frozen|info)[a-z_]*|.*(count|cnt|len|length|size|width)")


@dataclass(frozen=True)
class Unreadable:
    """The value of a variable that is neither a list of numbers nor text.

    ``fault`` is the error message, should the variable turn out to be needed. ``is_lone`` says that the value is a
    single number, and so cannot be the code's main list.
    """

    fault: str = ""
    is_lone: bool = False


def variable_of(array: Array) -> Listing | Unreadable:
    """An array as a variable's value. A bad array is no error yet, since a workspace holds more than the code."""
    try:
        return Listing.of(array)
    except InputError as error:
        return Unreadable(str(error), array.size == 1)


def key_of(name: str) -> str:
    """A variable's name in lower case, without the struct that holds it or the prefix that our C headers give it."""
    key = name.rpartition(".")[2].strip().lower().removeprefix("polar_")
    return _ALIASES.get(key, key)


def says_frozen(name: str) -> bool | None:
    """True if the name of a variable or column says frozen, False if it says information, and otherwise None."""
    lowered = re.sub(r"(un|non|not)[\W_]?frozen", "info", name.lower())
    frozen, info = bool(re.search(r"frozen|(?<![a-z])frz", lowered)), "info" in lowered
    return frozen if frozen != info else None


def is_count(name: str) -> bool:
    """Whether a name such as num_frozen or INFO_WIDTH says how many there are, and not which."""
    return bool(_COUNT_NAME.fullmatch(key_of(name)))


def is_setting(name: str) -> bool:
    """Whether a name is that of a size, a convention or a part of the precoder."""
    return key_of(name) in _SETTINGS


def is_known(name: str) -> bool:
    """Whether a name is one that people use for some part of a code."""
    key = key_of(name)
    return key in (*_SETTINGS, *_LIST_NAMES, *_MATRIX_NAMES.values(), _PAIRED_EQUATIONS) or (
        says_frozen(key) is not None and not is_count(name)
    )


def chosen_list(variables: Mapping[str, Any], source: Source) -> str:
    """The name of the code's main list. A list that has no name in the file is under the empty string."""
    matrix = _MATRIX_NAMES.get(source.read_as or "")
    keys = {name: key_of(name) for name, value in variables.items() if isinstance(value, Listing)}
    keys = {
        name: key for name, key in keys.items() if key not in (*_SETTINGS, _PAIRED_EQUATIONS) or (key == "m" and matrix)
    }
    numbers = {name: variables[name].numbers for name in keys}
    lists = [name for name in keys if len(numbers[name]) != 1] or list(keys)
    has_bare_list = "" in lists
    longest = max((len(numbers[name]) for name in lists), default=0)
    orders = [name for name in lists if lists_every_index(numbers[name]) and not is_counter(numbers[name])]
    # Two numbers may be a permutation by chance.
    orders = [name for name in orders if not has_bare_list and (len(numbers[name]) > 2 or longest == 2)]
    _check_faults(variables, bool(lists), bool(orders or matrix) or any(map(is_known, lists)))
    by_preference = (
        [name for name in lists if keys[name] == matrix],
        [name for name in lists if matrix and len(variables[name].rows) > 1],
        [name for name in keys if keys[name] == "info"],
        [name for name in lists if says_frozen(keys[name]) is False],
        [name for name in keys if keys[name] == "frozen"],
        [name for name in lists if says_frozen(keys[name])],
        [name for name in lists if keys[name] in _LIST_NAMES and not has_bare_list],
        [name for name in orders if len(numbers[name]) == source.N],
        orders,
        lists,
    )
    names = next(filter(None, by_preference), None)
    if names is None:
        raise InputError(
            'it holds no list of numbers; give indices such as 15,23,26-31, a mask, or {"N": 8, "info": [3, 7]}'
        )
    if len(names) > 1:
        remedy = "keep the one that is the code"
        if set(names) <= set(orders):
            lengths_differ = len({len(numbers[name]) for name in names}) == len(names)
            remedy = "pick a sequence by its length with `N`" if lengths_differ else "keep one sequence"
        raise InputError(f"it holds several lists, {quoted_names([name or _NO_NAME for name in names])}; {remedy}")
    return names[0]


def _check_faults(variables: Mapping[str, Any], has_list: bool, has_likely_list: bool) -> None:
    """Refuse the file if a variable that could not be read may be the code's main list."""
    for name, value in variables.items():
        if isinstance(value, Unreadable) and value.fault:
            may_be_the_list = not value.is_lone and (is_known(name) or not has_likely_list)
            if may_be_the_list or not has_list:
                raise InputError(f"{name[:40]}: {value.fault}")


def listing_of(variables: Mapping[str, Any], source: Source) -> Listing:
    """The main list among ``variables``, with the settings that the others give.

    Every variable is used, checked against the main list, or reported as unused.
    """
    rest = dict(variables)
    name = chosen_list(rest, source)
    listing: Listing = rest.pop(name)
    if key_of(name) in _MATRIX_NAMES.values() and len(listing.rows) > 1:
        listing = replace(listing, layout="matrix")
    _check_radix(rest)
    length = _pop_length(rest)
    size, sent, one_based, bit_reversed = (_pop_setting(rest, key) for key in ("k", "e", "one_based", "bit_reversed"))
    precoder = {key: _pop_setting(rest, key) for key in PRECODER_KEYS}
    listing = replace(
        listing,
        frozen=False if key_of(name) == "profile" else says_frozen(key_of(name)),
        N=length,
        K=None if size is None else whole_number(size, "K", 1, MAX_N),
        E=None if sent is None else whole_number(sent, "E", 1, MAX_E),
        one_based=None if one_based is None else bool(one_based),
        bit_reversed=None if bit_reversed is None else bool(bit_reversed),
        precoder={key: _code_argument(key, value) for key, value in precoder.items() if value is not None},
    )
    for other, value in list(rest.items()):
        if not isinstance(value, Listing):
            continue
        is_mask = key_of(other) == "frozen_mask" and value.is_binary
        if key_of(other) == _PAIRED_EQUATIONS:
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
    """Whether a variable is one of the ``decoder_lists`` that our exports add, and is to be checked later."""
    if key == "shortened_mask":
        return "transmitted" in listing.precoder or not value.numbers.any()
    return key == "message_positions" and bool(listing.precoder.get("systematic"))


def _report_unused(variables: Mapping[str, Any], used: Listing) -> None:
    """Warn of unused variables. A single number, or a sequence of another length, seldom matters and is only logged."""

    def is_harmless(value: Any) -> bool:
        if not isinstance(value, Listing):
            return False
        are_sequences = lists_every_index(value.numbers) and lists_every_index(used.numbers)
        return len(value.numbers) == 1 or (are_sequences and len(value.numbers) != len(used.numbers))

    note_unused([name or _NO_NAME for name, value in variables.items() if is_harmless(value)])
    warn_of_unused([name or _NO_NAME for name, value in variables.items() if not is_harmless(value)])


def _check_radix(variables: dict[str, Any]) -> None:
    """Refuse a file whose variable ``radix`` says that its list is not in decimal."""
    for name, value in variables.items():
        if key_of(name).endswith("radix") and not (isinstance(value, Listing) and value.numbers.tolist() == [10]):
            raise InputError(f"its {quoted(name)} is not 10, and its list would be read in decimal; write it so")


def _pop_setting(variables: dict[str, Any], key: str) -> Any:
    """Remove the variable with this key and return its plain value, or None if it is missing or empty.

    Of two names that differ only in case, such as k and K, the capital one is taken.
    """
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
        if len(value.numbers) == 1 and key != "transmitted":
            return whole_if_it_is(value.numbers.item())
        return value.numbers.tolist() or None
    return whole_if_it_is(value) if value != "" else None


def _pop_length(variables: dict[str, Any]) -> int | None:
    """Remove the variables that give the code's length and return it. They are N, or log2 N under the name n or m."""
    length = _pop_setting(variables, "n")
    if isinstance(length, int) and 1 <= length <= MAX_M and not is_code_length(length):
        length = 1 << length
    for key in ("n", "m"):
        names = [name for name in variables if key_of(name) == key and name.rpartition(".")[2].islower()]
        exponent = _pop_setting({name: variables[name] for name in names}, key)
        if isinstance(exponent, int) and 1 <= exponent <= MAX_M and length in (None, 1 << exponent):
            length = 1 << exponent
            del variables[names[0]]
    return None if length is None else code_length(length)


def _code_argument(key: str, value: Any) -> Any:
    """A setting from a file, in the form that ``Code`` takes."""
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
    """The equations of dynamic frozen bits, as pairs of a bit and its terms, from a flat list.

    The list gives for each equation how many bits it has, then its terms, and last the frozen bit that is their XOR.
    """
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
    """The listing with the equations in ``pairs``, in the form of Yuan, Duffy and Médard's SO-SCL.

    Each row is a frozen bit and one of its terms, counted from 1. A term that is itself frozen to 0 is dropped.
    """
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
    """Whether a listing is zeros and ones, and too long for those to be distinct indices."""
    return listing.is_binary and len(listing.numbers) > 2


def _checked_against_own_mask(frozen: Listing, mask: Listing) -> Listing:
    """The frozen set, checked against the frozen mask, which also gives N. Our C headers hold both."""
    flagged = np.flatnonzero(mask.numbers) + bool(frozen.one_based)
    if not np.array_equal(np.sort(frozen.numbers), flagged) or frozen.N not in (None, len(mask.numbers)):
        raise InputError("its frozen set and its frozen mask disagree; keep the right one")
    return replace(frozen, N=code_length(len(mask.numbers)))


def _checked_against_frozen(info: Listing, frozen: Listing, is_mask: bool) -> Listing:
    """The information set, checked to be the complement of the frozen set.

    Either may be a list or a mask. Together they also show N, and whether the indices count from 0 or from 1.
    """
    masks = [_looks_like_mask(info), is_mask or _looks_like_mask(frozen)]
    sets = [
        np.flatnonzero(each.numbers) if mask else each.numbers for each, mask in zip((info, frozen), masks, strict=True)
    ]
    for first in (0, 1):
        both = np.sort(np.concatenate([each - first * (not mask) for each, mask in zip(sets, masks, strict=True)]))
        if np.array_equal(both, np.arange(len(both))) and info.N in (None, len(both)):
            return replace(info, N=code_length(len(both)), one_based=info.one_based if masks[0] else bool(first))
    raise InputError("its information and frozen sets are not each other's complement; keep the right one")
