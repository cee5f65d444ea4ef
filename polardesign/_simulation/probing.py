"""Checking that a user's decoder and channel are the same as when their counts were saved.

A digest of a function's source cannot see an environment variable, a file or a library's state. So the function is also
given a fixed set of frames, and saved counts are reused only if its *answers* to them are the same as before.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._base.errors import log, warn
from polardesign._base.types import Array, Floats
from polardesign._channels.medium import CHANNELS, Medium
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._files.runs import RunFile
from polardesign._results.curves import Curve, blank_curve, decoder_of, medium_of
from polardesign._simulation.transmitter import Transmitter
from polardesign._simulation.workers import Workers

# Saved runs depend on these frames. The levels run from where every frame fails to where hardly any does.
_EBN0_DB = (-3.0, -1.0, 0.5, 2.0, 4.0, 7.0, 11.0, 16.0)
_PROBABILITIES = (0.01, 0.03, 0.07, 0.12, 0.2, 0.3, 0.4, 0.48)
_FRAMES_A_LEVEL = 128  # lists of 16 and 32 may differ on only one hard frame in a hundred
_GAINS = (1, 1, 1, 8)  # every fourth frame is amplified, to show how large LLRs are treated
_ANSWERS, _DIGESTS = ("answers", "channel_answers"), ("digest", "channel_digest")  # their keys in a saved run


def with_answers(curve: Curve, run: RunFile, workers: Workers) -> Curve:
    """The curve as the saved run identifies it: with a digest of the answers of the user's functions, if it has any."""
    code, decoder, medium = curve.code, decoder_of(curve), medium_of(curve)
    levels = _PROBABILITIES if medium.takes_p else _EBN0_DB
    kind = medium.kind.with_answers(lambda: workers.run(partial(_digest_of_llrs, code, medium, levels)))
    own = decoder.with_answers(lambda: workers.run(partial(_digest_of_payloads, code, medium, levels, decoder)))
    checked = blank_curve(code, own, replace(medium, kind=kind), curve.engine, curve.seed)
    if (own, kind) == (decoder, medium.kind) or run.holds(checked):
        return checked
    if run.holds(curve):
        warn(
            f"the saved counts of {decoder.name()} are from a release that kept none of its answers, so they cannot "
            "be checked; if anything that it reads has changed since, save to a new file"
        )
        return curve
    functions = (decoder.name(), own != decoder), (kind.label, kind != medium.kind)
    names = " or ".join(name for name, is_own in functions if is_own)
    if run.holds_apart_from(checked, _ANSWERS):
        log.info("%s answers differently than in the saved run, so it starts a new curve", names)
    elif run.holds_apart_from(checked, _ANSWERS + _DIGESTS):
        log.info("%s, or a value that it holds, has changed since the run was saved, so it starts a new curve", names)
    return checked


def warn_if_unrepeatable(curve: Curve, level: float, workers: Workers) -> None:
    """Warn if a user's channel draws its noise from anywhere but the generator that it is given."""
    medium = medium_of(curve)
    probe = partial(_digest_of_llrs, curve.code, medium, [level])
    if curve.channel not in CHANNELS and workers.run(probe) != workers.run(probe):
        warn(
            f"the channel {medium} gives other LLRs each time for the same words and generator, so its counts "
            "cannot be repeated or resumed; draw all of its noise from its third argument"
        )


def _probes(code: Code, medium: Medium, levels: Sequence[float], exact: bool) -> Iterator[Floats]:
    """The LLRs of the fixed frames, at each level."""
    frames = np.arange(_FRAMES_A_LEVEL)
    for level in levels:
        channel = medium.at(level, code.rate, exact, true_llrs=True)
        yield Transmitter(code, channel, stream_key(0, level, "probe"), is_fast=False).send(frames)[-1]


def _digest_of_llrs(code: Code, medium: Medium, levels: Sequence[float]) -> str:
    """A digest of the channel's answers, in single precision, since a double's last bits may vary by machine."""
    return _digest(llr.astype(np.float32) for llr in _probes(code, medium, levels, False))


def _digest_of_payloads(code: Code, medium: Medium, levels: Sequence[float], decoder: Decoder) -> str:
    """A digest of the decoder's answers."""
    gains = np.resize(_GAINS, _FRAMES_A_LEVEL)[:, None]
    probes = _probes(code, medium, levels, decoder.exact)
    return _digest(decode_batch(code, gains * llr, decoder, Request()).bits for llr in probes)


def _digest(arrays: Iterable[Array]) -> str:
    return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).hexdigest()[:16]
