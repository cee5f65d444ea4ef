"""``simulate``: check what is asked, and run each curve."""

import builtins
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, TypeVar, overload

import numpy as np

from polardesign._base.cores import job_count
from polardesign._base.errors import InputError, Interrupted, PolarDesignError, log, warn, warn_of_idle
from polardesign._base.limits import (
    MAX_FRAMES,
    MAX_SEED,
    MAX_SIMULATED_N,
    count_of,
    one_of,
    real_number,
    whole_number,
)
from polardesign._base.ranges import Snr
from polardesign._base.types import PathName, Progress, no_progress
from polardesign._channels.medium import Medium
from polardesign._code.code import Code, checked_code
from polardesign._decoders.base import ENGINES, Decoder
from polardesign._decoders.families import chosen_decoders, chosen_list_size
from polardesign._decoders.function import DecoderFunction, OwnDecoder, with_own_exceptions
from polardesign._decoders.scl.fixed_point import is_one_arithmetic
from polardesign._files.run_file import RunFile, open_run
from polardesign._results.curves import Curve, blank_curve
from polardesign._results.false_alarms import FalseAlarms
from polardesign._simulation.cluster import open_workers
from polardesign._simulation.probing import with_answers
from polardesign._simulation.stopping import StoppingRule
from polardesign._simulation.sweep import Sweep, errors_for

DEFAULT_ERRORS = 100
DEFAULT_MAX_FRAMES = 10_000_000
DEFAULT_PRECISION = 0.25
Chosen = TypeVar("Chosen", bound=Decoder)
Result = TypeVar("Result", Curve, FalseAlarms)
ListSizes = int | str | Sequence[int] | None


