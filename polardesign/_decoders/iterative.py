"""What the iterative decoders, SCAN and belief propagation, share: the loop, the stopping rule and soft output."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, NamedTuple, Self

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request, check_length, check_no_equations
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import read_message, syndromes_of

MAX_ITERATIONS = 1000
_PASSES_AN_ITERATION = 4  # about what an iteration costs, in runs of SC


class Iteration(NamedTuple):
    """The state after an iteration, as arrays [frame, N].

    ``u`` and ``words`` are the hard decisions on u and on the codeword. ``beliefs`` are the codeword's extrinsic LLRs.
    """

    u: Array
    words: Array
    beliefs: Floats


@dataclass(frozen=True)
class IterativeDecoder(BlockDecoder):
    """A decoder that runs ``iterations`` iterations.

    If it ``stops_early``, a frame ends once the decisions on u encode to those on the codeword, and pass the CRC.
    """

    title: ClassVar[str]
    stops_early: ClassVar[bool]
    work_unit = "iterations"
    has_soft_output = True
    takes_precoders = False
    iterations: int

    @abstractmethod
    def iterate(self, code: Structure, llr: Floats) -> Iterator[Iteration]:
        """The definition in numpy: yield the state after each iteration, without end."""

    @abstractmethod
    def run_kernel(self, code: Structure, llr: Floats, outputs: tuple[Array, ...]) -> None:
        """Decode with the compiled kernel, stopping rule included.

        It fills in ``outputs``, which are by frame: the payload, whether it passes, the iterations (which must start at
        0), and the extrinsic LLRs (an empty array if they are not wanted).
        """

    def __post_init__(self) -> None:
        self._check_setting("iterations", 1, MAX_ITERATIONS)

    def for_code(self, code: Code) -> Self:
        check_length(code, self.title)
        check_no_equations(code, self.title)
        return self

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, count = finite(llr), len(llr)
        bits, passed, work = np.empty((count, code.K), np.uint8), np.empty(count, bool), np.zeros(count, np.int64)
        beliefs = np.empty((count if request.soft or request.engine == "numpy" else 0, code.N))
        if request.engine == "fast":
            self.run_kernel(code, llr, (bits, passed, work, beliefs))
        else:
            busy = np.ones(count, bool)
            for step in islice(self.iterate(code, llr), self.iterations):
                bits[busy], passed[busy] = read_message(code, step.u[busy], step.words[busy])
                beliefs[busy] = step.beliefs[busy]
                work += busy
                if self.stops_early:
                    busy &= ~passed | (polar_transform(step.u) != step.words).any(axis=1)
                if not busy.any():
                    break
        return Decoded(bits, passed, work=work, llr=llr + beliefs if request.soft else None)

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints | None:
        if self.stops_early:
            return None
        decoded = self.decode_block(code.unchecked, self.mother_llrs(code, llr, engine), Request(engine))
        return syndromes_of(code, decoded.bits)[:, None]

    def name(self) -> str:
        if self.iterations == 1:
            return f"{self.title}, 1 iteration"
        return f"{self.title}, {'up to ' if self.stops_early else ''}{self.iterations} iterations"

    def passes(self, code: Code) -> float:
        return _PASSES_AN_ITERATION * self.iterations
