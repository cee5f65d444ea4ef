"""``decode``: from the LLRs as received to the payload, by any decoder and either engine."""

from functools import lru_cache
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from polardesign._base.cores import job_count
from polardesign._base.errors import InputError, warn_of_idle
from polardesign._base.limits import one_of
from polardesign._base.own_functions import with_own_exceptions
from polardesign._base.types import Array
from polardesign._code.blocks import one_block_only
from polardesign._code.code import Code, checked_code
from polardesign._code.encoder import frames_of
from polardesign._decoders.base import ENGINES, Decoded, Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.families import FAMILIES, DecoderSettings, chosen_list_size
from polardesign._decoders.function import DecoderFunction
from polardesign._decoders.receiving import warn_of_bits

_PLAIN_REQUEST = Request()


@overload
def decode(
    code: Code, llr: ArrayLike, list_size: int | None = ..., *, details: Literal[True], **options: Any
) -> Decoded: ...
@overload
def decode(
    code: Code, llr: ArrayLike, list_size: int | None = ..., *, keep_list: Literal[True], **options: Any
) -> Decoded: ...
@overload
def decode(
    code: Code, llr: ArrayLike, list_size: int | None = ..., *, soft: Literal[True], **options: Any
) -> Decoded: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **options: Any) -> Array: ...
def decode(
    code: Code,
    llr: ArrayLike,
    list_size: int | None = None,
    *,
    list: int | None = None,
    adaptive: bool = False,
    exact: bool = False,
    decoder: str | DecoderFunction = "list",
    max_visits: int | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    details: bool = False,
    keep_list: bool = False,
    soft: bool = False,
    **settings: Any,
) -> Array | Decoded:
    """The K payload bits decoded from E LLRs, or from a batch of shape (..., E).

    A positive LLR favours 0. ``list_size`` (or ``list``) is 32 by default, and 1 is SC. The best path that passes the
    CRC wins, or the best path if none does. ``adaptive`` doubles the list from 1 until the CRC passes.

    The other values of ``decoder``, with their ``settings``, are "fano" (``max_visits``), "flip" (``flips``), "scan"
    and "bp" (``iterations``), "ensemble" (``ensemble``), "osd" (``order``), and a function as ``simulate`` takes it.
    Min-sum and "osd" ignore the LLRs' scale; ``exact``, ``soft``, "fano" and "bp" need true LLRs.

    ``fixed="6,8,10"`` decodes a list in fixed point, with that many bits in a channel LLR, an inner LLR and a path
    metric. The LLRs are rounded to units of ``llr_step`` (0.5), so integers take ``llr_step=1``.

    ``details`` returns a ``Decoded``, which says whether the CRC passed and what the work was. ``keep_list`` adds the
    final list to it, and ``soft`` the posterior LLRs and, from a list, the chance that the payload is wrong.

    >>> decode(Code(4, [1, 3]), [-2.0, 0.5, 1.0, 3.0], list_size=4).tolist()
    [1, 0]
    >>> decode(Code(4, [1, 3]), [1, -0.6, 1, 5], 1, exact=True).tolist()
    [1, 0]
    """
    size = chosen_list_size(list, list_size)
    request = _PLAIN_REQUEST
    if keep_list or soft or engine != request.engine:
        request = Request(one_of(engine, "`engine`", ENGINES), bool(keep_list), bool(soft))
    if decoder == "list" and max_visits is None and not settings and (size is None or isinstance(size, int)):
        chosen = _list_decoder(checked_code(code), request, size, bool(adaptive), bool(exact))
    else:
        chosen = _one_decoder(
            checked_code(code), request, DecoderSettings(decoder, size, adaptive, exact, max_visits, **settings)
        )
    width = code.E
    received = frames_of(llr, width, "llr", "N" if width == code.N else "E")
    wants_details = details or keep_list or soft
    if received.ndim == 1 and decoder == "list" and jobs is None and not wants_details:
        # Batches and threads would cost one frame a tenth of its time.
        frames = received[None]
        warn_of_bits(frames)
        return np.asarray(chosen.decode(code, frames, request).bits[0])
    frames, shape = received.reshape(-1, width), received.shape[:-1]
    warn_of_bits(frames)
    threads = 1 if len(frames) == 1 and jobs is None else job_count(jobs)
    result = with_own_exceptions(lambda: decode_batch(code, frames, chosen, request, threads))
    if not wants_details:
        return result.bits.reshape(shape + result.bits.shape[1:])
    return Decoded(**{name: part.reshape(shape + part.shape[1:]) for name, part in result._arrays().items()})


def _one_decoder(code: Code, request: Request, settings: DecoderSettings) -> Decoder:
    complaint = "decode takes one `decoder`, `list`, `fixed` and `llr_step`; give one, or compare with simulate"
    chosen = settings.one_decoder(complaint).for_code(code)
    _check_request(code, chosen, request)
    return chosen


@lru_cache(maxsize=32, typed=True)
def _list_decoder(code: Code, request: Request, size: int | None, adaptive: bool, exact: bool) -> Decoder:
    """Checking the options anew would take longer than decoding one frame."""
    return _one_decoder(code, request, DecoderSettings("list", size, adaptive, exact))


def _check_request(code: Code, decoder: Decoder, request: Request) -> None:
    if request.keep_list and (not decoder.keeps_list or decoder.needs_crc):
        raise InputError(
            "only the plain list decoder has one final list; drop `keep_list`, or `adaptive` and `decoder`"
        )
    if request.keep_list and len(code.blocks) > 1:
        raise one_block_only("`keep_list`")
    if request.soft and decoder.fixed_point:
        raise InputError("soft output needs floating point; drop `soft`, or drop `fixed`")
    if request.soft and not decoder.has_soft_output:
        able = ", ".join(name for name, family in FAMILIES.items() if family.has_soft_output)
        raise InputError(f"`soft` needs a `decoder` with soft output; choose from {able}, or drop it")
    if not decoder.has_check_nodes:
        warn_of_idle({"exact": decoder.exact}, f"on {decoder.name()}; drop it")
