"""``sequence``: check what is asked, and search for the order."""

from collections.abc import Iterable

from polardesign._api.calls import checked_progress, public_call
from polardesign._api.design_settings import (
    DesignSettings,
    LengthSettings,
    OrderSettings,
    SequenceSource,
)
from polardesign._api.search_options import ONE_DECODER, budget_of, searched
from polardesign._base.errors import InputError, quoted, warn
from polardesign._base.limits import MAX_SEED, MAX_SEQUENCE_N, MIN_SEQUENCE_N, code_length, real_number, whole_number
from polardesign._base.number_lists import Indices, listed_numbers
from polardesign._base.types import Progress, Scheduler
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._decoders.families import DecoderChoice, DecoderSettings, chosen_list_size
from polardesign._decoders.scl.fixed_point import Steps, Widths
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._files.conventions import Conventions
from polardesign._report.sequences import out_of_time
from polardesign._results.curves import DEFAULT_TARGET_BLER
from polardesign._simulation.settings import checked_decoder

_TARGETS = 1e-12, 0.1  # nothing can be measured below, and above a short code hardly depends on its rows


@public_call
def sequence(
    N: int | None = None,
    K: str | Iterable[int] | None = None,
    *,
    pac: Taps = None,
    crc: Crc = None,
    list: int | None = None,
    list_size: int | None = None,
    target_bler: float | None = None,
    time: float | None = None,
    frames: int | None = None,
    candidates: int | None = None,
    sequence: SequenceSource = None,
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
    E: int | None = None,
    rate_matching: str | None = None,
    transmitted: Indices | None = None,
) -> Ranking:
    """Design one order of the rows, whose best K make a good code at every K.

    Unless the order is confirmed on fresh noise to beat the one that it starts from, that one is returned.

    Parameters
    ----------
    N : int
        The length of the codes, a power of two from 16 to 4096.
    K : str or list of int, optional
        The range of payload sizes that matter, as in "32-128" or ``range(32, 129)``; by default all.
    pac, crc : str, optional
        The taps and the CRC that the codes will have, as in `design`.
    list, list_size : int, optional
        Two names for the size of the decoder's list; 32 by default.
    target_bler : float, optional
        The block error rate that each code is to reach at the least Eb/N0; 1e-3 by default.
    time : float, optional
        The budget in seconds; 60 if no budget is given. If it is too short for a search, the start is returned with a
        warning.
    frames, candidates : int, optional
        A budget in simulated frames, or in candidates. Without `time`, the same `seed` then gives the same result.
    sequence : str, path, list of int or Ranking, optional
        The order to start from and to beat, as in `reliability`; by default 5G's up to N = 1024, and "pw" above.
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
    E, rate_matching, transmitted : optional
        These must leave the whole mother code. For rate matching, give them to `design` with the order.

    Returns
    -------
    Ranking
        The order, with the evidence in ``search``. Use it as in ``design(N, K, sequence=order, method="reliability")``.

    Examples
    --------
    >>> import polardesign as pd
    >>> order = pd.sequence(32, pac="1011011", list=2, target_bler=0.05, candidates=1)
    >>> sorted(order.order.tolist()) == [*range(32)]
    True
    """
    progress = checked_progress(progress)
    budget, sizes = budget_of(time, frames, candidates, scheduler), chosen_list_size(list, list_size)
    from polardesign._search.nested.forecast import Task
    from polardesign._search.nested.search import OrderSearch

    chosen = DecoderSettings(
        decoder, sizes, adaptive, exact, max_visits, flips, iterations, ensemble, order, fixed, llr_step
    ).one_decoder(ONE_DECODER)
    if chosen.needs_symmetry:
        raise InputError("nested sets cannot all be symmetric, as an ensemble needs; use optimize for each K")
    length, taps, polynomial = _checked_length(N), parse_taps(pac), parse_crc(crc)
    payloads = _sizes(K, length, crc_degree(polynomial))
    settings = DesignSettings(
        length,
        order=OrderSettings(sequence, beta, design_snr, erasure, crossover),
        lengths=LengthSettings(E, rate_matching, transmitted),
        conventions=Conventions(False, one_based, bit_reversed, read_as),
    )
    start = settings.ranking()
    settings.warn_of_unused([start.parameters])
    if start.ruined is not None:
        raise InputError("an order is for the whole mother code; drop `E`, and give it to design with the order")
    chosen = checked_decoder(Recipe(RELIABILITY).build(start, payloads[-1], taps, polynomial), chosen)
    target = DEFAULT_TARGET_BLER if target_bler is None else real_number(target_bler, "`target_bler`", *_TARGETS)
    task = Task(start, payloads, taps, polynomial, chosen, target)
    search = OrderSearch(task, budget, whole_number(seed, "`seed`", 0, MAX_SEED), progress)
    best = searched(search.run, search.result, budget, jobs, scheduler)
    if message := out_of_time(best):
        warn(message)
    return best


def _checked_length(length: int | None) -> int:
    if length is None:
        raise InputError("the code length is missing; add `N`, as in `N=256`")
    return whole_number(code_length(length), "`N`", MIN_SEQUENCE_N, MAX_SEQUENCE_N)


def _sizes(given: str | Iterable[int] | None, length: int, crc_bits: int) -> range:
    """From the least to the most that is given. With every row free, there is nothing left to choose."""
    most = length - crc_bits - 1
    if most < 2:
        raise InputError(f"the CRC's {crc_bits} bits leave no room at N = {length}; use a shorter one")
    if given is None:
        return range(1, most + 1)
    sizes = [whole_number(size, "`K`", 1, most + 1) for size in listed_numbers(given, "`K`")]
    if not sizes or min(sizes) >= min(most, max(sizes)):
        raise InputError(f"`K` is {quoted(given)}; give a range such as {length // 8}-{length // 2}, or use optimize")
    return range(min(sizes), min(most, max(sizes)) + 1)
