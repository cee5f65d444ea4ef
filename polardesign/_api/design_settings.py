"""The keywords that name a code, in groups, and the way from them to the code.

``design``, ``compare``, ``optimize`` and the commands all gather their keywords into a ``DesignSettings``, so that the
same keywords give the same code everywhere. In every group, None means "not given".
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from polardesign._base.errors import InputError, quoted, refuse_beside, warn, warn_of_idle
from polardesign._base.limits import MAX_E, whole_number
from polardesign._base.number_lists import Indices, index_array, positions_of
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.equations import Dynamic
from polardesign._code.structure import check_enough_sent
from polardesign._code.taps import Taps, parse_taps
from polardesign._design.changes import warn_of_constant_bits
from polardesign._design.methods.auto import AUTO
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.methods.table import chosen_method
from polardesign._design.nr import nr_code
from polardesign._design.orders.ranking import SEQUENCES, Ranking, default_sequence, listed_ranking, named_ranking
from polardesign._design.rate_matching import RateMatching
from polardesign._design.recipe import MethodSettings, Recipe
from polardesign._files.amending import amended, length_and_sending, natural_equations
from polardesign._files.conventions import Conventions, read_mask
from polardesign._files.files import STANDARD_STREAM
from polardesign._files.listing import Listing

if TYPE_CHECKING:  # the model is loaded only where it is used
    from polardesign._design.auto.request import Request

SequenceSource = PathName | Iterable[int] | Ranking | None
NO_FILE = "without a file of a code or a sequence; drop it"
_OF_SOME_METHODS = "alpha", "distance", "pimax", "design_list", "design_bler"


class OrderSettings(NamedTuple):
    sequence: SequenceSource = None
    beta: float | None = None
    design_snr: float | None = None
    erasure: float | None = None
    crossover: float | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if name != "sequence"}


class LengthSettings(NamedTuple):
    E: int | None = None
    rate_matching: str | None = None
    transmitted: Indices | None = None


class EncodingSettings(NamedTuple):
    pac: Taps = None
    crc: Crc = None
    dynamic: Dynamic | PathName = None
    systematic: bool = False
    channel_interleaver: bool = False


class DesignSettings(NamedTuple):
    N: int | None = None
    K: int | None = None
    order: OrderSettings = OrderSettings()
    method: MethodSettings = MethodSettings()
    encoding: EncodingSettings = EncodingSettings()
    lengths: LengthSettings = LengthSettings()
    conventions: Conventions = Conventions()
    info: Indices | None = None
    nr: str | None = None
    rnti: int | None = None

    def keywords(self) -> dict[str, Any]:
        """Each setting under its keyword, for messages that name them."""
        groups = self.order, self.method, self.encoding, self.lengths
        grouped = {name: value for group in groups for name, value in group._asdict().items()}
        return grouped | vars(self.conventions) | {name: getattr(self, name) for name in ("info", "nr", "rnti")}

    @property
    def is_auto(self) -> bool:
        return chosen_method(self.method.method) is AUTO

    def length_and_sending(self) -> tuple[int, RateMatching | None]:
        return length_and_sending(self.N, *self.lengths, self.conventions)

    def recipe(self) -> Recipe:
        return Recipe.checked(self.method, self.order.design_snr, self.length_and_sending()[1])

    def mother_ranking(self, length: int, size: int) -> Ranking:
        """The reliability order that a method starts from, for ``size`` payload bits and before any rate matching."""
        if isinstance(given := self.order.sequence, Ranking):
            if len(given.order) != length:
                raise InputError(f"the ranking is for N = {len(given.order)}, not {length}; make one for this N")
            return replace(given, ruined=None) if given.ruined is not None else given
        loaded = loaded_sequence(given, self.conventions) or default_sequence(length)
        if isinstance(loaded, Ranking):
            return listed_ranking(loaded.name, loaded.order, length)
        warn_of_idle({"read_as": self.conventions.read_as}, NO_FILE)
        return named_ranking(loaded, length, size / length, **self.order.parameters)

    def ranking(self) -> Ranking:
        """The reliability order under the rate matching. K is by default half the bits sent."""
        length, sending = self.length_and_sending()
        sent = sending.E if sending else length
        size = max(1, min(sent // 2, length)) if self.K is None else payload_size(length, self.K, 0, sending)
        return Recipe(sending=sending).matched(self.mother_ranking(length, size), size, 0)[0]

    def with_sequence(self, sequence: SequenceSource) -> "DesignSettings":
        return self._replace(order=self.order._replace(sequence=sequence))

    def warn_of_unused(self, records: Iterable[Mapping[str, Any]]) -> None:
        """Name the settings that had no say in any of these records, of codes or of rankings."""
        used = {name for record in records for name in record}
        given = self.order.parameters | {name: getattr(self.method, name) for name in _OF_SOME_METHODS}
        warn_of_idle({name: given[name] for name in given if name not in used}, "here; check `sequence` and `method`")

    def code_with_warnings(self) -> Code:
        """The code, with a warning of any setting that it did not use, and of any bit that is constant."""
        code = self.code()
        self.warn_of_unused([code.design])
        warn_of_constant_bits(code)
        return code

    def code(self) -> Code:
        """The code without those warnings, for a caller that designs several, or needs only the rows."""
        if self.info is not None or (self.nr is not None and self.order.sequence is None):
            warn_of_idle({"read_as": self.conventions.read_as}, NO_FILE)
        pac, crc, dynamic, systematic, channel_interleaver = self.encoding
        if self.rnti is not None and self.nr is None:
            raise InputError("`rnti` is for the 5G downlink; add `nr='downlink'`, or drop it")
        if self.nr is None and (polynomial := parse_crc(crc)) and int(polynomial, 16) % 2 == 0:
            warn(f"the CRC {polynomial} has no constant term; if it is in Koopman's notation, append a 1 bit")
        if self.is_auto and self.info is None:
            return amended(self._auto_code(), self.conventions, None, systematic, None, channel_interleaver)
        if self.nr is not None:
            return amended(self._code_in_5g_chain(self.nr), self.conventions, None, False, None, channel_interleaver)
        taps, polynomial = parse_taps(pac), parse_crc(crc)
        length, sending = self.length_and_sending()
        if self.info is None:
            code, sending = self._code_by_method(length, sending, taps, polynomial), None
        else:
            refuse_beside("`info`", self._choice_of_rows())
            code = _explicit_code(length, self.K, self.info, taps, polynomial, self.conventions)
        return amended(code, self.conventions, dynamic, systematic, sending, channel_interleaver)

    def _choice_of_rows(self) -> dict[str, Any]:
        return self.order._asdict() | self.method._asdict() | {"shift": self.method.shift or None}

    def _code_by_method(self, length: int, sending: RateMatching | None, taps: str | None, crc: str | None) -> Code:
        recipe, size = Recipe.checked(self.method, self.order.design_snr, sending), self.K
        method = recipe.method
        if method.equations:
            refuse_beside(f"`method='{method.name}'`", {"dynamic": self.encoding.dynamic})
        self._check_one_precoder()
        if size is None and method.most_rows:
            pattern = sending.pattern(length, length) if sending else None
            size = max(1, method.most_rows(length, recipe.distance, pattern) - crc_degree(crc))
        size = payload_size(length, size, crc_degree(crc), sending)
        ranking = self.mother_ranking(length, size)
        if not method.follows_order and not recipe.shift and ranking.name != default_sequence(length):
            name = f"the method {method.function}" if method.function else f"`method='{method.name}'`"
            warn(f"{name} has its own order, and is only compared with `sequence`; drop one")
        return recipe.build(ranking, size, taps, crc)

    def _check_one_precoder(self) -> None:
        if parse_taps(self.encoding.pac) and self.encoding.dynamic is not None:
            raise InputError("`dynamic` takes the place of `pac`; drop one")

    def auto_request(self) -> "Request":
        """What these settings pin for the method "auto". Under ``nr``, the standard gives the sizes and the CRC."""
        from polardesign._design.auto.request import Request

        if self.nr is not None:
            block = nr_code(self.nr, self.K, self.lengths.E, self.rnti).blocks[0]
            encoding, lengths = self.encoding._replace(crc=block.crc), self.lengths._replace(E=block.E)
            return self._replace(K=block.K, encoding=encoding, lengths=lengths, nr=None).auto_request()
        self._check_one_precoder()
        (length, sending), (_, rule, transmitted) = self.length_and_sending(), self.lengths
        (pac, crc, dynamic, *_), recipe = self.encoding, self.recipe()
        has_pattern = rule is not None or transmitted is not None
        equations = {} if dynamic is None else natural_equations(dynamic, self.conventions, length)
        return Request(
            sending.E if sending else length,
            payload_size(length, self.K, crc_degree(parse_crc(crc)), sending),
            parse_crc(crc),
            recipe.design_list,
            recipe.design_bler,
            N=length if self.N is not None or has_pattern or equations else None,
            sending=sending if has_pattern else None,
            pac=parse_taps(pac),
            chooses_taps=pac is None and dynamic is None,
            equations=tuple(equations.items()),
        )

    def _auto_code(self) -> Code:
        from polardesign._design.auto.designing import auto_code, auto_code_for_link

        warn_of_idle({"sequence": self.order.sequence}, "on `method='auto'`, which ranks the rows itself; drop it")
        if self.nr is None:
            return auto_code(self.auto_request())
        _, crc, dynamic, systematic, _ = self.encoding
        refuse_beside("`nr`", {"crc": crc, "dynamic": dynamic, "systematic": systematic})
        return auto_code_for_link(self.auto_request(), nr_code(self.nr, self.K, self.lengths.E, self.rnti))

    def _code_in_5g_chain(self, link: str) -> Code:
        """5G's own code or, given a ``sequence`` or a ``method``, its chain around other rows."""
        fixed = self.encoding._asdict() | self.lengths._asdict() | {"info": self.info}
        refuse_beside("`nr`", fixed | {"E": None, "channel_interleaver": None})
        if self.order.sequence is None and self.method.method is None:
            refuse_beside("`nr`", self._choice_of_rows())
        recipe = Recipe.checked(self.method._replace(method=self.method.method or RELIABILITY), self.order.design_snr)
        sequence = loaded_sequence(self.order.sequence, self.conventions)
        standard = nr_code(link, self.K, self.lengths.E, self.rnti)
        if self.N not in (None, standard.N):
            raise InputError(f"the standard chooses N = {standard.N} here, not {quoted(self.N)}; drop `N`")
        if recipe.method.equations:
            raise InputError(
                f"5G's chain has no room for the equations of `method='{recipe.method.name}'`; "
                "choose another, or drop `nr`"
            )
        if recipe == recipe.plain() and sequence in (None, "5g"):
            return standard
        payload = standard.blocks[-1].K
        if isinstance(sequence, Ranking):
            ranking = listed_ranking(sequence.name, sequence.order, standard.N)
        else:
            ranking = named_ranking(sequence or "5g", standard.N, payload / standard.N, **self.order.parameters)
        return nr_code(link, self.K, self.lengths.E, self.rnti, partial(recipe.rows_on, ranking, payload=payload))


