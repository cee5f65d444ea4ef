"""What SCAN and belief propagation share: iterations, soft output, and when to stop."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from polardesign._algebra.transform import polar_transform
from polardesign._base.types import Array, Floats, Ints
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._decoders.base import BlockDecoder, Decoded, Request, check_length, check_no_equations
from polardesign._decoders.receiving import finite
from polardesign._decoders.sc import read_message, syndromes_of

if TYPE_CHECKING:
    from polardesign._decoders.iterative_kernel import Answers

MAX_ITERATIONS = 1000
_PASSES_AN_ITERATION = 4


class Iteration(NamedTuple):
    """Arrays [frame, N]. ``beliefs`` are what the code adds to each position's LLR."""

    u: Array
    words: Array
    beliefs: Floats


@dataclass(frozen=True)
class IterativeDecoder(BlockDecoder):
    """One that ``stops_early`` does so once its u encodes to its own decisions on the word, and passes the CRC."""

    title: ClassVar[str]
    stops_early: ClassVar[bool]
    work_unit = "iterations"
    has_soft_output = True
    takes_precoders = False
    iterations: int

    @abstractmethod
    def iterate(self, code: Structure, llr: Floats) -> Iterator[Iteration]:
        """The definition, in numpy and without end."""

    @abstractmethod
    def run_kernel(self, code: Structure, llr: Floats, answers: "Answers") -> None:
        """Its fast twin, with the stopping rule."""

    def __post_init__(self) -> None:
        self._hold_to("iterations", 1, MAX_ITERATIONS)

    def for_code(self, code: Code) -> Self:
        check_length(code, self.title)
        check_no_equations(code, self.title)
        return self

    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        llr, count = finite(llr), len(llr)
        bits, passed, work = np.empty((count, code.K), np.uint8), np.empty(count, bool), np.zeros(count, np.int64)
        beliefs = np.empty((count if request.soft or request.engine == "numpy" else 0, code.N))
        if request.engine == "fast":
            from polardesign._decoders.iterative_kernel import Answers

            self.run_kernel(code, llr, Answers(bits, passed, work, beliefs))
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
        up_to = "up to " if self.stops_early and self.iterations > 1 else ""
        return f"{self.title}, {up_to}{self.iterations} iteration{'s' * (self.iterations > 1)}"

    def passes(self, code: Code) -> float:
        return _PASSES_AN_ITERATION * self.iterations
