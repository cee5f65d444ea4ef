"""``design`` and ``reliability``: from the options that name a code to the code."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, quoted, refuse_beside, warn, warn_of_idle
from polardesign._base.indices import Indices, index_array, positions_of
from polardesign._base.limits import MAX_E, whole_number
from polardesign._base.types import PathName
from polardesign._code.code import Code
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.equations import Dynamic
from polardesign._code.sending import check_enough_sent
from polardesign._code.taps import Taps, parse_taps
from polardesign._design.methods.ebch import ebch_code
from polardesign._design.nr import nr_code
from polardesign._design.orders.ranking import SEQUENCES, Ranking, default_sequence, listed_ranking, named_ranking
from polardesign._design.rate_matching import Sending
from polardesign._design.recipe import Recipe
from polardesign._files.amending import amended, length_and_sending, warn_of_constant_bits
from polardesign._files.conventions import Conventions, read_mask
from polardesign._files.files import STANDARD_STREAM
from polardesign._files.listing import Listing

SequenceSource = PathName | Iterable[int] | Ranking | None
NO_FILE = "without a file of a code or a sequence; drop it"


def design(
    N: int | None = None,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    method: str | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    info: Indices | None = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    alpha: float | None = None,
    distance: int | None = None,
    dynamic: Dynamic | PathName = None,
    systematic: bool = False,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    nr: str | None = None,
    rnti: int | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Design a code of length N with K payload bits, by Algorithm 2 unless ``method`` says otherwise.

    ``sequence`` is "5g", "pw", "ga", "bec", "tv", a file, a list of indices or a ``Ranking``. ``info`` gives the
    information set outright, as indices or a mask. ``E`` sends that many bits, chosen by ``rate_matching`` or listed in
    ``transmitted``. ``nr`` names a link of 5G, whose standard then fixes all but K, E and ``rnti``; a ``sequence``
    or a ``method`` beside it chooses other rows within that chain. The last three arguments say how to read ``info``,
    ``sequence``, ``dynamic`` and ``transmitted``.

    >>> design(256, 128).design["removed"]
    [208, 224]
    >>> design(nr="uplink", K=64, E=216)
    <Code (216,64+11) CRC-Polar NR uplink, N=256, crc='0xE21'>
    """
    order_settings = {"beta": beta, "design_snr": design_snr, "erasure": erasure, "crossover": crossover}
    settings = order_settings | {"alpha": alpha, "distance": distance}
    shaping: dict[str, Any] = {
        "sequence": sequence,
        "method": method,
        "pimax": pimax,
        "shift": shift or None,
        **settings,
    }
    conventions = Conventions(False, one_based, bit_reversed, read_as)
    if info is not None or (nr is not None and sequence is None):
        warn_of_idle({"read_as": read_as}, NO_FILE)
    if nr is not None:
        others = {"pac": pac, "crc": crc, "info": info, "dynamic": dynamic, "systematic": systematic}
        refuse_beside("`nr`", others | {"rate_matching": rate_matching, "transmitted": transmitted})
        if sequence is None and method is None:
            refuse_beside("`nr`", shaping)
            code = nr_code(nr, K, E, rnti)
        else:
            recipe = Recipe.checked(method or "reliability", pimax, shift, alpha, design_snr, distance)
            code = _in_the_chain(nr, K, E, rnti, recipe, loaded_sequence(sequence, conventions), order_settings)
            warn_of_idle_settings(settings | {"pimax": pimax}, [code.design])
        if N not in (None, code.N):
            raise InputError(f"the standard chooses N = {code.N} here, not {quoted(N)}; drop `N`")
        warn_of_constant_bits(code)
        return code
    if rnti is not None:
        raise InputError("`rnti` is for the 5G downlink; add `nr='downlink'`, or drop it")
    taps, polynomial = parse_taps(pac), parse_crc(crc)
    length, sending = length_and_sending(N, E, rate_matching, transmitted, conventions)
    if polynomial and int(polynomial, 16) % 2 == 0:
        warn(f"the CRC {polynomial} has no constant term; if it is in Koopman's notation, append a 1 bit")
    if info is not None:
        refuse_beside("`info`", shaping)
        code = _explicit_code(length, K, info, taps, polynomial, conventions)
        return amended(code, conventions, dynamic, systematic, sending)
    recipe = Recipe.checked(method, pimax, shift, alpha, design_snr, distance, sending)
    if recipe.method == "ebch":
        refuse_beside("`method='ebch'`", {"dynamic": dynamic})
        if K is None:
            pattern = sending and sending.pattern(length, length)
            K = max(1, len(ebch_code(length, distance, pattern)[0]) - crc_degree(polynomial))
    if taps and dynamic is not None:
        raise InputError("`dynamic` takes the place of `pac`; drop one")
    size = payload_size(length, K, crc_degree(polynomial), sending)
    ranking = ranking_for(length, size / length, sequence, order_settings, conventions)
    code = recipe.build(ranking, size, taps, polynomial)
    if recipe.method == "nested" and ranking.name != default_sequence(length):
        warn("`method='nested'` has its own order, and is only compared with `sequence`; drop one")
    warn_of_idle_settings(settings | {"pimax": pimax}, [code.design])
    return amended(code, conventions, dynamic, systematic, None)


