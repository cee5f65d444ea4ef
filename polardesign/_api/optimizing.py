"""``optimize``: check what is asked and pinned, and run the search."""

from collections.abc import Iterable
from typing import Any

from polardesign._algebra.polynomials import Crc, Taps, crc_degree, parse_crc, parse_taps
from polardesign._base.errors import InputError, Interrupted, warn
from polardesign._base.limits import (
    MAX_DEGREE,
    MAX_FRAMES,
    MAX_OPTIMIZED_N,
    MAX_SECONDS,
    MAX_SEED,
    code_length,
    one_of,
    real_number,
    whole_number,
)
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import Progress, no_progress
from polardesign._code.code import Code
from polardesign._construction.designing import SequenceSource, design, reliability
from polardesign._results.values import DEFAULT_TARGET_BLER
from polardesign._search.budget import Budget
from polardesign._search.space import FREE, Space, starting_crc
from polardesign._simulation.simulating import checked_list_size, chosen_list_size
from polardesign._simulation.workers import open_workers

OBJECTIVES = ("bler", "weight")
DEFAULT_SECONDS = 60.0


def optimize(
    N: int | Code,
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
    info: Iterable[int] | str | None = None,
    method: str | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    alpha: float | None = None,
    sequence: SequenceSource = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **sequence_options: Any,
) -> Code:
    """Search for the best code; ``code.design["search"]`` holds the evidence.

    Whatever is given is pinned, and the rest is searched: ``pac`` and ``crc`` ("none" rules one out,
    ``polar`` both), ``crc_bits``, and the profile, by ``info``, by ``method``, ``pimax`` or ``shift``,
    or by a Code in N's place. The budget is ``time`` seconds (60 if none is given), ``frames`` or
    ``candidates``; without ``time``, a ``seed`` repeats exactly. ``sequence_options`` go to ``reliability``.

    >>> best = optimize(32, 16, method="wd", objective="weight", candidates=40)
    >>> best.design["search"]["winner"]["d_min"]
    8
    """
    length = N.N if isinstance(N, Code) else code_length(N)
    if length > MAX_OPTIMIZED_N:
        raise InputError(f"optimize stops at N = {MAX_OPTIMIZED_N}, and N is {length}; use design for longer codes")
    taps, polynomial, degree = _pinned_precoder(pac, crc, crc_bits, polar)
    stand_in = starting_crc(length, degree or 0) if polynomial == FREE else polynomial
    shaping: dict[str, Any] = {"info": info, "method": method, "pimax": pimax, "shift": shift, "alpha": alpha}
    pinned = any(value is not None for value in shaping.values())
    if isinstance(N, Code):
        if pinned or K not in (None, N.K):
            raise InputError("the code that was given pins the profile and K; drop the other profile options")
        keeps_crc = degree is None or (polynomial == FREE and degree == N.crc_bits)
        profile = Code(N.N, N.info, N.pac, N.crc if keeps_crc else stand_in, design=N.design)
    else:
        if sequence is not None and info is None:  # a pipe or an iterator can be read only once
            sequence = reliability(length, K, sequence=sequence, **sequence_options)
        profile = design(length, K, crc=stand_in, sequence=sequence, **shaping, **sequence_options)
    ranking = reliability(length, profile.K, sequence=sequence, **sequence_options)
    if isinstance(N, Code) or pinned:
        space = Space(ranking, profile.K, taps, polynomial, profile.crc_bits, profile)
    else:
        space = Space(ranking, profile.K, taps, polynomial, degree, None)
    size = checked_list_size(profile, chosen_list_size(list, list_size), False)
    by_weight = one_of(objective, "--objective", OBJECTIVES) == "weight"
    ebn0_db, target = _operating_point(snr, target_bler)
    if by_weight and (snr is not None or target_bler is not None):
        warn("--objective weight simulates nothing, so --snr and --target-bler have no effect")
    budget = _budget(time, frames, candidates, by_weight)

    from polardesign._search.phases import Optimization

    search = Optimization(space, budget, whole_number(seed, "--seed", 0, MAX_SEED), progress)
    try:
        with open_workers(jobs, scheduler) as workers:
            if by_weight:
                search.by_weight(workers)
            else:
                search.by_bler(workers, size, ebn0_db, target)
    except KeyboardInterrupt:
        raise Interrupted(search.result()) from None
    return search.result()


def _pinned_precoder(
    pac: Taps, crc: Crc, crc_bits: int | None, polar: bool
) -> tuple[str | None, str | None, int | None]:
    if polar and (parse_taps(pac) or parse_crc(crc) or crc_bits):
        raise InputError("--polar rules out a precoder; drop it, or drop --pac and --crc")
    if polar:
        return None, None, 0
    taps = FREE if pac is None else parse_taps(pac)
    if crc is None:
        return taps, FREE, None if crc_bits is None else whole_number(crc_bits, "--crc-bits", 0, MAX_DEGREE)
    polynomial = parse_crc(crc)
    if crc_bits not in (None, crc_degree(polynomial)):
        raise InputError(f"--crc has degree {crc_degree(polynomial)}, but --crc-bits is {crc_bits}; drop one")
    return taps, polynomial, crc_degree(polynomial)


def _operating_point(snr: Snr | None, target_bler: float | None) -> tuple[float | None, float]:
    if snr is None:
        target = DEFAULT_TARGET_BLER if target_bler is None else target_bler
        return None, real_number(target, "--target-bler", 0, 1, closed=False)
    if target_bler is not None:
        raise InputError("--snr and --target-bler both set the operating point; give one of them")
    points = parse_snr(snr)
    if len(points) > 1:
        raise InputError(f"optimize works at one Eb/N0, and --snr has {len(points)}; give one")
    return points[0], DEFAULT_TARGET_BLER


def _budget(seconds: float | None, frames: int | None, candidates: int | None, by_weight: bool) -> Budget:
    if by_weight and frames is not None:
        raise InputError("--objective weight simulates no frames; limit it with --time or --candidates")
    if seconds is None and frames is None and candidates is None:
        seconds = DEFAULT_SECONDS
    return Budget(
        None if seconds is None else real_number(seconds, "--time", 0, MAX_SECONDS, closed=False),
        None if frames is None else whole_number(frames, "--frames", 1, MAX_FRAMES),
        None if candidates is None else whole_number(candidates, "--candidates", 1, MAX_FRAMES),
    )
