"""``compare``: Table I's rows at any size, 5G's codes over a range of payloads, or any codes side by side."""

import inspect
from collections.abc import Iterable
from typing import Any

from polardesign._api.design import design
from polardesign._api.reaching import first_points, simulate_into
from polardesign._api.table_codes import Sizes, table_codes
from polardesign._api.widths import beside_floating_point, simulate_at_best_steps
from polardesign._base.errors import (
    InputError,
    Interrupted,
    PolarDesignError,
    quoted,
    refuse_beside,
    warn,
    warn_of_idle,
)
from polardesign._base.limits import real_number
from polardesign._base.ranges import Snr
from polardesign._base.types import Json, Progress, no_progress
from polardesign._channels.medium import Medium
from polardesign._code.code import Code, checked_code
from polardesign._decoders.base import Decoder, Unsuited
from polardesign._decoders.families import SETTINGS, chosen_decoders, chosen_list_size
from polardesign._decoders.scl.fixed_point import asks_for_best
from polardesign._design.table_one import published
from polardesign._files.run_file import open_run
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import DEFAULT_TARGET_BLER, Curve
from polardesign._simulation.simulating import DEFAULT_MAX_FRAMES, checked_decoder, simulate
from polardesign._weights.counting import effort_for
from polardesign._weights.threads import Effort
from polardesign._weights.turns import Turns

