"""Soft cancellation, or SCAN (Fayyaz and Barry, IEEE JSAC 32(5), 2014).

It walks the tree in SC's order, but a node returns beliefs (extrinsic LLRs) in place of hard decisions. The LLRs of a
left child use the beliefs that its right sibling returned in the last iteration.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats
from polardesign._code.structure import Structure
from polardesign._decoders.iterative import Iteration, IterativeDecoder
from polardesign._decoders.sc import check_node

_KNOWN = 1e120  # the belief in a frozen bit: above any sum of LLRs, and its square is still finite


@dataclass(frozen=True)
class Scan(IterativeDecoder):
    family = "scan"
    title = "SCAN"
    stops_early = False  # as published; stopping would lower the error rate by up to a quarter, and match no curve
    iterations: int = 4

    def iterate(self, code: Structure, llr: Floats) -> Iterator[Iteration]:
        u = np.zeros(llr.shape, bool)
        last_right: dict[tuple[int, int], Floats] = {}  # by a node's first bit and size: its right child's beliefs

        def node(llr: Floats, first: int) -> Floats:
            """The extrinsic LLRs of the codeword of the node whose bits start at ``first``."""
            size, half = llr.shape[1], llr.shape[1] // 2
            if not code.free[first : first + size].any():
                return np.full(llr.shape, _KNOWN)
            if code.free[first : first + size].all():
                u[:, first : first + size] = polar_transform(llr < 0)
                return np.zeros(llr.shape)
            a, b = llr[:, :half], llr[:, half:]
            left = node(check_node(a, b + last_right.get((first, size), 0.0), self.exact), first)
            from_left = check_node(left, a, self.exact)
            right = last_right[first, size] = node(b + from_left, first + half)
            return np.hstack([check_node(left, right + b, self.exact), right + from_left])

        while True:
            beliefs = node(llr, 0)
            yield Iteration(u, llr + beliefs < 0, beliefs)

    def run_kernel(self, code: Structure, llr: Floats, outputs: tuple[Array, ...]) -> None:
        from polardesign._decoders.iterative_kernel import new_batch
        from polardesign._decoders.sc_kernel import new_rule
        from polardesign._decoders.scan_kernel import decode_frames, new_graph

        decode_frames(new_graph(code), new_batch(code, self.iterations, llr, outputs), new_rule(self.exact), _KNOWN)
