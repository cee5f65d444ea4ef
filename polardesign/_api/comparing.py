"""``compare``: Table I's rows at any size, 5G's codes over a range of payloads, or any codes side by side."""

import inspect
import math
from collections.abc import Iterable, Sequence
from typing import Any

from polardesign._api.designing import design, payload_size, reliability
from polardesign._base.errors import InputError, Interrupted, log, naming, quoted, refuse_beside, warn
from polardesign._base.limits import real_number
from polardesign._base.ranges import Snr, parse_numbers
from polardesign._base.types import Json, Progress, no_progress
from polardesign._bounds.normal import normal_approximation_snr
from polardesign._code.code import Code, checked_code
from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.taps import DEFAULT_TAPS, parse_taps
from polardesign._codec.decoder import chosen_list_size
from polardesign._construction.recipe import Recipe
from polardesign._construction.table_one import SIZES, default_crc, published
from polardesign._formats.amending import amended, length_and_sending
from polardesign._formats.conventions import Conventions
from polardesign._reliability.ranking import Ranking
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import DEFAULT_TARGET_BLER, Curve
from polardesign._simulation.simulating import checked_decoder, list_sizes, simulate
from polardesign._spectrum.counting import effort_for
from polardesign._spectrum.turns import Turns

Sizes = int | str | Iterable[int] | None
_READING = ("one_based", "bit_reversed", "read_as")