_FEWEST_ERRORS = 10  # expected at the target; the point below it must have some, too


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

    ``options`` are those of ``design`` and of ``simulate``; K, E, ``method`` and ``sequence`` may be lists.
    Given ``target_bler`` and no ``snr``, it finds the Eb/N0 that each code needs. With ``fixed``, floating point is
    simulated too, and each row in fixed point has its ``loss_db``; ``llr_step="best"`` finds each one's step.

    >>> [(row["scheme"], row["profile"], row["d_min"]) for row in compare(128, 64)]
    [('CRC-Polar', '5G', 8), ('PAC', '5G', 8), ('PAC', '5G-WD', 16)]
    """
    naming_options = {name: options.pop(name) for name in list(options) if name in inspect.signature(design).parameters}
    if unknown := [name for name in options if name not in (*inspect.signature(simulate).parameters, *SETTINGS)]:
        raise InputError(f"compare has no argument {quoted(unknown[0])}; it takes those of design() and simulate()")
    effort = effort_for(jobs, timeout, progress)
    if isinstance(N, Code | Iterable):
        refuse_beside("a list of codes", naming_options | {"K": K, "paper": paper, "polar": polar})
        codes = [N] if isinstance(N, Code) else [checked_code(code) for code in N]
    else:
        codes = table_codes(N, K, paper, polar, naming_options, effort).codes
    try:
        return list(comparison(codes, paper, target_bler, options | {"snr": snr}, effort).to_json()["rows"])
    except Interrupted as stop:
        assert isinstance(stop.partial, Comparison)
        raise Interrupted(stop.partial.to_json()["rows"]) from None
    except PolarDesignError as error:
        if isinstance(error.partial, Comparison):
            error.partial = error.partial.to_json()["rows"]
        raise


def finds_points(target_bler: float | None, simulation: Json) -> bool:
    return target_bler is not None and simulation.get("snr") is None and simulation.get("p") is None


def simulates(target_bler: float | None, simulation: Json) -> bool:
    return any(each is not None for each in (target_bler, simulation.get("snr"), simulation.get("p")))


def comparison(
    codes: list[Code],
    paper: bool,
    target_bler: float | None,
    simulation: Json,
    effort: Effort,
) -> Comparison:
    """The easy counts, then the simulation, whose arguments ``simulation`` holds, then the hard counts."""
    target = (
        DEFAULT_TARGET_BLER if target_bler is None else real_number(target_bler, "`target_bler`", 0, 1, closed=False)
    )
    if str(simulation.get("channel")).lower() == "noise":
        raise InputError("`channel='noise'` has no block errors to compare; give it to simulate")
    wanted, finds_steps = simulates(target_bler, simulation), asks_for_best(simulation.get("llr_step"))
    searches = finds_points(target_bler, simulation)
    if searches:
        warn_of_idle({"stop_bler": simulation.get("stop_bler")}, "without `snr`, as each curve ends at `target_bler`")
    # For 5G's own codes and for widths, a floor above the target is a finding, and the rows are still shown.
    must_reach = searches and simulation.get("fixed") is None
    must_reach &= any(code.design.get("method") != "nr" for code in codes)
    arguments: list[Json] = []
    if wanted and codes:
        # Refuse bad options before any work. Simulating no code checks all but whether the decoders suit the codes.
        decoders = _decoders(simulation)
        shared = {name: value for name, value in simulation.items() if name not in (*SETTINGS, "list")}
        arguments = [
            _arguments_for(code, target, shared) | {"jobs": effort.jobs, "decoder": decoders} for code in codes
        ]
        simulate([], **arguments[0] | {"save": None})
        if must_reach:
            _check_countable(target, simulation)
        for own, suited in zip(arguments, _suited(codes, decoders), strict=True):
            own["decoder"] = suited
    elif needy := [name for name in ("rare", "save", "precision") if simulation.get(name)]:
        raise InputError(f"`{needy[0]}` is for simulated curves; add `snr`, as in `snr='1:0.5:4'`")
    else:
        warn_of_idle(simulation, "without `snr` or `target_bler`, since nothing is simulated")
    turns, curves = Turns(codes, effort), list[list[Curve]]()

    def result() -> Comparison:
        rows = (
            Row(spectrum, curve, published(spectrum.code) if paper else None)
            for place, spectrum in enumerate(turns.spectra)
            for curve in (curves[place] if place < len(curves) and curves[place] else [None])
        )
        return Comparison(tuple(rows), target, paper, finds_steps)

    try:
        with open_run(simulation.get("save")) as run:  # read once, for all the codes
            turns.first_turn()
            for code, own in zip(codes, arguments, strict=False):
                progress = _numbered(effort.progress, len(curves) + 1, len(codes))
                own["save"] = run
                curves.append([])
                if finds_steps:
                    simulate_at_best_steps(curves[-1], code, own, target, searches, progress)
                elif own["decoder"]:
                    simulate_into(curves[-1], code, own, target if searches else None, progress)
        turns.finish()
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    except PolarDesignError as error:
        error.partial = result() if any(curve.points for own in curves for curve in own) else None
        raise
    finished = result()
    if must_reach and all(finished.level(row) is None for row in finished.rows):
        raise InputError(
            f"no code was seen to fall through a BLER of {target:g}; choose another `target_bler`, or give `snr`"
        )
    return finished


def _check_countable(target: float, simulation: Json) -> None:
    frames = float(simulation.get("max_frames") or DEFAULT_MAX_FRAMES)
    if not simulation.get("rare") and target * frames < _FEWEST_ERRORS:
        raise InputError(
            f"{frames:g} frames are too few to see a BLER of {target:g}; add `rare`, or raise `max_frames`"
        )


def _decoders(simulation: Json) -> list[Decoder]:
    settings = {name: simulation.get(name) for name in SETTINGS} | beside_floating_point(simulation)
    settings["list_size"] = chosen_list_size(simulation.get("list"), simulation.get("list_size"))
    return chosen_decoders(simulation.get("decoder", "list"), simulation.get("exact"), settings)


def _suited(codes: list[Code], decoders: list[Decoder]) -> list[list[Decoder]]:
    """Each code's decoders. The table mixes kinds of code, so a family need only take some of them."""
    suited: list[list[Decoder]] = [[] for _ in codes]
    for decoder in decoders:
        refusals = []
        for code, own in zip(codes, suited, strict=True):
            try:
                own.append(checked_decoder(code, decoder))
            except Unsuited as refusal:
                refusals.append((code, refusal))
        if len(refusals) == len(codes):
            raise refusals[0][1]
        for code, reason in refusals:
            warn(f"{code} has no curve under `decoder='{decoder.family}'`: {reason}")
    return suited


def _numbered(progress: Progress, number: int, count: int) -> Progress:
    return lambda activity, share: progress(f"{number}/{count} {activity.partition(' ')[2]}", share)


def _arguments_for(code: Code, target: float, simulation: Json) -> Json:
    """Without points, those that climb to the target are chosen."""
    if simulation.get("snr") is not None or simulation.get("p") is not None:
        return simulation
    if simulation.get("esn0"):
        raise InputError("`esn0` says what `snr` measures; add `snr`, or drop it")
    medium = Medium.checked(simulation.get("channel", "awgn"), simulation.get("modulation", "bpsk"), esn0=False)
    return simulation | first_points(code, medium, target)
