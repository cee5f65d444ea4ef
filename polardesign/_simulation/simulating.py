"""``simulate``: block error rates over BPSK and AWGN."""

import builtins
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, overload

from polardesign._base.errors import InputError, Interrupted, log
from polardesign._base.limits import MAX_FRAMES, MAX_SEED, MAX_SIMULATED_N, job_count, one_of, real_number, whole_number
from polardesign._base.ranges import Snr, parse_snr
from polardesign._base.types import PathName, Progress, no_progress
from polardesign._channels.noise import noise_deviation, stream_key
from polardesign._code.code import Code
from polardesign._codec.decoder import DEFAULT_LIST, list_sizes
from polardesign._formats.run_file import RunFile, open_run
from polardesign._results.values import Curve, Point
from polardesign._simulation.engines import ENGINES, Trial, warm_up
from polardesign._simulation.stopping import StoppingRule, extend_point
from polardesign._simulation.workers import Workers, open_workers

DEFAULT_ERRORS = 100
DEFAULT_MAX_FRAMES = 10_000_000


@overload
def simulate(code: Code, snr: Snr, **options: Any) -> Curve: ...
@overload
def simulate(code: Iterable[Code], snr: Snr, **options: Any) -> builtins.list[Curve]: ...
def simulate(  # type: ignore[misc]
    code: Code | Iterable[Code],
    snr: Snr,
    *,
    list: int | None = None,
    list_size: int | None = None,
    errors: int = DEFAULT_ERRORS,
    max_frames: int = DEFAULT_MAX_FRAMES,
    stop_bler: float | None = None,
    seed: int = 0,
    adaptive: bool = False,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: str | None = None,
    save: PathName | None = None,
    progress: Progress = no_progress,
) -> Curve | builtins.list[Curve]:
    """A code's curve over the Eb/N0 points ``snr``, or a list of curves for several codes.

    ``list`` (or ``list_size``, as ``decode`` calls it) is 32 by default. Each point stops at ``errors``
    block errors or ``max_frames`` frames, and a curve stops after its first point below ``stop_bler``.
    The counts depend on ``seed``, never on ``jobs`` or ``scheduler``. ``save`` records and resumes.

    >>> curve = simulate(Code(8, [3, 5, 6, 7]), [2.0], list=4, errors=50)
    >>> curve.points[0].block_errors
    50
    """
    codes = [code] if isinstance(code, Code) else [*code]
    size, name = chosen_list_size(list, list_size), one_of(engine, "--engine", ENGINES)
    seed = whole_number(seed, "--seed", 0, MAX_SEED)
    curves = [Curve(each, checked_list_size(each, size, adaptive), bool(adaptive), name, seed) for each in codes]
    rule = StoppingRule(
        whole_number(errors, "--errors", 1, MAX_FRAMES), whole_number(max_frames, "--max-frames", 1, MAX_FRAMES)
    )
    floor = 0.0 if stop_bler is None else real_number(stop_bler, "--stop-bler", 0, 1, closed=False)
    snrs, threads = parse_snr(snr), job_count(jobs)
    try:
        with open_run(save) as run, open_workers(threads, scheduler) as workers:
            workers.result(workers.submit(warm_up, name))
            for number, curve in enumerate(curves):
                finished: builtins.list[Point] = []
                for ebn0_db in snrs:
                    if any(point.bler < floor and point.ebn0_db < ebn0_db for point in finished):
                        continue
                    where = f"{number + 1}/{len(curves)} {curve.code}, {ebn0_db:g} dB"
                    for point in _run_point(curve, ebn0_db, rule, run, workers, partial(progress, where)):
                        curves[number] = replace(curve, points=(*finished, point))
                    finished = [*curves[number].points]
    except KeyboardInterrupt:
        raise Interrupted(curves[0] if isinstance(code, Code) else curves) from None
    return curves[0] if isinstance(code, Code) else curves


def chosen_list_size(size: int | None, alias: int | None) -> int:
    if None not in (size, alias) and size != alias:
        raise InputError("list and list_size are one setting and they differ; give one of them")
    return next((value for value in (size, alias) if value is not None), DEFAULT_LIST)


def checked_list_size(code: Code, size: int, adaptive: bool) -> int:
    if not isinstance(code, Code):
        raise InputError(f"a {type(code).__name__} is not a Code; make one with design() or load()")
    if code.N > MAX_SIMULATED_N:
        raise InputError(f"simulation stops at N = {MAX_SIMULATED_N}, and N is {code.N}; use bounds for longer codes")
    return list_sizes(code, size, adaptive)[-1]


def _run_point(
    curve: Curve, ebn0_db: float, rule: StoppingRule, run: RunFile, workers: Workers, show: Callable[[float], None]
) -> Iterator[Point]:
    """The point's totals as they grow, starting from what was saved."""
    point = run.saved_point(curve, ebn0_db)
    if point.frames:
        log.info("%s at %g dB: starting from %d saved frames", curve.code, ebn0_db, point.frames)
        yield point
    key, sigma = stream_key(curve.seed, ebn0_db), noise_deviation(ebn0_db, curve.code.rate)
    trial = Trial(curve.code, curve.list_size, curve.adaptive, curve.engine, key, sigma)
    next_save = 0.0

    def show_share() -> None:
        show(rule.share(point))

    try:
        for totals in extend_point(point, trial, rule, workers, show_share):
            point = totals
            yield point
            show_share()
            if time.monotonic() >= next_save:
                run.record(curve, point)
                # A crash then costs at most a hundredth of the work, and a week's run stays small.
                next_save = time.monotonic() + min(60, max(0.25, point.seconds / 100))
    finally:
        run.record(curve, point)
