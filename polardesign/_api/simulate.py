"""``simulate``: error rates, and false alarms."""

import builtins
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

import numpy as np

from polardesign._api.calls import checked_progress, public_call
from polardesign._base.cores import job_count
from polardesign._base.errors import keeping_partial
from polardesign._base.number_lists import Snr
from polardesign._base.own_functions import with_own_exceptions
from polardesign._base.types import PathName, Progress, Scheduler
from polardesign._channels.function import ChannelFunction
from polardesign._code.code import Code, checked_code
from polardesign._decoders.families import DecoderChoice, DecoderSettings, ListSizes, chosen_list_size
from polardesign._decoders.function import DecoderFunction
from polardesign._decoders.scl.fixed_point import Steps, Widths, is_one_arithmetic
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarms
from polardesign._results.result_list import ResultList
from polardesign._simulation.settings import DEFAULT_MAX_FRAMES, SimulationSettings

Result = TypeVar("Result", Curve, FalseAlarms)

# For type checkers only. The type of the result depends on whether several codes or decoders are given, and on whether
# anything is sent. Where the arguments' types cannot show that, as with decoder="list,bp", the result is Any.
_Sent = Literal["awgn", "rayleigh", "bec", "bsc"] | ChannelFunction


class _Keywords(TypedDict, total=False):
    errors: int | None
    max_frames: int
    stop_bler: float | None
    seed: int
    adaptive: bool
    exact: bool
    max_visits: int | None
    flips: int | None
    iterations: int | None
    ensemble: int | None
    order: int | None
    modulation: str
    p: Snr | None
    esn0: bool
    rare: bool
    precision: float | None
    explain: bool
    engine: str
    jobs: int | None
    scheduler: Scheduler | None
    save: PathName | None
    progress: Progress | bool


class _OneDecoder(_Keywords, total=False):
    list: int | None
    list_size: int | None
    decoder: Literal["list", "fano", "flip", "scan", "bp", "ensemble", "osd"] | DecoderFunction
    fixed: str | tuple[int, int, int] | None
    llr_step: float | None


class _AnyDecoders(_Keywords, total=False):
    list: ListSizes
    list_size: ListSizes
    decoder: DecoderChoice | Sequence[DecoderChoice]
    fixed: Widths | Sequence[Widths | None] | None
    llr_step: Steps | None


