"""Rate recovery: from the LLRs as received to those of the mother code's positions, and back. Also checks on LLRs."""

import numpy as np

from polardesign._base.errors import InputError, warn
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure

CERTAIN = 1e100  # stands in for an infinite LLR, whose differences would be NaN
_FRAMES_JUDGED = 16  # by ``warn_of_bits``; one frame alone might be the zero word
_WRAPPED = 255  # what −1 becomes in uint8
_WRAP_MARGIN = 32  # noise on wrapped symbols leaves their negative values at least this much smaller


def mother_llrs(code: Structure, frames: Array) -> Array:
    """The LLRs [frame, N] of the mother code, from those received, [frame, E].

    The LLRs of a repeated bit add up, a punctured bit gets 0, and a shortened bit is certain. A masked CRC makes the
    code a coset of a linear one; its offset is removed by changing signs.
    """
    if code.sent is None and code.offset is None:
        return frames
    frames, sent = finite(frames), code.as_sent(np.arange(code.N))
    if code.offset is not None:
        frames = frames * (1 - 2.0 * code.offset[sent])
    llr = np.tile(np.where(code.shortened, CERTAIN, 0), (len(frames), 1))
    if code.copies.max() == 1:
        llr[:, sent] = frames
    else:
        starts = (np.cumsum(code.copies) - code.copies)[code.copies > 0]
        llr[:, code.copies > 0] = np.add.reduceat(frames[:, np.argsort(sent, kind="stable")], starts, axis=1)
    return llr


def sent_llrs(code: Structure, llr: Floats) -> Floats:
    """The posterior LLRs of the bits sent: each copy of a position gets its LLR, with the offset's sign."""
    signed = llr if code.offset is None else llr * (1 - 2.0 * code.offset)
    return np.clip(code.as_sent(signed.T).T, -CERTAIN, CERTAIN)


def finite(frames: Array) -> Floats:
    """The LLRs as contiguous doubles, clipped to ±``CERTAIN``. NaN is refused. The result may be the same array."""
    with np.errstate(over="ignore"):
        result: Floats = np.require(frames, float, ["C", "A", "W", "E"])
    if result.min(initial=0) >= -CERTAIN and result.max(initial=0) <= CERTAIN:
        return result
    refuse_nan(result)
    return np.clip(result, -CERTAIN, CERTAIN)


def refuse_nan(frames: Array) -> None:
    if np.isnan(frames.max(initial=0)):
        raise nan_error()


def nan_error() -> InputError:
    return InputError("llr holds NaN; give 0 for a position about which nothing is known")


def warn_of_bits(frames: Array) -> None:
    """Warn of two common mistakes: bits given as LLRs, and ``1 - 2 * bits`` computed in uint8.

    In both, every LLR favours 0, so the frame decodes to zeros without any sign of trouble.
    """
    sample = frames[:_FRAMES_JUDGED]
    if not sample.size:
        return
    lowest, highest = sample.item(sample.argmin()), sample.item(sample.argmax())  # far quicker than min and max
    if not -highest / _WRAP_MARGIN < lowest < highest < CERTAIN:
        return
    if lowest == 0 and highest == 1 and ((sample == 0) | (sample == 1)).all():
        warn("the LLRs are all 0 or 1 and look like bits, which decode to zeros; make LLRs of them by 1 - 2.0 * bit")
        return
    is_high = sample > highest / 2
    high, low = (float(part.sum(dtype=float)) / max(1, part.size) for part in (sample[is_high], sample[~is_high]))
    if frames.dtype.kind == "u" or low * _WRAPPED / 2 < high < low * _WRAPPED * 2:
        warn(
            "hardly any LLR favours 1, as when 1 - 2 * bits wraps round to 255 in uint8, so they decode to zeros; "
            "write 1 - 2.0 * bits, and keep LLRs in a signed type"
        )
