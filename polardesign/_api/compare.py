"""``compare``: Table I's rows at any size, 5G's codes over a range of payloads, or any codes side by side."""

import builtins
from collections.abc import Iterable, Sequence
from dataclasses import replace

from polardesign._api.calls import checked_progress, public_call
from polardesign._api.compare_codes import Lists, Sizes, TableCodes, table_codes
from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
)
from polardesign._base.errors import (
    InputError,
    Interrupted,
    PolarDesignError,
    keeping_partial,
    refuse_beside,
    warn,
    warn_of_idle,
)
from polardesign._base.number_lists import Indices, Snr
from polardesign._base.rates import Rates
from polardesign._base.types import Json, PathName, Progress, Scheduler
from polardesign._channels.function import ChannelFunction
from polardesign._code.code import Code, checked_code
from polardesign._code.crc import Crc
from polardesign._code.equations import Dynamic
from polardesign._code.taps import Taps
from polardesign._decoders.families import DecoderChoice, DecoderSettings, ListSizes, chosen_list_size
from polardesign._decoders.scl.fixed_point import Steps, Widths
from polardesign._design.methods.table import MethodChoice
from polardesign._design.recipe import MethodSettings
from polardesign._design.table_one import published
from polardesign._files.conventions import Conventions
from polardesign._report.comparisons import skipped_notes
from polardesign._report.summaries import summary_json
from polardesign._results.comparison import Comparison, Row
from polardesign._results.curves import Curve, checked_target
from polardesign._results.result_list import ResultList
from polardesign._simulation.comparing import ComparedCurves
from polardesign._simulation.settings import DEFAULT_ERRORS, SimulationSettings
from polardesign._weights.counting import effort_for
from polardesign._weights.threads import Effort
from polardesign._weights.turns import Turns


