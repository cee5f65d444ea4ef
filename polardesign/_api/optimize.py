"""``optimize``: check what is asked and pinned, and run the search."""

from typing import Any

from polardesign._api.design import SequenceSource
from polardesign._api.search_options import budget_of, check_workers, one_decoder
from polardesign._base.errors import InputError, Interrupted, PolarDesignError, warn, warn_of_idle
from polardesign._base.indices import Indices
from polardesign._base.limits import (
    MAX_SEED,
    one_of,
    real_number,
    whole_number,
)
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import Progress, no_progress
from polardesign._code.code import Code
from polardesign._code.crc import Crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._decoders.families import SETTINGS, chosen_list_size
from polardesign._decoders.function import DecoderFunction, with_own_exceptions
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._files.amending import warn_of_constant_bits
from polardesign._report.searches import missed_distance, out_of_time
from polardesign._results.curves import DEFAULT_TARGET_BLER
from polardesign._results.searches import search_record
from polardesign._simulation.cluster import open_workers

OBJECTIVES = ("bler", "weight")


def optimize(
    N: int | Code | None = None,
    K: int | None = None,
    *,
    list: int | None = None,
    list_size: int | None = None,
    snr: Snr | None = None,
    target_bler: float | None = None,
    objective: str = "bler",
    time: float | None = None,
    frames: int | None = None,
    candidates: int | None = None,
    pac: Taps = None,
    crc: Crc = None,
    crc_bits: int | None = None,
    polar: bool = False,
    equations: bool = False,
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    nr: str | None = None,
    rnti: int | None = None,
    info: Indices | None = None,
    method: str | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    alpha: float | None = None,
    sequence: SequenceSource = None,
    distance: int | None = None,
    decoder: str | DecoderFunction | None = None,
    exact: bool = False,
    fixed: Any = None,
    llr_step: Any = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Code:
    """Search for the best code; ``code.design["search"]`` holds the evidence.

    Whatever is given is pinned, and the rest is searched: ``pac`` and ``crc`` ("none" rules one out,
    ``polar`` both), ``crc_bits``, and the profile, by ``info``, by ``method``, ``pimax`` or ``shift``,
    or by a Code in N's place. Of such a Code only the taps, the equations and a plain CRC's polynomial are searched,
    and the record's ``replaced`` has those that gave way. With ``E``, the pattern and N are searched too, unless
    ``rate_matching``, ``transmitted`` or N pins them. ``equations`` lets the result have equations in place of taps.
    With ``nr``, the standard's code is the baseline and its CRC stays.

    ``distance`` admits only codes that an exact count proves to have at least that d_min. If none is found, the nearest
    is returned with a warning. Every code is measured under ``decoder`` and its settings, which are as in ``simulate``.

    The budget is ``time`` seconds (60 if none is given), ``frames`` or
    ``candidates``; without ``time``, a ``seed`` repeats exactly. If the time is too short for a search, its start is
    returned with a warning. Other ``options`` go to ``reliability``.

    >>> best = optimize(32, 16, method="wd", objective="weight", candidates=40)
    >>> best.design["search"]["winner"]["d_min"]
    8
    """
    from polardesign._api.search_space import LengthPins, Link, Pins, PrecoderPins, ProfilePins, search_space

    budget = budget_of(time, frames, candidates, scheduler)
    settings = {name: options.pop(name) for name in SETTINGS if name in options}
    settings |= {"list_size": chosen_list_size(list, list_size), "fixed": fixed, "llr_step": llr_step}
    chosen = one_decoder(decoder, exact, settings)
    by_weight = one_of(objective, "`objective`", OBJECTIVES) == "weight"
    ebn0_db, target = _operating_point(snr, target_bler)
    if by_weight:
        if frames is not None:
            raise InputError("`objective='weight'` simulates no frames; limit it with `time` or `candidates`")
        simulation = {"snr": snr, "target_bler": target_bler, "list": settings.pop("list_size"), "decoder": decoder}
        warn_of_idle(simulation | settings | {"exact": exact}, "under `objective='weight'`, which simulates nothing")
    pins = Pins(
        N,
        K,
        ProfilePins(info, method, pimax, shift, alpha),
        LengthPins(E, rate_matching, transmitted),
        PrecoderPins(pac, crc, crc_bits, polar, equations),
        Link(nr, rnti),
        distance,
        sequence,
        options,
    )
    space = search_space(pins, ListDecoder() if by_weight else chosen)
    check_workers(jobs, scheduler)
    setting = space, budget, whole_number(seed, "`seed`", 0, MAX_SEED), progress

    from polardesign._search.phases import BlerOptimization, WeightOptimization

    search = WeightOptimization(*setting) if by_weight else BlerOptimization(*setting, ebn0_db, target)
    try:
        with open_workers(jobs, scheduler) as workers:
            with_own_exceptions(lambda: search.run(workers))
    except KeyboardInterrupt:
        raise Interrupted(search.result()) from None
    except PolarDesignError as error:
        if budget.record()["frames"]:  # a search that has measured nothing has nothing to lose
            error.partial = search.result()
        raise
    best = search.result()
    for warning in filter(None, [out_of_time(best), missed_distance(search_record(best))]):
        warn(warning)
    if parse_taps(pac) and not (best.pac or best.dynamic):
        warn(
            "`pac` changes no frozen bit that is sent, so the code that is returned has no taps; lower `K`, or drop it"
        )
    if best != space.given:  # that one was checked when it was designed or read
        warn_of_constant_bits(best)
    return best


def _operating_point(snr: Snr | None, target_bler: float | None) -> tuple[float | None, float]:
    if snr is None:
        target = DEFAULT_TARGET_BLER if target_bler is None else target_bler
        return None, real_number(target, "`target_bler`", 0, 1, closed=False)
    if target_bler is not None:
        raise InputError("`snr` and `target_bler` both set the operating point; give one of them")
    points = parse_snr(snr)
    if len(points) > 1:
        raise InputError(f"optimize works at one Eb/N0, and `snr` has {len(points)}; give one")
    return points[0], DEFAULT_TARGET_BLER
