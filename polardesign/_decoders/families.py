"""The table of decoder families, and the making of decoders from keywords or from a saved run.

To add a family, write its class, add it to ``_CLASSES``, and add a field to ``DecoderSettings`` for each new setting.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, naming, quoted, warn_of_idle
from polardesign._base.limits import MAX_LIST, MAX_LIST_SIZES, one_of, whole_number
from polardesign._base.number_lists import parse_numbers
from polardesign._base.own_functions import numbers_of_namesakes
from polardesign._base.types import Json
from polardesign._decoders.base import Decoder
from polardesign._decoders.bp import BeliefPropagation
from polardesign._decoders.ensemble import Ensemble
from polardesign._decoders.fano import Fano
from polardesign._decoders.flip import Flip
from polardesign._decoders.function import DecoderFunction, OwnDecoder
from polardesign._decoders.osd import OrderedStatistics
from polardesign._decoders.scan import Scan
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_point import Steps, Widths, chosen_arithmetics

_CLASSES: list[type[Decoder]] = [ListDecoder, Fano, Flip, Scan, BeliefPropagation, Ensemble, OrderedStatistics]
FAMILIES = {each.family: each for each in _CLASSES}
_OWN_SETTINGS = {name: family.setting_names() for name, family in FAMILIES.items()}
_HARMLESS_LISTS = (1, ListDecoder.list_size)  # given with a family that keeps no list, these draw only a warning

DecoderChoice = str | DecoderFunction
ListSizes = int | str | Sequence[int] | None


class DecoderSettings(NamedTuple):
    """The keywords that choose decoders, as they were given. None means "not given"."""

    decoder: DecoderChoice | Sequence[DecoderChoice] | None = None
    list_size: ListSizes = None
    adaptive: bool = False
    exact: bool = False
    max_visits: int | None = None
    flips: int | None = None
    iterations: int | None = None
    ensemble: int | None = None
    order: int | None = None
    fixed: Widths | Sequence[Widths | None] | None = None
    llr_step: Steps | None = None

    def decoders(self) -> list[Decoder]:
        """One decoder for each combination of family, list size and arithmetic that the keywords choose."""
        values = self._asdict() | {"adaptive": bool(self.adaptive) or None}
        given = {name: values[name] for own in _OWN_SETTINGS.values() for name in own if values[name] is not None}
        arithmetics = chosen_arithmetics(self.fixed, self.llr_step)
        decoders: list[Decoder] = []
        for each in _choices("list" if self.decoder is None else self.decoder):
            if callable(each):
                decoders.append(OwnDecoder.of(each, bool(self.exact)))
                continue
            family = one_of(each, "`decoder`", FAMILIES)
            own = {name: given[name] for name in _OWN_SETTINGS[family] if name in given}
            sizes = [{"list_size": size} for size in _list_sizes(own["list_size"])] if "list_size" in own else [{}]
            decoders += [FAMILIES[family](**own | size, exact=bool(self.exact)) for size in sizes]
        _check_all_are_used(given, decoders)
        if any(arithmetics) and not any(each.keeps_list for each in decoders):
            raise InputError("`fixed` is for SC and the list, `decoder='list'`; choose that, or drop it")
        return _distinct(each.in_arithmetic(own) for each in decoders for own in arithmetics)

    def one_decoder(self, complaint: str) -> Decoder:
        """The decoder, where only one is allowed. ``complaint`` is the error's message if several are chosen."""
        chosen, *others = self.decoders()
        if others:
            raise InputError(complaint)
        return chosen


def _distinct(decoders: Iterable[Decoder]) -> list[Decoder]:
    """Drop repeated decoders, and number the user's functions that share a name.

    Two functions stay two decoders even if their digests agree, since no digest sees all that a function does.
    """
    distinct = list({(each, id(getattr(each, "_call", None))): each for each in decoders}.values())
    numbers = numbers_of_namesakes([*map(str, distinct)])
    return [
        replace(each, _number=number) if isinstance(each, OwnDecoder) else each
        for each, number in zip(distinct, numbers, strict=True)
    ]


def _choices(choice: Any) -> list[Any]:
    """The families and functions in ``decoder``, which is one of them, a list, or names joined by commas."""
    if isinstance(choice, str):
        return [name.strip() for name in choice.split(",")]
    choices = [*choice] if isinstance(choice, Iterable) and not callable(choice) else [choice]
    if not choices:
        raise InputError("`decoder` is empty; give one, or several as in list,bp,osd")
    return choices


def _list_sizes(sizes: Any) -> list[Any]:
    """The distinct sizes in ``list``, which is a number, a list of numbers, or text such as "1,8,32"."""
    if isinstance(sizes, int):
        return [sizes]
    with naming("`list`"):
        given = parse_numbers(sizes) if isinstance(sizes, str) else [*sizes] if np.ndim(sizes) else [sizes]
    if not given:
        raise InputError("`list` is empty; give a size, or several as in 1,8,32")
    if len(given) > MAX_LIST_SIZES:
        raise InputError(f"`list` has {len(given)} sizes, and the limit is {MAX_LIST_SIZES}; give a few, as in 1,8,32")
    return [*dict.fromkeys(whole_number(size, "`list`", 1, MAX_LIST) for size in given)]


def _check_all_are_used(given: Mapping[str, Any], decoders: list[Decoder]) -> None:
    """Refuse a setting that belongs to none of the chosen decoders."""
    for name, value in given.items():
        if any(hasattr(decoder, name) for decoder in decoders):
            continue
        if name == "list_size" and all(size in _HARMLESS_LISTS for size in _list_sizes(value)):
            warn_of_idle({"list": value}, "on a decoder that keeps no list; drop it")
            continue
        owners = " or ".join(f"`decoder='{family}'`" for family, own in _OWN_SETTINGS.items() if name in own)
        raise InputError(f"`{name.removesuffix('_size')}` is for {owners}; choose that, or drop it")


def chosen_list_size(size: Any, alias: Any) -> Any:
    """The list size from its two keywords, ``list`` and ``list_size``; None if neither is given."""
    if size is not None and alias is not None and not np.array_equal(size, alias):
        raise InputError("list and list_size are one setting and they differ; give one of them")
    return alias if size is None else size


def decoder_of_json(fields: Json) -> Decoder:
    """The inverse of ``Decoder.to_json``. The list decoder and Fano's write no "family", as they predate that key."""
    family = fields.get("family", "list" if fields.get("max_visits") is None else "fano")
    kind = (FAMILIES | {OwnDecoder.family: OwnDecoder}).get(str(family))
    if kind is None:
        raise InputError(f"its decoder, {quoted(family)}, is unknown to this release; upgrade polardesign")
    stored = fields | {"list_size": fields.get("list"), "adaptive": bool(fields.get("adaptive"))}
    decoder = kind(**{name: stored.get(name) for name in kind.setting_names()}, exact=bool(fields.get("exact")))
    number = str(fields.get("decoder")).removeprefix(f"{decoder} ")  # as in "my_decoder 2"
    if isinstance(decoder, OwnDecoder) and number.isdecimal():
        decoder = replace(decoder, _number=int(number))
    if fields.get("fixed") is None:
        return decoder
    if not decoder.keeps_list:
        raise InputError(f"its decoder, {quoted(family)}, has no fixed point; restore the file")
    return decoder.in_arithmetic(chosen_arithmetics([fields["fixed"]], [fields.get("llr_step")])[0])