def reliability(
    N: int | None = None,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Ranking:
    """Rank the sub-channels. K, by default half the bits sent, sets the rate, and whether 5G punctures or shortens.

    >>> reliability(8).order.tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    settings: dict[str, Any] = {"beta": beta, "design_snr": design_snr, "erasure": erasure, "crossover": crossover}
    others: dict[str, Any] = {"E": E, "rate_matching": rate_matching, "transmitted": transmitted}
    others |= {"one_based": one_based, "bit_reversed": bit_reversed, "read_as": read_as}
    ranking = matched_reliability(N, K, sequence=sequence, **settings, **others)
    warn_of_idle_settings(settings, [ranking.parameters])
    return ranking


def matched_reliability(
    N: int | None,
    K: int | None = None,
    *,
    sequence: SequenceSource = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    **reading: Any,
) -> Ranking:
    """``reliability``, for callers that may have another use for a setting that the sequence lacks."""
    conventions = Conventions(**reading)
    length, sending = length_and_sending(N, E, rate_matching, transmitted, conventions)
    sent = sending.E if sending else length
    size = max(1, min(sent // 2, length)) if K is None else payload_size(length, K, 0, sending)
    settings = {"beta": beta, "design_snr": design_snr, "erasure": erasure, "crossover": crossover}
    ranking = ranking_for(length, size / length, sequence, settings, conventions)
    return Recipe(sending=sending).matched(ranking, size, 0)[0]


def warn_of_idle_settings(settings: Mapping[str, object], records: list[Mapping[str, Any]]) -> None:
    """A design or a ranking records each setting that it used."""
    unused = {name: value for name, value in settings.items() if not any(name in record for record in records)}
    warn_of_idle(unused, "here; check `sequence` and `method`")


def ranking_for(
    length: int,
    rate: float,
    sequence: SequenceSource,
    settings: Mapping[str, Any],
    conventions: Conventions,
) -> Ranking:
    if isinstance(sequence, Ranking):
        if len(sequence.order) != length:
            raise InputError(f"the ranking is for N = {len(sequence.order)}, not {length}; make one for this N")
        return replace(sequence, ruined=None) if sequence.ruined is not None else sequence
    loaded = loaded_sequence(sequence, conventions) or default_sequence(length)
    if isinstance(loaded, Ranking):
        return listed_ranking(loaded.name, loaded.order, length)
    warn_of_idle({"read_as": conventions.read_as}, NO_FILE)
    return named_ranking(loaded, length, rate, **settings)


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


def _in_the_chain(
    link: str,
    size: int | None,
    sent: int | None,
    rnti: int | None,
    recipe: Recipe,
    sequence: str | Ranking | None,
    settings: Mapping[str, Any],
) -> Code:
    """5G's chain around other rows. If they are the standard's by definition, it is the standard's code."""
    standard = nr_code(link, size, sent, rnti)
    if recipe.method == "ebch":
        raise InputError("5G's chain has no room for the equations of `method='ebch'`; choose another, or drop `nr`")
    if recipe.method == "reliability" and not recipe.shift and sequence in (None, "5g"):
        return standard
    payload = standard.blocks[-1].K
    if isinstance(sequence, Ranking):
        ranking = listed_ranking(sequence.name, sequence.order, standard.N)
    else:
        ranking = named_ranking(sequence or "5g", standard.N, payload / standard.N, **settings)
    return nr_code(link, size, sent, rnti, lambda pattern, rows: recipe.rows_on(ranking, pattern, rows, payload))


def payload_size(length: int, size: object, crc_bits: int, sending: Sending | None = None) -> int:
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
