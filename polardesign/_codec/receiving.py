"""From the LLRs as received to those of the mother code's positions."""

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure

_CERTAIN = 1e100  # stands in for an infinite LLR, whose differences would be NaN


def mother_llrs(code: Structure, frames: Array) -> Array:
    """Copies add up, a punctured bit gets 0, a shortened one is certain, and the coset's offset is taken out."""
    if code.sent is None and code.offset is None:
        return frames
    frames, sent = finite(frames), code.as_sent(np.arange(code.N))
    if code.offset is not None:
        frames *= 1 - 2.0 * code.offset[sent]
    llr = np.tile(np.where(code.shortened, _CERTAIN, 0), (len(frames), 1))
    if code.copies.max() == 1:
        llr[:, sent] = frames
    else:
        starts = (np.cumsum(code.copies) - code.copies)[code.copies > 0]
        llr[:, code.copies > 0] = np.add.reduceat(frames[:, np.argsort(sent, kind="stable")], starts, axis=1)
    return llr


def finite(frames: Array) -> Floats:
    """A copy in double precision."""
    with np.errstate(over="ignore"):
        result = frames.astype(float, order="C")
    refuse_nan(result)
    return np.asarray(np.clip(result, -_CERTAIN, _CERTAIN, out=result))


def refuse_nan(frames: Array) -> None:
    if np.isnan(frames.max(initial=0)):
        raise InputError("llr holds NaN; give 0 for a position about which nothing is known")
