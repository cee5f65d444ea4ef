"""Whether the user's decoder is the one whose counts were saved, judged by its answers.

No digest of source can see an environment variable, a file or a library's state. So a function also decodes a fixed
set of frames, most of them hard, and saved counts are reused only if it answers them as it did before.
"""

import hashlib
from dataclasses import replace
from functools import partial

import numpy as np

from polardesign._base.errors import log, warn
from polardesign._channels.medium import Medium
from polardesign._channels.noise import stream_key
from polardesign._code.code import Code
from polardesign._decoders.base import Decoder, Request
from polardesign._decoders.batches import decode_batch
from polardesign._decoders.function import OwnDecoder
from polardesign._files.run_file import RunFile
from polardesign._results.curves import Curve, decoder_of, medium_of
from polardesign._simulation.transmitter import Transmitter
from polardesign._simulation.workers import Workers

# Saved runs depend on these frames. The levels run from where every frame fails to where hardly any does.
_EBN0_DB = (-3.0, -1.0, 0.5, 2.0, 4.0, 7.0, 11.0, 16.0)
_PROBABILITIES = (0.01, 0.03, 0.07, 0.12, 0.2, 0.3, 0.4, 0.48)
_FRAMES_A_LEVEL = 128  # lists of 16 and 32 may differ on only one hard frame in a hundred
_GAINS = (1, 1, 1, 8)  # every fourth frame is amplified, to show how large LLRs are treated


def with_answers(curve: Curve, run: RunFile, workers: Workers) -> Curve:
    """The curve under the identity that it has in the run. Only a user's decoder changes it."""
    decoder = decoder_of(curve)
    if not isinstance(decoder, OwnDecoder) or not decoder.can_resume:
        return curve
    answers = workers.run(partial(_digest_of_answers, curve.code, decoder, medium_of(curve)))
    checked = replace(curve, _decoder=replace(decoder, answers=answers))
    if run.holds(checked):
        return checked
    if run.holds(curve):
        warn(
            f"the saved counts of {decoder.name()} are from a release that kept none of its answers, so they cannot "
            "be checked; if anything that it reads has changed since, save to a new file"
        )
        return curve
    if run.holds_other_answers(checked):
        log.info("%s answers differently than in the saved run, so it starts a new curve", decoder.name())
    return checked


def _digest_of_answers(code: Code, decoder: Decoder, medium: Medium) -> str:
    digest, frames = hashlib.sha256(), np.arange(_FRAMES_A_LEVEL)
    for level in _PROBABILITIES if medium.takes_p else _EBN0_DB:
        channel = medium.at(level, code.rate, decoder.exact, true_llrs=True)
        transmitter = Transmitter(code, channel, stream_key(0, level, "probe"), is_fast=False)
        llr = transmitter.llrs(transmitter.words(transmitter.payloads(frames)), frames)
        llr = llr * np.resize(_GAINS, len(frames))[:, None]
        digest.update(decode_batch(code, llr, decoder, Request()).bits.tobytes())
    return digest.hexdigest()[:16]