@overload
def simulate(code: Code, snr: Snr | None = ..., *, channel: _Sent = ..., **keywords: Unpack[_OneDecoder]) -> Curve: ...
@overload
def simulate(
    code: Code, snr: Snr | None = ..., *, channel: Literal["noise"], **keywords: Unpack[_OneDecoder]
) -> FalseAlarms: ...
@overload
def simulate(
    code: Code, snr: Snr | None = ..., *, list: Sequence[int], channel: _Sent = ..., **keywords: Unpack[_Keywords]
) -> builtins.list[Curve]: ...
@overload
def simulate(
    code: Iterable[Code], snr: Snr | None = ..., *, channel: _Sent = ..., **keywords: Unpack[_AnyDecoders]
) -> builtins.list[Curve]: ...
@overload
def simulate(
    code: Iterable[Code], snr: Snr | None = ..., *, channel: Literal["noise"], **keywords: Unpack[_AnyDecoders]
) -> builtins.list[FalseAlarms]: ...
@overload
def simulate(
    code: Code | Iterable[Code],
    snr: Snr | None = ...,
    *,
    channel: str | ChannelFunction = ...,
    **keywords: Unpack[_AnyDecoders],
) -> Any: ...
@public_call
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
    decoder: DecoderChoice | Sequence[DecoderChoice] = "list",
    max_visits: int | None = None,
    flips: int | None = None,
    iterations: int | None = None,
    ensemble: int | None = None,
    order: int | None = None,
    fixed: Widths | Sequence[Widths | None] | None = None,
    llr_step: Steps | None = None,
    channel: str | ChannelFunction = "awgn",
    modulation: str = "bpsk",
    p: Snr | None = None,
    esn0: bool = False,
    rare: bool = False,
    precision: float | None = None,
    explain: bool = False,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: Scheduler | None = None,
    save: PathName | None = None,
    progress: Progress | bool = False,
) -> Curve | FalseAlarms | builtins.list[Curve] | builtins.list[FalseAlarms]:
    """Measure block and bit error rates, or false alarms.

    The counts depend on `seed`, and never on `jobs` or `scheduler`. All the codes of one length, and all the decoders,
    get the same noise.

    Parameters
    ----------
    code : Code or list of Code
        The code, or several.
    snr : float, list of float or str, optional
        The Eb/N0 of each point in dB, as numbers or as "start:step:stop", with stop included.
    list, list_size : int, list of int or str, optional
        Two names for the size of the list; 32 by default, and 1 is SC. Each of several sizes gets a curve.
    errors : int, optional
        A point ends at this many block errors; 100 by default.
    max_frames : int, default 10000000
        A point also ends at this many frames.
    stop_bler : float, optional
        A curve ends after its first point below this block error rate.
    seed : int, default 0
        Chooses the payloads and the noise.
    adaptive : bool, default False
        Whether to start with SC, and double the list while the CRC fails.
    exact : bool, default False
        Whether to use the exact check-node rule and demapper, in place of min-sum and the nearest points.
    decoder : str, callable or a list of those, default "list"
        "list", "fano", "flip", "scan", "bp", "ensemble" or "osd", as in `decode`. Your own ``function(code, llr)``
        takes true LLRs [frame, E] and returns payloads [frame, K]. Each of several decoders gets a curve.
    max_visits, flips, iterations, ensemble, order : int, optional
        The settings of those families, as in `decode`.
    fixed : str, tuple of int or a list of those, optional
        Decode in fixed point, with this many bits in a channel LLR, an inner LLR and a path metric, as in "6,8,10".
        In a list, "none" stands for floating point.
    llr_step : float or list of float, optional
        In fixed point, the true LLR of one unit; 0.5 by default.
    channel : str or callable, default "awgn"
        "awgn", "rayleigh", "bec" or "bsc"; or "noise", which sends nothing and measures false alarms. Your own
        ``function(words, esn0_db, random)`` takes bits [frame, E], the Es/N0 of one bit and a numpy ``Generator``, and
        returns true LLRs [frame, E]. It must draw all its noise from ``random``.
    modulation : {"bpsk", "qpsk", "16qam", "64qam"}, default "bpsk"
        With 5G's Gray mapping. Under QAM, a code can gain tenths of a dB from ``design(channel_interleaver=True)``.
    p : float, list of float or str, optional
        On "bec" and "bsc", the probability of each point, in place of `snr`.
    esn0 : bool, default False
        Whether `snr` is Es/N0.
    rare : bool, default False
        Whether to estimate the rates that are too low to count, down to about 1e-9.
    precision : float, optional
        The half-width of an estimate's 95% interval, as a share of the rate; 0.25 by default.
    explain : bool, default False
        Whether to divide the errors of SC and list decoders into lost paths and wrong codewords. Each counted point
        then has ``lost_by_row`` and ``wrong_by_distance``. The errors themselves are the same.
    engine : {"fast", "numpy"}, default "fast"
        The compiled kernels, or their slow definitions.
    jobs : int, optional
        The number of threads, which also call your own functions; by default one for each core.
    scheduler : str, path or dask.distributed.Client, optional
        A dask scheduler, by its address, its scheduler file or a client. Its workers then do the work.
    save : path, optional
        A file that records the run as it goes. The same call resumes it.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.

    Returns
    -------
    Curve, FalseAlarms or a list of those
        A list if several codes, decoders, list sizes or widths are given. ``FalseAlarms`` under ``channel="noise"``.

    Examples
    --------
    >>> import polardesign as pd
    >>> curve = pd.simulate(pd.design(8, 4), [2.0], list=4, errors=50)
    >>> curve.points[0].block_errors
    50
    """
    progress = checked_progress(progress)
    codes = [*code] if isinstance(code, Iterable) and not isinstance(code, str) else [checked_code(code)]
    sizes = chosen_list_size(list, list_size)
    decoders = DecoderSettings(
        decoder, sizes, adaptive, exact, max_visits, flips, iterations, ensemble, order, fixed, llr_step
    ).decoders()
    settings = SimulationSettings(
        snr, p, esn0, channel, modulation, errors, max_frames, stop_bler, rare, precision, seed, engine, save, scheduler
    )
    simulation, threads = settings.checked(decoders, explain), job_count(jobs)
    curves = [simulation.blank_curve(each, own) for each in codes for own in decoders]
    are_listed = np.ndim(sizes) > 0 or isinstance(decoder, builtins.list | tuple)
    are_listed |= isinstance(fixed, builtins.list) and not is_one_arithmetic(fixed)
    is_one = isinstance(code, Code) and len(curves) == 1 and not are_listed
    if simulation.medium.is_noise_only:
        from polardesign._simulation.false_alarms import check_false_alarms, measure_false_alarms

        check_false_alarms(curves, snr)
        given = simulation.medium.points(snr, p) if settings.has_points else None
        with simulation.open_sweep(threads, progress) as sweep:
            return _measured([*map(FalseAlarms, curves)], partial(measure_false_alarms, sweep, given=given), is_one)
    points = simulation.medium.points(snr, p)
    with simulation.open_sweep(threads, progress) as sweep:
        return _measured(curves, partial(sweep.curve, given=points), is_one)


def _measured(results: list[Result], versions: Callable[..., Iterator[Result]], is_one: bool) -> Result | list[Result]:
    """Measure each blank result in turn, and keep its latest version in its place."""

    def outcome() -> Result | list[Result]:
        return results[0] if is_one else ResultList(results)

    def measure() -> None:
        for place, blank in enumerate(results):
            for grown in versions(blank, label=f"{place + 1}/{len(results)} {blank.code}"):
                results[place] = grown

    with keeping_partial(outcome, lambda: any(each.points for each in results)):
        with_own_exceptions(measure)
    return outcome()
