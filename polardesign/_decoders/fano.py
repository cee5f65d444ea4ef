"""Fano's sequential decoder (Arıkan, arXiv:1908.09594).

A bit adds log₂ P(u_i | y, earlier bits) + 1 − b_i to a path's metric. The bias b_i is the sub-channel's cutoff rate,
1 − log₂(1 + Z_i) (Moradi, arXiv:2012.04990), with Z_i taken from the frame's own LLRs, so that it follows puncturing
and fading. A bit at which a CRC's check ends is fixed by the earlier ones, so every finished path passes.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from polardesign._algebra.transform import polar_transform, polarized
from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_FRAMES
from polardesign._base.types import Array, Floats, Json
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import bit_node, check_node, penalty

_STEP = 2.0  # between thresholds, in bits
_FLOOR = -200.0  # the least that one bit adds; without it, a certain LLR would lower the threshold for ever


@dataclass(frozen=True)
class Fano(BlockDecoder):
    """Fano's decoder, which gives a frame up after ``max_visits`` forward moves."""

    family = "fano"
    max_visits: int = 1_000_000

    def __post_init__(self) -> None:
        self._check_setting("max_visits", 1, MAX_FRAMES)

    def for_code(self, code: Code) -> Self:
        if self.max_visits < min(code.N, Fano.max_visits):
            raise InputError(f"`max_visits` is {self.max_visits}, and a frame takes N = {code.N} at least; raise it")
        return self

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, v, limit = finite(llr), np.zeros((len(llr), code.N), np.uint8), self.max_visits
        gains, visits = _gains(llr), np.zeros(len(llr), np.int64)
        if request.engine == "fast":
            from polardesign._code.precoder_kernel import precoder_of
            from polardesign._decoders.fano_kernel import new_tree, search_frames

            tree = new_tree(code.m, _STEP, _FLOOR)
            search_frames(tree, precoder_of(code, 32, "u"), llr, gains, self.exact, limit, v, visits)
        else:
            visits[:] = [_search(code, *frame, self.exact, limit) for frame in zip(llr, gains, v, strict=True)]
        words = polar_transform(code.precoded(v.T), 0).T if code.systematic else v
        return Decoded(words[:, code.message_at[: code.K]], visits <= limit, np.minimum(visits, limit))

    def name(self) -> str:
        return f"Fano, up to {self.max_visits} visits"

    def passes(self, code: Code) -> float:
        return self.max_visits / code.N

    def warm_up(self, code: Code, engine: str) -> None:
        self.decode(Code(2, [1]), np.ones((1, 2)), Request(engine))

    def to_json(self) -> Json:
        return {"list": 1, "adaptive": False, **self._arithmetic_json(), "max_visits": self.max_visits}


def _gains(llr: Floats) -> Floats:
    """The term 1 − b_i of each bit's metric, [frame, N].

    Each position is taken as a binary symmetric channel with its LLR, and the Bhattacharyya parameters are polarized.
    """
    decay = np.exp(-np.abs(llr.T))
    squares = polarized(4 * decay / (1 + decay) ** 2, lambda a, b: a + b - a * b, np.multiply)
    return np.ascontiguousarray(np.log2(1 + np.sqrt(squares)).T)


def _search(code: Structure, llr: Floats, gains: Floats, v: Array, exact: bool, limit: int) -> int:
    """Fano's algorithm on one frame. Fill in ``v``, and return the number of forward moves.

    Move forward while the metric stays at or above the threshold, and raise the threshold at a node's first visit.
    Otherwise move back to the nearest untried branch or, if the threshold forbids that, lower the threshold.
    """
    metrics, second = [0.0], [False]  # by depth; ``second`` says that the less likely branch is being tried
    threshold, visits = 0.0, 0
    while (position := len(metrics) - 1) < code.N:
        past = v * (np.arange(code.N) < position)
        u = code.precoded(past)
        agreement = _leaf_llr(llr, u[:position], exact) * (1 - 2.0 * u[position])
        bit = bool(code.leading[position] and (agreement < 0) != second[-1])
        if code.closing[position]:
            bit = bool(np.bitwise_xor.reduce(code.checks * past) & code.checks[position])
        loss = float(penalty(-agreement if bit else agreement, True)) / math.log(2)
        metric = metrics[-1] + max(gains[position] - loss, _FLOOR)
        if metric >= threshold:
            visits += 1
            if visits > limit:
                break
            if metrics[-1] < threshold + _STEP:  # a first visit
                threshold += _STEP * math.floor((metric - threshold) / _STEP)
            v[position], metrics, second = bit, [*metrics, metric], [*second, False]
            continue
        while len(metrics) > 1 and metrics[-2] >= threshold:
            del metrics[-1], second[-1]
            if code.leading[len(metrics) - 1] and not second[-1]:
                second[-1] = True
                break
        else:
            threshold, second[-1] = threshold - _STEP, False
    return visits


def _leaf_llr(llr: Array, past: Array, exact: bool) -> Array:
    """The LLR of the bit of u that follows the bits ``past``.

    SC's recursion visits each leaf once, in order. A search that moves back needs any leaf, so this starts from the
    root.
    """
    while half := len(llr) // 2:
        a, b = llr[:half], llr[half:]
        if len(past) < half:
            llr = check_node(a, b, exact)
        else:
            llr, past = bit_node(a, b, polar_transform(past[:half])), past[half:]
    return np.asarray(llr[0])