def loaded_sequence(sequence: SequenceSource, conventions: Conventions) -> str | Ranking | None:
    """One of our names, or all that a file or a list holds. A pipe or an iterator can be read only once."""
    if sequence is None or isinstance(sequence, Ranking):
        return sequence
    if isinstance(sequence, str) and sequence.lower() in SEQUENCES:
        return sequence.lower()
    if not isinstance(sequence, str | os.PathLike):
        from polardesign._files.sequences import read_sequence

        name, order = "custom", read_sequence(Listing.of(sequence), conventions, "sequence")
        return listed_ranking(name, order, len(order))
    if sequence != STANDARD_STREAM and not os.path.exists(sequence):
        raise InputError(f"`sequence` {quoted(str(sequence))} is not a file or one of {', '.join(SEQUENCES)}; check it")
    from polardesign._files.reading import load_sequence

    name, order = "custom" if sequence == STANDARD_STREAM else Path(sequence).name, load_sequence(sequence, conventions)
    return listed_ranking(name, order, len(order))


def payload_size(length: int, size: object, crc_bits: int, sending: RateMatching | None = None) -> int:
    sent = sending.E if sending else None
    if size is None:
        raise InputError("the number of payload bits is missing; add `K`, or give the set with `info`")
    if isinstance(size, float) and 0 < size < 1:
        raise InputError(
            f"`K` counts payload bits, and {size} looks like a rate; use `K={round(size * (sent or length))}`"
        )
    if sent:
        check_enough_sent(sent, whole_number(size, "`K`", 1, MAX_E))
    size = whole_number(size, "`K`", 1, length)
    if size + crc_bits > length:
        remedy = f"use `K={length - crc_bits}` or less, or a shorter CRC" if crc_bits < length else "use a shorter CRC"
        raise InputError(f"K = {size} plus {crc_bits} CRC bits is more than N = {length}; {remedy}")
    return size


def _explicit_code(
    length: int, size: int | None, info: Indices, pac: str | None, crc: str | None, conventions: Conventions
) -> Code:
    plain = Conventions(False, conventions.one_based, conventions.bit_reversed)
    positions = positions_of(info, length)
    if isinstance(info, np.ndarray | list | tuple) and len(positions) != len(info):  # a mask has no first index
        plain = replace(plain, one_based=False)
    mask, doubt = read_mask(Listing(index_array(positions), "indices", frozen=False), plain, length, "`info`")
    code = Code(length, np.flatnonzero(mask), pac, crc, design={"method": "explicit"})
    if size not in (None, code.K):
        raise InputError(f"`info` leaves {code.K} payload bits, but `K` is {size}; drop `K`")
    if doubt:
        warn(f"`info`: {doubt}")
    return code
