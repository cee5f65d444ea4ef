"""``decode``: from the LLRs as received to the payload, by any decoder and either engine."""

from functools import lru_cache
from typing import Literal, NotRequired, TypedDict, Unpack, overload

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
from polardesign._decoders.scl.fixed_point import Widths

_PLAIN_REQUEST = Request()


class _Keywords(TypedDict, total=False):
    """For type checkers only: the keywords that do not affect the type of the result."""

    list: int | None
    adaptive: bool
    exact: bool
    decoder: str | DecoderFunction
    max_visits: int | None
    flips: int | None
    iterations: int | None
    ensemble: int | None
    order: int | None
    fixed: Widths | None
    llr_step: float | None
    engine: str
    jobs: int | None


class _BitsOnly(_Keywords, total=False):
    details: Literal[False]
    keep_list: Literal[False]
    soft: Literal[False]


class _WithDetails(_Keywords):
    details: Literal[True]
    keep_list: NotRequired[bool]
    soft: NotRequired[bool]


class _WithList(_Keywords):
    details: NotRequired[bool]
    keep_list: Literal[True]
    soft: NotRequired[bool]


class _WithSoft(_Keywords):
    details: NotRequired[bool]
    keep_list: NotRequired[bool]
    soft: Literal[True]


class _Either(_Keywords, total=False):
    details: bool
    keep_list: bool
    soft: bool


@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **keywords: Unpack[_BitsOnly]) -> Array: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **keywords: Unpack[_WithDetails]) -> Decoded: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **keywords: Unpack[_WithList]) -> Decoded: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **keywords: Unpack[_WithSoft]) -> Decoded: ...
@overload
def decode(code: Code, llr: ArrayLike, list_size: int | None = ..., **keywords: Unpack[_Either]) -> Array | Decoded: ...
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
    flips: int | None = None,
    iterations: int | None = None,
    ensemble: int | None = None,
    order: int | None = None,
    fixed: Widths | None = None,
    llr_step: float | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    details: bool = False,
    keep_list: bool = False,
    soft: bool = False,
) -> Array | Decoded:
    """Decode the LLRs of one frame, or of a batch of frames.

    Rate matching is undone first. By default the decoder is CRC-aided successive-cancellation list decoding (SCL) with
    the min-sum rule: it returns the best path that passes the CRC, or the best path if none does.

    Parameters
    ----------
    code : Code
        The code.
    llr : array_like
        E log-likelihood ratios, or a batch of shape (..., E). A positive LLR favours 0. The min-sum rule and "osd"
        ignore their scale; `exact`, `soft`, "fano" and "bp" need true LLRs.
    list_size, list : int, optional
        Two names for the size L of the list; 32 by default, and 1 is successive cancellation (SC).
    adaptive : bool, default False
        Whether to start with SC, and double the list while the CRC fails, up to L.
    exact : bool, default False
        Whether to use the exact check-node rule and path metric, in place of min-sum.
    decoder : str or callable, default "list"
        The family of decoder.

        - "list": SC and SCL, with `list_size`, `adaptive` and `fixed`.
        - "fano": Fano's sequential decoder, a depth-first search of SC's tree, with `max_visits`.
        - "flip": SC-flip, which repeats SC with one unreliable decision flipped until the CRC passes, with `flips`.
        - "scan": soft cancellation, which passes soft messages in SC's order, with `iterations`.
        - "bp": belief propagation on the graph of the polar transform, with `iterations`.
        - "ensemble": automorphism ensemble decoding, which runs SC on permutations of the frame, with `ensemble`.
        - "osd": ordered-statistics decoding, for any linear code, with `order`.
        - Your own ``function(code, llr)``, which takes LLRs [frame, E] and returns payloads [frame, K].

        "flip" needs a CRC. "scan", "bp" and "ensemble" need frozen bits that are 0, so they refuse PAC codes and
        dynamic frozen bits.
    max_visits : int, optional
        For "fano", the forward moves after which a frame is given up; 1000000 by default.
    flips : int, optional
        For "flip", how many of the least reliable decisions are tried, one at a time; 8 by default.
    iterations : int, optional
        For "scan", the number of iterations; 4 by default. For "bp", the most; 50 by default. BP stops early once its
        decisions form a codeword that passes the CRC.
    ensemble : int, optional
        For "ensemble", the number of permutations, the identity included; 8 by default.
    order : int, optional
        For "osd", the most hard decisions that are flipped among the K most reliable independent positions; 2 by
        default. Order K is maximum-likelihood decoding.
    fixed : str or tuple of int, optional
        For "list", decode in fixed point, with this many bits in a channel LLR, an inner LLR and a path metric, as in
        "6,8,10".
    llr_step : float, optional
        In fixed point, the LLRs are rounded to multiples of this; 0.5 by default. Give 1 for LLRs that are already
        quantised to integers.
    engine : {"fast", "numpy"}, default "fast"
        The compiled kernels, or their slow definitions. Both decode to the same bits.
    jobs : int, optional
        The number of threads for a batch; by default one for each core.
    details : bool, default False
        Whether to return a `Decoded`, which also says whether the CRC passed and how much work was done.
    keep_list : bool, default False
        Whether to return a `Decoded` that holds the final list. It needs "list" without `adaptive`.
    soft : bool, default False
        Whether to return a `Decoded` that holds the posterior LLRs and, for "list", the probability that the payload
        is wrong. It needs "list", "scan" or "bp", in floating point.

    Returns
    -------
    numpy.ndarray or Decoded
        The payload bits, of shape (..., K); or a `Decoded` if `details`, `keep_list` or `soft` is true.

    Examples
    --------
    >>> import polardesign as pd
    >>> code = pd.Code(4, [1, 3])
    >>> pd.decode(code, [-2.0, 0.5, 1.0, 3.0], list_size=4).tolist()
    [1, 0]
    >>> result = pd.decode(code, [-2.0, 0.5, 1.0, 3.0], decoder="osd", order=1, details=True)
    >>> result.bits.tolist(), bool(result.passed)
    ([1, 0], True)
    """
    size = chosen_list_size(list, list_size)
    request = _PLAIN_REQUEST
    if keep_list or soft or engine != request.engine:
        request = Request(one_of(engine, "`engine`", ENGINES), bool(keep_list), bool(soft))
    is_plain = max_visits is flips is iterations is ensemble is order is None and fixed is None and llr_step is None
    if decoder == "list" and is_plain and (size is None or isinstance(size, int)):
        chosen = _list_decoder(checked_code(code), request, size, bool(adaptive), bool(exact))
    else:
        settings = DecoderSettings(
            decoder, size, adaptive, exact, max_visits, flips, iterations, ensemble, order, fixed, llr_step
        )
        chosen = _one_decoder(checked_code(code), request, settings)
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
    chosen = settings.one_decoder(complaint)
    chosen.note_other_design(code)
    chosen = chosen.for_code(code)
    _check_request(code, chosen, request)
    return chosen


@lru_cache(maxsize=32, typed=True)
def _list_decoder(code: Code, request: Request, size: int | None, adaptive: bool, exact: bool) -> Decoder:
    """A list decoder in floating point. It is cached, since checking the options takes longer than one frame does."""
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
