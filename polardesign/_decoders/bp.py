"""Belief propagation (BP) on the polar transform's graph (Arıkan, IEEE Communications Letters 12(6), 2008).

The graph has m + 1 columns of N nodes, from u to the codeword, joined by butterflies (u1, u2) → (u1 + u2, u2). An
iteration sweeps from the codeword to u and back. Messages are likelihood ratios P(0)/P(1): they multiply where LLRs
would add, and the exact check-node rule is one division, so min-sum would save nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure
from polardesign._decoders.iterative import Iteration, IterativeDecoder

_MAX_RATIO = math.exp(19.3)  # of a frozen bit, and of a check node's inputs, as in Sionna
_MAX_CHANNEL_LLR = 100.0  # so that no product of messages overflows


@dataclass(frozen=True)
class BeliefPropagation(IterativeDecoder):
    family = "bp"
    title = "BP"
    stops_early = True
    iterations: int = 50

    def iterate(self, code: Structure, llr: Floats) -> Iterator[Iteration]:
        to_u = np.ones((code.m + 1, *llr.shape))
        to_u[-1] = _ratios(llr)
        to_word = _first_messages(code)[:, None] * np.ones(llr.shape)
        while True:
            for stage in reversed(range(code.m)):
                _sweep(to_u[stage + 1], to_word[stage], stage, to_u[stage])
            for stage in range(code.m):
                _sweep(to_word[stage], to_u[stage + 1], stage, to_word[stage + 1])
            yield Iteration(code.free & (to_u[0] < 1), to_u[-1] * to_word[-1] < 1, np.log(to_word[-1]))

    def run_kernel(self, code: Structure, llr: Floats, outputs: tuple[Array, ...]) -> None:
        from polardesign._decoders.bp_kernel import decode_frames, new_graph
        from polardesign._decoders.iterative_kernel import new_batch

        batch = new_batch(code, self.iterations, _ratios(llr), outputs)
        decode_frames(new_graph(code.free, _first_messages(code), _MAX_RATIO), batch)
        np.log(batch.beliefs, out=batch.beliefs)

    @property
    def paths(self) -> int:
        return 32  # numpy holds two messages for each of up to 16 columns


def _ratios(llr: Floats) -> Floats:
    return np.exp(np.clip(llr, -_MAX_CHANNEL_LLR, _MAX_CHANNEL_LLR))


def _first_messages(code: Structure) -> Floats:
    """The messages toward the codeword, [column, position], that follow from the frozen bits alone."""
    to_word = np.ones((code.m + 1, code.N))
    to_word[0, ~code.free] = _MAX_RATIO
    for stage in range(code.m):
        _sweep(to_word[stage], np.ones(code.N), stage, to_word[stage + 1])
    return to_word


def _sweep(arriving: Floats, opposing: Floats, stage: int, leaving: Floats) -> None:
    """Pass messages through one column of butterflies. A butterfly is its own inverse, so this serves both ways."""
    (in1, in2), (back1, back2), (out1, out2) = (
        each.reshape(-1, 2, 1 << stage).swapaxes(0, 1) for each in (arriving, opposing, leaving)
    )
    out1[:] = _check_node(in1, in2 * back2)
    out2[:] = _check_node(in1, back1) * in2


def _check_node(a: Floats, b: Floats) -> Floats:
    """The likelihood ratio of the sum of two bits."""
    a, b = np.clip(a, 1 / _MAX_RATIO, _MAX_RATIO), np.clip(b, 1 / _MAX_RATIO, _MAX_RATIO)
    return (a * b + 1) / (a + b)
