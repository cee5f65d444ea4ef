"""Soft cancellation, or SCAN (Fayyaz and Barry, IEEE JSAC 32(5), 2014).

It walks the tree in SC's order, but a node hands back beliefs in place of bits. A left child is told what its right
sibling believed in the last iteration.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Floats
from polardesign._code.structure import Structure
from polardesign._decoders.iterative import Iteration, IterativeDecoder
from polardesign._decoders.sc import check_node

if TYPE_CHECKING:
    from polardesign._decoders.iterative_kernel import Answers

_KNOWN = 1e120  # the belief in a frozen bit: above any sum of LLRs, and its square is still finite


@dataclass(frozen=True)
class Scan(IterativeDecoder):
    family = "scan"
    title = "SCAN"
    stops_early = False  # as published; stopping would lower the error rate by up to a quarter, and match no curve
    iterations: int = 4

    def iterate(self, code: Structure, llr: Floats) -> Iterator[Iteration]:
        u, last_right = np.zeros(llr.shape, bool), dict[tuple[int, int], Floats]()

        def node(llr: Floats, first: int) -> Floats:
            """What the bits from ``first`` on say of each position of their codeword, beyond its own LLR."""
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

    def run_kernel(self, code: Structure, llr: Floats, answers: "Answers") -> None:
        from polardesign._decoders import iterative_kernel as seats
        from polardesign._decoders import scan_kernel as scan
        from polardesign._decoders import steps_kernel as abreast

        setting = scan.new_graph(code), seats.new_seats(code.N), abreast.message_of(code), abreast.new_rule(self.exact)
        scan.decode_frames(*setting, _KNOWN, self.iterations, llr, answers)
