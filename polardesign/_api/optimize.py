"""``optimize``: check what is asked and pinned, and run the search."""

from polardesign._api.calls import checked_progress, public_call
from polardesign._api.design_settings import (
    DesignSettings,
    EncodingSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
)
from polardesign._api.search_options import ONE_DECODER, budget_of, searched
from polardesign._base.errors import InputError, warn, warn_of_idle
from polardesign._base.limits import MAX_SEED, one_of, whole_number
from polardesign._base.number_lists import Indices, Snr, parse_snr
from polardesign._base.types import Progress, Scheduler
from polardesign._code.code import Code, design_record
from polardesign._code.crc import Crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._decoders.families import DecoderChoice, DecoderSettings, chosen_list_size
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._decoders.scl.fixed_point import Steps, Widths
from polardesign._design.changes import warn_of_constant_bits
from polardesign._design.interleaving import has_channel_interleaver, marked_as_interleaved, with_channel_interleaver
from polardesign._design.methods.table import MethodChoice
from polardesign._design.recipe import MethodSettings
from polardesign._files.conventions import Conventions
from polardesign._report.searches import missed_distance, out_of_time
from polardesign._results.curves import DEFAULT_TARGET_BLER, checked_target
from polardesign._results.searches import search_record

OBJECTIVES = ("bler", "weight")