@public_call
def compare(
    N: int | Code | Iterable[Code] | None = None,
    K: Sizes = None,
    *,
    paper: bool = False,
    polar: bool = False,
    snr: Snr | None = None,
    target_bler: float | None = None,
    summary: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress | bool = False,
    sequence: SequenceSource | Sequence[SequenceSource] = None,
    method: MethodChoice | Sequence[MethodChoice] | None = None,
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
    design_list: int | None = None,
    design_bler: float | None = None,
    dynamic: Dynamic | PathName = None,
    systematic: bool = False,
    E: Sizes = None,
    rate: Rates | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
    channel_interleaver: bool = False,
    nr: str | None = None,
    rnti: int | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
    list: ListSizes = None,
    list_size: ListSizes = None,
    adaptive: bool = False,
    exact: bool = False,
    decoder: DecoderChoice | Sequence[DecoderChoice] | None = None,
    max_visits: int | None = None,
    flips: int | None = None,
    iterations: int | None = None,
    ensemble: int | None = None,
    order: int | None = None,
    fixed: Widths | Sequence[Widths | None] | None = None,
    llr_step: Steps | None = None,
    channel: str | ChannelFunction | None = None,
    modulation: str | None = None,
    p: Snr | None = None,
    esn0: bool = False,
    errors: int | None = None,
    max_frames: int | None = None,
    stop_bler: float | None = None,
    rare: bool = False,
    precision: float | None = None,
    seed: int | None = None,
    engine: str | None = None,
    scheduler: Scheduler | None = None,
    save: PathName | None = None,
) -> builtins.list[Json]:
    """Compare codes by their exact distances and, if asked, by simulation.

    For each size, the codes are by default those of the paper's Table I: CRC-polar, PAC on the most reliable rows, and
    PAC on the rows of each `method`. Each gain is measured against the first row of its size.

    Parameters
    ----------
    N : int, Code or list of Code, optional
        The length of the mother code, or else the codes themselves.
    K : int, list of int or str, optional
        The numbers of payload bits, as in ``[24, 64]`` or "16:16:96".
    paper : bool, default False
        Whether to compute Table I, with the published values beside it.
    polar : bool, default False
        Whether to add the same rows without a precoder.
    snr : float, list of float or str, optional
        Simulate each code at these Eb/N0, in dB.
    target_bler : float, optional
        Report the Eb/N0 at this block error rate; 1e-3 by default. Without `snr`, the points are chosen to find it.
    summary : bool, default False
        Whether to return only each code's mean, least and greatest gain over the sizes, in place of the rows.
    jobs : int, optional
        The number of threads; by default one for each core.
    timeout : float, optional
        The seconds for designing and counting. A row whose count is cut short is marked ``partial``.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.
    sequence, method : str, callable or a list of those, optional
        As in `design`. Each of several gets its rows in the table, and a method may be your own function.
    pimax, shift : int, optional
        As in `design`.
    pac, crc : str, optional
        As in `design`. The taps are 1011011 by default, and the CRC is 0x1A5 up to N = 128 and 0x180F above.
    info : list of int, mask or str, optional
        As in `design`. Then the table has that code alone.
    beta, design_snr, erasure, crossover, alpha : float, optional
        As in `design`.
    distance, design_list : int, optional
        As in `design`.
    design_bler : float, optional
        As in `design`.
    dynamic : str, mapping or path, optional
        As in `design`. Then the table has that code alone.
    systematic : bool, default False
        As in `design`.
    E : int, list of int or str, optional
        The numbers of bits sent. Each is taken with each `K`. A pair that has no code is skipped, with a warning.
    rate : str, float, Fraction or a list of those, optional
        In place of `E`, as in "1/3,1/2": for each `K` and rate, E is K / rate, rounded up.
    rate_matching : str, optional
        As in `design`.
    transmitted : list of int or str, optional
        As in `design`.
    channel_interleaver : bool, default False
        As in `design`. It cannot go with codes that are given.
    nr : str, optional
        Compare the codes of that link of 5G NR. The rows of a `sequence` or a `method` stand after the standard's.
    rnti : int, optional
        As in `design`.
    one_based, bit_reversed : bool, default False
        As in `design`.
    read_as : str, optional
        As in `design`.
    list, list_size : int, list of int or str, optional
        As in `simulate`.
    adaptive, exact : bool, default False
        As in `simulate`.
    decoder : str, callable or a list of those, optional
        As in `simulate`. A family is left out for the codes that it cannot take.
    max_visits, flips, iterations, ensemble, order : int, optional
        As in `decode`.
    fixed : str, tuple of int or a list of those, optional
        As in `simulate`. Floating point is simulated too, and each row in fixed point has its ``loss_db``.
    llr_step : float, list of float or "best", optional
        As in `simulate`. "best" finds the step of each row.
    channel : str or callable, optional
        As in `simulate`, your own function included, but not "noise".
    modulation : str, optional
        As in `simulate`.
    p : float, list of float or str, optional
        As in `simulate`.
    esn0 : bool, default False
        Whether `snr` is Es/N0. Each row then has the Es/N0 at the target too, as ``esn0_db``.
    errors, max_frames : int, optional
        As in `simulate`.
    stop_bler : float, optional
        As in `simulate`.
    rare : bool, default False
        As in `simulate`. A target too low to count needs it.
    precision : float, optional
        As in `simulate`.
    seed : int, optional
        As in `simulate`.
    engine, scheduler : optional
        As in `simulate`.
    save : path, optional
        As in `simulate`.

    Returns
    -------
    list of dict
        A row for each code and decoder, as the command prints it in JSON. Under `summary`, an entry for each code,
        decoder and rate. The list displays as a table, and `table`, `plot` and `save` take it.

    Examples
    --------
    >>> import polardesign as pd
    >>> [(row["scheme"], row["profile"], row["d_min"]) for row in pd.compare(128, 64)]
    [('CRC-Polar', '5G', 8), ('PAC', '5G', 8), ('PAC', '5G-WD', 16)]
    """
    progress = checked_progress(progress)
    effort, lists = effort_for(jobs, timeout, progress), Lists(K, E, method, sequence, rate)
    shared = DesignSettings(
        None,
        None,
        OrderSettings(None, beta, design_snr, erasure, crossover),
        MethodSettings(None, pimax, shift, alpha, distance, design_list, design_bler),
        EncodingSettings(pac, crc, dynamic, systematic, channel_interleaver),
        LengthSettings(None, rate_matching, transmitted),
        Conventions(False, one_based, bit_reversed, read_as),
        info,
        nr,
        rnti,
    )
    if isinstance(N, Code | Iterable):
        refuse_beside("a list of codes", shared.keywords() | lists._asdict() | {"paper": paper, "polar": polar})
        table = TableCodes([N] if isinstance(N, Code) else [*map(checked_code, N)])
    else:
        table = table_codes(shared._replace(N=N), lists, paper, polar, effort)
        warn_of_skipped(table)
    sizes = chosen_list_size(list, list_size)
    decoding = DecoderSettings(
        decoder, sizes, adaptive, exact, max_visits, flips, iterations, ensemble, order, fixed, llr_step
    )
    settings = SimulationSettings(
        snr, p, esn0, channel, modulation, errors, max_frames, stop_bler, rare, precision, seed, engine, save, scheduler
    )

    def as_json(result: Comparison) -> builtins.list[Json]:
        """A summary keeps its rows, which its notes speak of. Other rows hold all that they need themselves."""
        if summary:
            return ResultList(summary_json(result), result)
        return ResultList(result.rows_json(), replace(result, rows=()))

    try:
        return as_json(comparison(table, paper, target_bler, summary, decoding, settings, effort))
    except (Interrupted, PolarDesignError) as stop:
        if isinstance(stop.partial, Comparison):
            stop.partial = as_json(stop.partial)
        raise


