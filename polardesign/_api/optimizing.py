"""``optimize``: check what is asked and pinned, and run the search."""

from typing import Any

from polardesign._api.designing import SequenceSource
from polardesign._base.errors import InputError, Interrupted, warn_of_idle
from polardesign._base.indices import Indices
from polardesign._base.limits import (
    MAX_FRAMES,
    MAX_SECONDS,
    MAX_SEED,
    count_of,
    one_of,
    real_number,
    whole_number,
)
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import Progress, no_progress
from polardesign._code.code import Code
from polardesign._code.crc import Crc
from polardesign._code.taps import Taps
from polardesign._decoders.families import chosen_list_size
from polardesign._decoders.fixed_point import chosen_arithmetics
from polardesign._decoders.list_fixed import in_arithmetic
from polardesign._decoders.lists import ListDecoder
from polardesign._results.curves import DEFAULT_TARGET_BLER
from polardesign._search.budget import Budget
from polardesign._simulation.cluster import open_workers
from polardesign._simulation.simulating import checked_decoder

OBJECTIVES = ("bler", "weight")
DEFAULT_SECONDS = 60.0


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
    fixed: Any = None,
    llr_step: Any = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **sequence_options: Any,
) -> Code:
    """Search for the best code; ``code.design["search"]`` holds the evidence.

    Whatever is given is pinned, and the rest is searched: ``pac`` and ``crc`` ("none" rules one out,
    ``polar`` both), ``crc_bits``, and the profile, by ``info``, by ``method``, ``pimax`` or ``shift``,
    or by a Code in N's place. With ``E``, the pattern and N are searched too, unless ``rate_matching``,
    ``transmitted`` or N pins them. ``equations`` lets the result have equations in place of taps. With ``nr``,
    the standard's code is the baseline and its CRC stays. With ``fixed``, every code is measured in fixed point.

    The budget is ``time`` seconds (60 if none is given), ``frames`` or
    ``candidates``; without ``time``, a ``seed`` repeats exactly. ``sequence_options`` go to ``reliability``.

    >>> best = optimize(32, 16, method="wd", objective="weight", candidates=40)
    >>> best.design["search"]["winner"]["d_min"]
    8
    """
    from polardesign._api.search_space import search_space

    shaping = {"info": info, "method": method, "pimax": pimax, "shift": shift, "alpha": alpha}
    lengths = {"E": E, "rate_matching": rate_matching, "transmitted": transmitted}
    precoder = {"pac": pac, "crc": crc, "crc_bits": crc_bits, "polar": polar, "equations": equations}
    space = search_space(N, K, shaping, lengths, precoder, {"nr": nr, "rnti": rnti}, sequence, sequence_options)
    size = chosen_list_size(list, list_size)
    arithmetic, *others = chosen_arithmetics(fixed, llr_step)
    if others:
        raise InputError("optimize designs for one decoder; give one `fixed` and one `llr_step`")
    floating = ListDecoder() if size is None else ListDecoder(size)
    decoder = checked_decoder(space.baselines[0], in_arithmetic(floating, arithmetic))
    by_weight = one_of(objective, "`objective`", OBJECTIVES) == "weight"
    ebn0_db, target = _operating_point(snr, target_bler)
    if by_weight:
        simulation = {"snr": snr, "target_bler": target_bler, "list": size, "fixed": fixed}
        warn_of_idle(simulation, "under `objective='weight'`, which simulates nothing")
    if scheduler is not None:
        warn_of_idle({"jobs": jobs}, "beside `scheduler`, whose workers have their own threads; drop it")
    budget = _budget(time, frames, candidates, by_weight)

    from polardesign._search.phases import Optimization

    search = Optimization(space, budget, whole_number(seed, "`seed`", 0, MAX_SEED), progress)
    try:
        with open_workers(jobs, scheduler) as workers:
            if by_weight:
                search.by_weight(workers)
            else:
                search.by_bler(workers, decoder, ebn0_db, target)
    except KeyboardInterrupt:
        raise Interrupted(search.result()) from None
    return search.result()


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


def _budget(seconds: float | None, frames: int | None, candidates: int | None, by_weight: bool) -> Budget:
    if by_weight and frames is not None:
        raise InputError("`objective='weight'` simulates no frames; limit it with `time` or `candidates`")
    if seconds is None and frames is None and candidates is None:
        seconds = DEFAULT_SECONDS
    return Budget(
        None if seconds is None else real_number(seconds, "`time`", 0, MAX_SECONDS, closed=False),
        None if frames is None else count_of(frames, "`frames`", 1, MAX_FRAMES),
        None if candidates is None else whole_number(candidates, "`candidates`", 1, MAX_FRAMES),
    )