@public_call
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
    channel_interleaver: bool = False,
    nr: str | None = None,
    rnti: int | None = None,
    info: Indices | None = None,
    method: MethodChoice | None = None,
    pimax: int | None = None,
    shift: int | None = None,
    alpha: float | None = None,
    sequence: SequenceSource = None,
    distance: int | None = None,
    design_list: int | None = None,
    design_bler: float | None = None,
    decoder: DecoderChoice | None = None,
    exact: bool = False,
    fixed: Widths | None = None,
    llr_step: Steps | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler | None = None,
    progress: Progress | bool = False,
    adaptive: bool = False,
    max_visits: int | None = None,
    flips: int | None = None,
    iterations: int | None = None,
    ensemble: int | None = None,
    order: int | None = None,
    beta: float | None = None,
    design_snr: float | None = None,
    erasure: float | None = None,
    crossover: float | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    read_as: str | None = None,
) -> Code:
    """Search for the best code, and confirm it on fresh noise.

    Whatever is given is pinned, and the rest is searched: the rows, the taps or equations, the CRC and, with `E`, the
    mother length and the pattern. If no code is shown to beat the usual ones, the better of those is returned.

    Parameters
    ----------
    N : int or Code, optional
        The length of the mother code. Or a code, of which only the taps, the equations and a plain CRC's polynomial are
        then searched; the record's ``replaced`` has those that gave way.
    K : int, optional
        The number of payload bits.
    list, list_size : int, optional
        Two names for the size of the decoder's list; 32 by default.
    snr : float, optional
        The Eb/N0 in dB at which the code is to be best.
    target_bler : float, optional
        Or the block error rate at which it is to be best; 1e-3 by default.
    objective : {"bler", "weight"}, default "bler"
        "weight" ranks the codes by exact d_min and then A_dmin, with no simulation.
    time : float, optional
        The budget in seconds; 60 if no budget is given. If it is too short for a search, the start is returned with a
        warning.
    frames, candidates : int, optional
        A budget in simulated frames, or in candidates. Without `time`, the same `seed` then gives the same result.
    pac, crc : str, optional
        Pin the taps or the CRC, as `design` takes them; "none" rules one out.
    crc_bits : int, optional
        Pin the degree of the CRC, and search its polynomial.
    polar : bool, default False
        Whether to search only plain polar codes, with no taps and no CRC.
    equations : bool, default False
        Whether the code may have dynamic frozen bits in place of taps.
    E : int, optional
        The number of bits sent.
    rate_matching : str, optional
        Pin the pattern, as in `design`.
    transmitted : list of int or str, optional
        Pin the positions sent, as in `design`.
    channel_interleaver : bool, default False
        Whether the code that is returned has 5G's channel interleaver, which changes nothing on the search's channel.
    nr : str, optional
        Search against the code of that link of 5G NR, whose CRC stays.
    rnti : int, optional
        As in `design`.
    info : list of int, mask or str, optional
        Pin the rows outright.
    method : str or callable, optional
        Pin the rows to those of this method, as in `design`.
    pimax, shift : int, optional
        Pin the rows, as in `design`.
    alpha : float, optional
        As in `design`.
    sequence : str, path, list of int or Ranking, optional
        The reliability order of the usual codes, as in `design`.
    distance : int, optional
        Admit only codes that an exact count proves to have at least this d_min. If none is found, the nearest is
        returned with a warning. Beside ``method="ebch"`` it is the extended BCH code's distance.
    design_list : int, optional
        As in `design`, beside ``method="auto"``.
    design_bler : float, optional
        The same.
    decoder : str or callable, optional
        The decoder that every code is measured under, as in `simulate`; the list decoder by default.
    exact : bool, default False
        As in `decode`.
    fixed : str or tuple of int, optional
        As in `decode`.
    llr_step : float, optional
        As in `decode`.
    seed : int, default 0
        Chooses the candidates and the noise.
    jobs : int, optional
        The number of threads; by default one for each core.
    scheduler : str, path or dask.distributed.Client, optional
        A dask scheduler, by its address, its scheduler file or a client. Its workers then do the work.
    progress : bool or callable, default False
        True shows a progress bar, in a notebook too. A function is called now and then with what is being done, and
        with the share of it, from 0 to 1, that is finished.
    adaptive : bool, default False
        As in `decode`.
    max_visits, flips, iterations, ensemble, order : int, optional
        As in `decode`.
    beta, design_snr, erasure, crossover : float, optional
        The settings of `sequence`, as in `reliability`.
    one_based, bit_reversed : bool, default False
        As in `design`.
    read_as : str, optional
        As in `design`.

    Returns
    -------
    Code
        The best code, with the evidence in ``design["search"]``.

    Examples
    --------
    >>> import polardesign as pd
    >>> best = pd.optimize(32, 16, method="wd", objective="weight", candidates=40)
    >>> best.design["search"]["winner"]["d_min"]
    8
    """
    progress = checked_progress(progress)
    from polardesign._api.optimize_pins import Pins, search_space

    budget, sizes = budget_of(time, frames, candidates, scheduler), chosen_list_size(list, list_size)
    decoding = DecoderSettings(
        decoder, sizes, adaptive, exact, max_visits, flips, iterations, ensemble, order, fixed, llr_step
    )
    chosen = decoding.one_decoder(ONE_DECODER)
    by_weight = one_of(objective, "`objective`", OBJECTIVES) == "weight"
    ebn0_db, target = _operating_point(snr, target_bler)
    if by_weight:
        if frames is not None:
            raise InputError("`objective='weight'` simulates no frames; limit it with `time` or `candidates`")
        idle = {"snr": snr, "target_bler": target_bler, "list": sizes} | decoding._replace(list_size=None)._asdict()
        warn_of_idle(idle, "under `objective='weight'`, which simulates nothing")
    given, length = (N, None) if isinstance(N, Code) else (None, N)
    pinned = DesignSettings(
        length,
        K,
        OrderSettings(sequence, beta, design_snr, erasure, crossover),
        MethodSettings(method, pimax, shift, alpha, distance, design_list, design_bler),
        EncodingSettings(pac, crc),
        LengthSettings(E, rate_matching, transmitted),
        Conventions(False, one_based, bit_reversed, read_as),
        info,
        nr,
        rnti,
    )
    space = search_space(Pins(pinned, given, crc_bits, polar, equations), ListDecoder() if by_weight else chosen)
    setting = space, budget, whole_number(seed, "`seed`", 0, MAX_SEED), progress
    from polardesign._search.by_bler import BlerOptimization
    from polardesign._search.by_weight import WeightOptimization

    search = WeightOptimization(*setting) if by_weight else BlerOptimization(*setting, ebn0_db, target)

    def result() -> Code:
        code = search.result()
        if given and design_record(given).channel_interleaver:  # the code keeps the given one's order
            return marked_as_interleaved(code)
        return with_channel_interleaver(code) if channel_interleaver and not has_channel_interleaver(code) else code

    best = searched(search.run, result, budget, jobs, scheduler)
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
        return None, checked_target(target_bler)
    if target_bler is not None:
        raise InputError("`snr` and `target_bler` both set the operating point; give one of them")
    points = parse_snr(snr)
    if len(points) > 1:
        raise InputError(f"optimize works at one Eb/N0, and `snr` has {len(points)}; give one")
    return points[0], DEFAULT_TARGET_BLER
