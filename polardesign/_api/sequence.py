"""``sequence``: check what is asked, and search for the order."""

from collections.abc import Iterable
from typing import Any

from polardesign._api.design import SequenceSource, reliability
from polardesign._api.search_options import budget_of, check_workers, one_decoder
from polardesign._base.errors import InputError, Interrupted, PolarDesignError, naming, quoted, warn
from polardesign._base.limits import MAX_SEED, MAX_SEQUENCE_N, MIN_SEQUENCE_N, code_length, real_number, whole_number
from polardesign._base.ranges import parse_numbers
from polardesign._base.types import Progress, no_progress
from polardesign._code.crc import Crc, crc_degree, parse_crc
from polardesign._code.taps import Taps, parse_taps
from polardesign._decoders.families import SETTINGS, chosen_list_size
from polardesign._decoders.function import DecoderFunction, with_own_exceptions
from polardesign._design.orders.ranking import Ranking
from polardesign._design.recipe import Recipe
from polardesign._report.sequences import out_of_time
from polardesign._results.curves import DEFAULT_TARGET_BLER
from polardesign._simulation.cluster import open_workers
from polardesign._simulation.simulating import checked_decoder

_TARGETS = 1e-12, 0.1  # nothing can be measured below, and above a short code hardly depends on its rows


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
    decoder: str | DecoderFunction | None = None,
    exact: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Ranking:
    """Design one order of the rows, whose best K make a good code at every K; ``search`` holds the evidence.

    The codes have the taps ``pac`` and the ``crc``, and are to reach ``target_bler`` (1e-3) at the least Eb/N0 under
    ``decoder``. ``K`` limits that to a range, as in "32-128" or ``range(32, 129)``. Unless the order is confirmed to
    beat ``sequence``, 5G's by default, that one is returned. The budget is as in ``optimize``, and a candidate is an
    order. ``options`` are the decoder's settings, and those of ``reliability``.

    >>> order = sequence(32, pac="1011011", list=2, target_bler=0.05, candidates=1)
    >>> sorted(order.order.tolist()) == [*range(32)]
    True
    """
    budget = budget_of(time, frames, candidates, scheduler)

    from polardesign._search.nested.phases import OrderSearch
    from polardesign._search.nested.task import Task

    settings = {name: options.pop(name) for name in SETTINGS if name in options}
    chosen = one_decoder(decoder, exact, settings | {"list_size": chosen_list_size(list, list_size)})
    if chosen.needs_symmetry:
        raise InputError("nested sets cannot all be symmetric, as an ensemble needs; use optimize for each K")
    length, taps, polynomial = _checked_length(N), parse_taps(pac), parse_crc(crc)
    sizes, start = _sizes(K, length, crc_degree(polynomial)), reliability(length, sequence=sequence, **options)
    if start.ruined is not None:
        raise InputError("an order is for the whole mother code; drop `E`, and give it to design with the order")
    chosen = checked_decoder(Recipe("reliability").build(start, sizes[-1], taps, polynomial), chosen)
    target = DEFAULT_TARGET_BLER if target_bler is None else real_number(target_bler, "`target_bler`", *_TARGETS)
    check_workers(jobs, scheduler)
    task = Task(start, sizes, taps, polynomial, chosen, target)
    search = OrderSearch(task, budget, whole_number(seed, "`seed`", 0, MAX_SEED), progress)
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
    with naming("`K`"):
        listed = (
            parse_numbers(given) if isinstance(given, str) else [*given] if isinstance(given, Iterable) else [given]
        )
    sizes = [whole_number(size, "`K`", 1, most + 1) for size in listed]
    if not sizes or min(sizes) >= min(most, max(sizes)):
        raise InputError(f"`K` is {quoted(given)}; give a range such as {length // 8}-{length // 2}, or use optimize")
    return range(min(sizes), min(most, max(sizes)) + 1)