def compare(
    N: int | Code | Iterable[Code] | None = None,
    K: Sizes = None,
    *,
    paper: bool = False,
    polar: bool = False,
    snr: Snr | None = None,
    target_bler: float | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> list[Json]:
    """The rows that the command prints as JSON, for the codes in N's place or for those that the options name.

    ``options`` are those of ``design`` and of ``simulate``; K and ``method`` may be lists.

    >>> [(row["scheme"], row["profile"], row["d_min"]) for row in compare(128, 64)]
    [('CRC-Polar', '5G', 8), ('PAC', '5G', 8), ('PAC', '5G-WD', 16)]
    """
    naming_options = {name: options.pop(name) for name in list(options) if name in inspect.signature(design).parameters}
    if unknown := [name for name in options if name not in inspect.signature(simulate).parameters]:
        raise InputError(f"compare has no argument {quoted(unknown[0])}; it takes those of design() and simulate()")
    if isinstance(N, Code | Iterable):
        refuse_beside("a list of codes", naming_options | {"K": K, "paper": paper, "polar": polar})
        codes = [N] if isinstance(N, Code) else [checked_code(code) for code in N]
    else:
        codes = table_codes(N, K, paper, polar, naming_options)
    try:
        return list(
            comparison(codes, paper, target_bler, options | {"snr": snr}, jobs, timeout, progress).to_json()["rows"]
        )
    except Interrupted as stop:
        assert isinstance(stop.partial, Comparison)
        raise Interrupted(stop.partial.to_json()["rows"]) from None


def table_codes(length: int | None, sizes: Sizes, paper: bool, polar: bool, options: Json) -> list[Code]:
    """``options`` are ``design``'s."""
    with naming("`K`"):
        listed: list[Any] = (
            parse_numbers(sizes) if isinstance(sizes, str) else [*sizes] if isinstance(sizes, Iterable) else [sizes]
        )
    payloads = [size for size in listed if size is not None]
    outright = {name: options.get(name) for name in ("nr", "rnti", "info", "dynamic")}
    if paper:
        refuse_beside("`paper`", outright | {name: options.get(name) for name in ("E", "transmitted")})
        if length not in (None, *SIZES):
            raise InputError(f"Table I has N = 128 and 256, not {length}; use one of them, or drop `paper`")
    if any(value is not None for value in outright.values()):
        return [design(length, size, **options) for size in payloads or [None]]
    if not payloads and not paper:
        raise InputError("the payload sizes are missing; add `K`, as in `K=24,64,96`")
    lengths = SIZES if paper and length is None else [length]
    return [code for each in lengths for code in _rows_of_length(each, payloads or SIZES[each or 0], polar, options)]


def _rows_of_length(given: int | None, sizes: Sequence[int], polar: bool, options: Json) -> list[Code]:
    """For each K: CRC-polar, then PAC on the plain profile and on each method's."""
    conventions = Conventions(**{name: options[name] for name in _READING if name in options})
    length, sending = length_and_sending(
        given, options.get("E"), options.get("rate_matching"), options.get("transmitted"), conventions
    )
    methods = options.get("method") or "wd"
    settings = {name: options.get(name) for name in ("pimax", "shift", "alpha", "design_snr", "distance")}
    names = methods.split(",") if isinstance(methods, str) else methods
    recipes = [Recipe.checked(str(name).strip(), **settings, sending=sending) for name in names]
    plain = Recipe("reliability", sending=sending)
    profiles = [plain, *(recipe for recipe in recipes if recipe.method != "reliability" or recipe.shift)]
    pac, crc = parse_taps(options.get("pac") or DEFAULT_TAPS), parse_crc(options.get("crc") or default_crc(length))
    ranking_options = {
        name: options[name] for name in ("sequence", "beta", "design_snr", "erasure", *_READING) if name in options
    }
    codes: list[Code] = []
    ranking: Ranking | None = None
    for size in [payload_size(length, size, 0, sending) for size in sizes]:
        # Only ga depends on K, and a sequence on standard input can be read only once.
        if ranking is None or ranking.name == "ga":
            ranking = reliability(length, size, **ranking_options)
        if crc and plain.room(ranking, size, crc_degree(crc)) >= 0:
            codes.append(plain.build(ranking, size, crc=crc))
        elif crc:
            log.info("no CRC-polar row for K = %d: its %d CRC bits do not fit", size, crc_degree(crc))
        for taps in dict.fromkeys([pac, None] if polar else [pac]):
            codes += [recipe.build(ranking, size, taps) for recipe in profiles if recipe.method != "ebch"]
        codes += [recipe.build(ranking, size) for recipe in profiles if recipe.method == "ebch"]
    return [amended(code, conventions, None, options.get("systematic", False), None) for code in codes]


def simulates(codes: Sequence[Code], target_bler: float | None, simulation: Json) -> bool:
    """For 5G's codes a target is enough: the points are then found."""
    is_standard = all(code.design.get("method") == "nr" for code in codes)
    return (
        simulation.get("snr") is not None
        or simulation.get("p") is not None
        or (target_bler is not None and is_standard)
    )


def comparison(
    codes: list[Code],
    paper: bool,
    target_bler: float | None,
    simulation: Json,
    jobs: int | None,
    timeout: float | None,
    progress: Progress,
) -> Comparison:
    """The easy counts, then the simulation, whose arguments ``simulation`` holds, then the hard counts."""
    target = (
        DEFAULT_TARGET_BLER if target_bler is None else real_number(target_bler, "`target_bler`", 0, 1, closed=False)
    )
    wanted = simulates(codes, target_bler, simulation)
    arguments = [_arguments_for(code, target, simulation) | {"jobs": jobs} for code in codes if wanted]
    if wanted and codes:
        # Refuse bad options before any work. Simulating no code checks all but the decoder's.
        simulate([], **arguments[0])
        settings = [
            simulation.get(name, default)
            for name, default in (("adaptive", False), ("exact", False), ("decoder", "list"), ("max_visits", None))
        ]
        for size in list_sizes(chosen_list_size(simulation.get("list"), simulation.get("list_size"))):
            for code in codes:
                checked_decoder(code, size, *settings)
    elif idle := [name for name in ("rare", "save", "precision") if simulation.get(name)]:
        raise InputError(f"`{idle[0]}` is for simulated curves; add `snr`, as in `snr='1:0.5:4'`")
    elif target_bler is not None:
        warn("`target_bler` has no effect without `snr`")
    turns, curves = Turns(codes, effort_for(jobs, timeout, progress)), list[list[Curve]]()

    def result() -> Comparison:
        rows = (
            Row(spectrum, curve, published(spectrum.code) if paper else None)
            for place, spectrum in enumerate(turns.spectra)
            for curve in (curves[place] if place < len(curves) else [None])
        )
        return Comparison(tuple(rows), target, paper)

    try:
        turns.first_turn()
        for code, own in zip(codes, arguments, strict=False):
            curves.append(simulate([code], **own, progress=_numbered(progress, len(curves) + 1, len(codes))))
        turns.finish()
    except KeyboardInterrupt as stop:
        curves += [partial] if isinstance(partial := getattr(stop, "partial", None), list) else []
        raise Interrupted(result()) from None
    return result()


def _numbered(progress: Progress, number: int, count: int) -> Progress:
    return lambda activity, share: progress(f"{number}/{count} {activity.partition(' ')[2]}", share)


def _arguments_for(code: Code, target: float, simulation: Json) -> Json:
    """Without points, climb in quarters of a dB from below what any code needs, until the target is passed."""
    if simulation.get("snr") is not None or simulation.get("p") is not None:
        return simulation
    if simulation.get("esn0"):
        raise InputError("`esn0` says what `snr` measures; add `snr`, or drop it")
    first = max(-30, math.floor(4 * normal_approximation_snr(code.E, code.K, min(0.5, 10 * target))) / 4)
    return simulation | {"snr": f"{first}:0.25:{min(50, first + 25)}", "stop_bler": target}
