"""``decode``: from the LLRs as received to the payload, by either engine and either decoder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.cores import job_count
from polardesign._base.errors import InputError
from polardesign._base.limits import one_of
from polardesign._base.types import Array
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, checked_code
from polardesign._code.structure import Structure
from polardesign._codec import fano, fast, plain
from polardesign._codec.encoder import block_parts, frames_of
from polardesign._codec.receiving import mother_llrs, warn_of_bits
from polardesign._results.decoding import ENGINES, Decoded, Decoder

_LLRS_AT_ONCE = 1 << 18  # stay in the cache
_PATH_LLRS_AT_ONCE = 1 << 23  # hear Ctrl-C
_PATH_LLRS_IN_MEMORY = 1 << 23


@overload
def decode(
    code: Code, llr: ArrayLike, list_size: int | None = ..., *, details: Literal[True], **options: Any
) -> Decoded: ...
@overload
def decode(
    code: Code, llr: ArrayLike, list_size: int | None = ..., *, keep_list: Literal[True], **options: Any
) -> Decoded: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **options: Any) -> Array: ...
def decode(  # type: ignore[misc]
    code: Code,
    llr: ArrayLike,
    list_size: int | None = None,
    *,
    list: int | None = None,
    adaptive: bool = False,
    exact: bool = False,
    decoder: str = "list",
    max_visits: int | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    details: bool = False,
    keep_list: bool = False,
) -> Array | Decoded:
    """The K payload bits decoded from E LLRs, or from a batch of shape (..., E).

    A positive LLR favours 0. ``list_size`` (or ``list``) is 32 by default, and 1 is SC.
    The best path that passes the CRC wins, or the
    best path if none does. ``adaptive`` doubles the list from 1 until the CRC passes. Min-sum ignores the LLRs' scale;
    ``exact`` and ``decoder="fano"`` need true LLRs. ``details`` returns a ``Decoded``, which says whether the CRC
    passed, and ``keep_list`` adds the final list to it, which takes longer.

    >>> decode(Code(4, [1, 3]), [-2.0, 0.5, 1.0, 3.0], list_size=4).tolist()
    [1, 0]
    >>> decode(Code(4, [1, 3]), [1, -0.6, 1, 5], 1, exact=True).tolist()
    [1, 0]
    """
    size = chosen_list_size(list, list_size)
    chosen = Decoder.checked(checked_code(code), size, adaptive, exact, decoder, max_visits)
    if keep_list and (chosen.adaptive or chosen.max_visits):
        raise InputError(
            "only the plain list decoder has one final list; drop `keep_list`, or `adaptive` and `decoder`"
        )
    if keep_list and len(code.blocks) > 1:
        raise one_block_only("`keep_list`")
    received = frames_of(llr, code.E, "llr", "N" if code.E == code.N else "E")
    frames, engine = received.reshape(-1, code.E), one_of(engine, "`engine`", ENGINES)
    warn_of_bits(frames)
    threads = 1 if len(frames) == 1 and jobs is None else job_count(jobs)
    result, shape = decode_batch(code, frames, chosen, engine, threads, keep_list), received.shape[:-1]
    if not (details or keep_list):
        return result.bits.reshape(*shape, code.K)
    return _each_array(result, lambda part: part.reshape((*shape, *part.shape[1:])))


def _each_array(result: Decoded, change: Callable[[Array], Array]) -> Decoded:
    return Decoded(**{name: change(part) for name, part in vars(result).items() if part is not None})


def chosen_list_size(size: Any, alias: Any) -> Any:
    """None if neither is given."""
    if size is not None and alias is not None and not np.array_equal(size, alias):
        raise InputError("list and list_size are one setting and they differ; give one of them")
    return alias if size is None else size


def decode_batch(
    code: Code, frames: Array, decoder: Decoder, engine: str, threads: int = 1, keep_list: bool = False
) -> Decoded:
    parts = [
        _decode_block(block.structure, frames[:, sent], decoder, engine, threads, keep_list)
        for block, _, sent in block_parts(code)
    ]
    if len(parts) == 1:
        return parts[0]
    visits = np.sum([part.visits for part in parts], axis=0) if decoder.max_visits else None  # type: ignore[arg-type]
    return Decoded(np.hstack([part.bits for part in parts]), np.all([part.passed for part in parts], axis=0), visits)


def _decode_block(
    code: Structure, frames: Array, decoder: Decoder, engine: str, threads: int, keep_list: bool
) -> Decoded:
    count, paths = len(frames), min(decoder.list_size, 1 << len(code.message_at))
    lists: list[Array] = (
        [np.zeros((count, paths, code.K), np.uint8), np.zeros((count, paths)), np.zeros((count, paths), bool)]
        if keep_list
        else []
    )
    visits = np.zeros(count, np.int64) if decoder.max_visits else None
    result = Decoded(np.empty((count, code.K), np.uint8), np.empty(count, bool), visits, *lists)
    step = max(1, min(_LLRS_AT_ONCE // max(code.N, code.E), _PATH_LLRS_AT_ONCE // (code.N * decoder.list_size)))
    step = min(step, max(16, -(-count // threads)))

    def work(first: int) -> None:
        own = _each_array(result, lambda part: part[first : first + step])
        llr = mother_llrs(code, frames[first : first + step])
        if decoder.max_visits:
            fano.decode_into(own, code, llr, decoder, engine)
        else:
            (fast if engine == "fast" else plain).decode_into(own, code, llr, decoder)

    _share_out(work, range(0, count, step), min(threads, _PATH_LLRS_IN_MEMORY // (code.N * decoder.list_size)))
    return result


def _share_out(work: Callable[[int], None], tasks: range, threads: int) -> None:
    if min(threads, len(tasks)) <= 1:
        for task in tasks:
            work(task)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        for _ in pool.map(work, tasks):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