@overload
def simulate(code: Code, snr: Snr | None = None, *, channel: Literal["noise"], **options: Any) -> FalseAlarms: ...
@overload
def simulate(code: Code, snr: Snr | None = None, *, list: Sequence[int], **options: Any) -> builtins.list[Curve]: ...
@overload
def simulate(code: Code, snr: Snr | None = None, **options: Any) -> Curve: ...
@overload
def simulate(code: Iterable[Code], snr: Snr | None = None, **options: Any) -> builtins.list[Curve]: ...
def simulate(
    code: Code | Iterable[Code],
    snr: Snr | None = None,
    *,
    list: ListSizes = None,
    list_size: ListSizes = None,
    errors: int | None = None,
    max_frames: int = DEFAULT_MAX_FRAMES,
    stop_bler: float | None = None,
    seed: int = 0,
    adaptive: bool = False,
    exact: bool = False,
    decoder: str | DecoderFunction | Sequence[str | DecoderFunction] = "list",
    max_visits: int | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    p: Snr | None = None,
    esn0: bool = False,
    rare: bool = False,
    precision: float | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: str | None = None,
    save: PathName | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Curve | FalseAlarms | builtins.list[Curve] | builtins.list[FalseAlarms]:
    """A code's curve over the points ``snr`` or ``p``; a list of curves for several codes, decoders or lists.

    ``list`` (or ``list_size``, as ``decode`` calls it) is 32 by default. Each point stops at ``errors`` (100) block
    errors or ``max_frames`` frames, and a curve stops after its first point below ``stop_bler``. With ``rare``, points
    that are costly to count are estimated to within ``precision`` instead. The result depends on ``seed``, never on
    ``jobs`` or ``scheduler``. ``save`` records and resumes.

    ``decoder`` and its ``settings`` are as in ``decode``, and several get the same noise. It may be your own
    ``function(code, llr)``, which takes true LLRs [frame, E] and returns payloads [frame, K]; ``jobs`` threads call it.
    ``fixed`` may be a list of widths, with "none" for floating point, and ``llr_step`` a list too.

    Under ``channel="noise"`` nothing is sent, and each curve is a ``FalseAlarms``.

    >>> curve = simulate(Code(8, [3, 5, 6, 7]), [2.0], list=4, errors=50)
    >>> curve.points[0].block_errors
    50
    """
    codes = [*code] if isinstance(code, Iterable) and not isinstance(code, str) else [checked_code(code)]
    sizes = chosen_list_size(list, list_size)
    settings |= {"list_size": sizes, "adaptive": adaptive, "max_visits": max_visits}
    decoders, medium = chosen_decoders(decoder, exact, settings), Medium.checked(channel, modulation, esn0)
    name, seed = one_of(engine, "`engine`", ENGINES), whole_number(seed, "`seed`", 0, MAX_SEED)
    curves = [blank_curve(each, checked_decoder(each, own), medium, name, seed) for each in codes for own in decoders]
    rule = StoppingRule(
        DEFAULT_ERRORS if errors is None else count_of(errors, "`errors`", 1, MAX_FRAMES),
        count_of(max_frames, "`max_frames`", 1, MAX_FRAMES),
    )
    are_listed = np.ndim(sizes) > 0 or isinstance(decoder, builtins.list | tuple)
    are_listed |= isinstance(settings.get("fixed"), builtins.list) and not is_one_arithmetic(settings["fixed"])
    alone = isinstance(code, Code) and len(curves) == 1 and not are_listed
    workers = partial(open_workers, job_count(jobs), scheduler)
    if medium.is_silent:
        from polardesign._simulation.false_alarms import Watch, check_listeners

        check_listeners(curves, snr, save, {"rare": rare, "stop_bler": stop_bler})
        if errors is not None:
            warn_of_idle({"precision": precision}, "beside `errors`, which asks for false alarms to be counted")
        levels = None if snr is None and p is None else medium.points(snr, p)
        wanted = _checked_precision(precision) if errors is None else None
        with _keeping(alarms := [*map(FalseAlarms, curves)], alone), workers() as pool:
            _grow(alarms, partial(Watch(rule, wanted, pool, progress).points, given=levels))
        return alarms[0] if alone else alarms

    floor = 0.0 if stop_bler is None else real_number(stop_bler, "`stop_bler`", 0, 1, closed=False)
    wanted, points = _rare_precision(rare, precision, medium, name), medium.points(snr, p)
    if wanted and errors is not None:
        _say_what_errors_does(rule.errors, wanted)
    _warn_about(decoders, medium, is_saved=save is not None)

    def run_curves() -> None:
        with open_run(save) as run, workers() as pool:

            def versions(blank: Curve, label: str) -> Iterator[Curve]:
                curve = blank if run is None else with_answers(blank, run, pool)
                return Sweep(rule, floor, wanted, run or RunFile(), pool, progress).curve(curve, points, label)

            _grow(curves, versions)

    with _keeping(curves, alone):
        with_own_exceptions(run_curves)
    return curves[0] if alone else curves


def _grow(results: list[Result], versions: Callable[..., Iterator[Result]]) -> None:
    """Measure each in turn, and keep its latest version in its place."""
    for number, blank in enumerate(results):
        for grown in versions(blank, label=f"{number + 1}/{len(results)} {blank.code}"):
            results[number] = grown


@contextmanager
def _keeping(results: list[Result], alone: bool) -> Iterator[None]:
    """Ctrl-C, a full disk or a lost cluster ends the call, and its exception carries the points measured so far."""
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(results[0] if alone else results) from None
    except PolarDesignError as error:
        if any(each.points for each in results):
            error.partial = results[0] if alone else results
        raise


def checked_decoder(code: Code, decoder: Chosen) -> Chosen:
    if checked_code(code).N > MAX_SIMULATED_N:
        raise InputError(f"simulation stops at N = {MAX_SIMULATED_N}, and N is {code.N}; use bounds for longer codes")
    return decoder.for_code(code)


def _say_what_errors_does(errors: int, precision: float) -> None:
    if errors <= errors_for(precision):
        warn_of_idle({"errors": errors}, "under `rare`, whose `precision` asks for more; drop it, or set that")
    else:
        log.info("under `rare`, `errors` is only for the points that are counted; `precision` is for the estimates")


def _warn_about(decoders: Sequence[Decoder], medium: Medium, is_saved: bool) -> None:
    if medium.modulation in ("bpsk", "qpsk") and not any(each.has_check_nodes for each in decoders):
        warn_of_idle({"exact": decoders[0].exact}, "on this decoder, with this modulation; drop it")
    for each in decoders:
        if is_saved and isinstance(each, OwnDecoder) and not each.can_resume:
            warn(f"{each.name()} holds something that cannot be pickled, so its counts are saved but cannot be resumed")


def _rare_precision(rare: bool, precision: float | None, medium: Medium, engine: str) -> float | None:
    if not rare:
        if precision is not None:
            raise InputError("`precision` is for estimates; add `rare`, or set a count's precision with `errors`")
        return None
    others = {
        f"`channel='{medium.channel}'`": medium.channel != "awgn",
        f"`modulation='{medium.modulation}'`": medium.modulation != "bpsk",
        "`engine='numpy'`": engine != "fast",
    }
    for name, given in others.items():
        if given:
            raise InputError(f"`rare` needs BPSK on AWGN and the fast engine, so it cannot take {name}; drop one")
    return _checked_precision(precision)


def _checked_precision(precision: float | None) -> float:
    return DEFAULT_PRECISION if precision is None else real_number(precision, "`precision`", 0.005, 1)
