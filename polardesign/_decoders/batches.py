"""Decode many frames with any decoder: in batches that stay in the cache, shared among threads.

Work is measured in steps, one for each position in each run of SC.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from polardesign._base.cores import keep_to_one_core
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._decoders.base import Decoded, Decoder, Request

_LLRS_AT_ONCE = 1 << 18  # so that a batch stays in the cache
_STREAMED_LLRS = 1 << 21  # large, so that Python, which runs on one core at a time, takes little of the time
_STREAMED_STEPS_A_THREAD = 1 << 21  # fewer are done before a thread has started
_PATH_LLRS_IN_MEMORY = 1 << 23  # 64 MB of doubles
_STEPS_AT_ONCE = 1 << 28  # so that Ctrl-C is noticed within seconds, even if every frame is as hard as can be
_FEWEST_SHARED = 16  # a thread gets a whole vector of frames at least


def decode_batch(code: Code, llr: Array, decoder: Decoder, request: Request, threads: int = 1) -> Decoded:
    """Decode LLRs as received, [frame, E]. The result does not depend on ``threads``."""
    count = len(llr)
    step = _batch_size(code, decoder, request, count, threads) if count > 1 else 1
    if count <= step:
        return decoder.decode(code, llr, request)
    starts = range(0, count, step)
    parts = _mapped(
        lambda first: decoder.decode(code, llr[first : first + step], request),
        starts,
        min(threads, _PATH_LLRS_IN_MEMORY // (code.N * decoder.paths)),
    )
    whole: dict[str, Array] = {}
    for first, part in zip(starts, parts, strict=True):
        for name, array in part._arrays().items():
            if name not in whole:
                whole[name] = np.empty((count, *array.shape[1:]), array.dtype)
            whole[name][first : first + step] = array
    return Decoded(**whole)


def _mapped(decode_from: Callable[[int], Decoded], starts: range, threads: int) -> Iterator[Decoded]:
    """The batches' results, in order. After an exception, the batches that have not started are cancelled."""
    if threads <= 1:
        yield from map(decode_from, starts)
        return
    pool = ThreadPoolExecutor(threads, initializer=keep_to_one_core)
    try:
        yield from pool.map(decode_from, starts)
    finally:
        pool.shutdown(cancel_futures=True)


def _batch_size(code: Code, decoder: Decoder, request: Request, count: int, threads: int) -> int:
    """The frames of one call to the decoder: an equal share for each thread, within the limits above."""
    longest, steps = max(code.N, code.E), code.N * decoder.passes(code)
    most, fewest = min(_LLRS_AT_ONCE // longest, _PATH_LLRS_IN_MEMORY // (code.N * decoder.paths)), _FEWEST_SHARED
    if decoder.streams(request):
        most, fewest = _STREAMED_LLRS // longest, max(fewest, int(_STREAMED_STEPS_A_THREAD / steps))
    return max(1, min(most, int(_STEPS_AT_ONCE / steps), max(fewest, -(-count // threads))))