def warn_of_skipped(table: TableCodes) -> None:
    for note in skipped_notes(table.skipped):
        warn(note[0].lower() + note[1:-1])


def is_against_k(table: TableCodes, settings: SimulationSettings) -> bool:
    """Whether the picture has K along its x axis, and not the SNR."""
    has_several_sizes = len({code.K for code in table.codes}) > 1
    return any(table.rates) or (has_several_sizes and (table.is_of_link or not settings.has_points))


def comparison(
    table: TableCodes,
    paper: bool,
    target_bler: float | None,
    summary: bool,
    decoding: DecoderSettings,
    settings: SimulationSettings,
    effort: Effort,
) -> Comparison:
    """Make the quick counts, then the simulation, and then the slow counts, so that one hard code delays no other.

    A summary shows only gains, so for that nothing is counted and no false alarms are measured.
    """
    codes, target = table.codes, checked_target(target_bler)
    if str(settings.channel).lower() == "noise":
        raise InputError("`channel='noise'` has no block errors to compare; give it to simulate")
    simulated = None
    if codes and (target_bler is not None or settings.has_points):
        simulated = ComparedCurves(codes, decoding, settings, target)
        if summary:
            simulated.check_for_gains()
    elif summary:
        raise InputError("`summary` gives gains, which need a simulation; add `target_bler`, as in `target_bler=1e-2`")
    elif needy := [name for name in ("rare", "save", "precision") if getattr(settings, name)]:
        raise InputError(f"`{needy[0]}` is for simulated curves; add `snr`, as in `snr='1:0.5:4'`")
    else:
        given = {name.removesuffix("_size"): value for name, value in (decoding._asdict() | settings._asdict()).items()}
        warn_of_idle(given, "without `snr` or `target_bler`, since nothing is simulated")
    turns = Turns(codes, effort)
    curves: list[list[Curve]] = simulated.curves if simulated else [[] for _ in codes]
    false_alarms, rates = simulated.false_alarms if simulated else {}, table.rates or [None] * len(codes)

    def result() -> Comparison:
        rows = (
            Row(spectrum, curve, published(spectrum.code) if paper else None, rate, false_alarms.get((place, number)))
            for place, (spectrum, own, rate) in enumerate(zip(turns.spectra, curves, rates, strict=True))
            for number, curve in enumerate(own if own else [None])
        )
        finds_steps = bool(simulated and simulated.finds_steps)
        asked = settings.errors or DEFAULT_ERRORS, settings.has_points, target_bler is not None
        return Comparison(tuple(rows), target, paper, finds_steps, table.skipped, *asked, is_against_k(table, settings))

    with keeping_partial(result, lambda: any(curves)):
        if simulated and summary:
            simulated.measure(effort.jobs, effort.progress, first=lambda: None, with_false_alarms=False)
        elif simulated:
            simulated.measure(effort.jobs, effort.progress, first=turns.first_turn, with_false_alarms=True)
            turns.finish()
        else:
            turns.first_turn()
            turns.finish()
    finished = result()
    if simulated and simulated.must_reach_target and all(finished.level(row) is None for row in finished.rows):
        raise InputError(
            f"no code was seen to fall through a BLER of {target:g}; choose another `target_bler`, or give `snr`"
        )
    return finished
