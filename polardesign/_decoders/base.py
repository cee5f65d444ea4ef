"""What every decoder is, what it is asked for, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from polardesign._base.errors import InputError
from polardesign._base.limits import MAX_SIMULATED_N, count_of
from polardesign._base.types import Array, Ints, Json
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._decoders.receiving import CERTAIN, mother_llrs, sent_llrs
from polardesign._decoders.scl.fixed_point import FixedPoint

ENGINES = ("fast", "numpy")


@dataclass(frozen=True, eq=False)
class Decoded:
    """``passed`` says that ``bits`` pass the CRC, if there is one, and that Fano's decoder did not give up.

    ``visits`` counts Fano's forward moves. ``candidates`` is the final list, best metric first, with each path's
    ``metrics`` and ``candidates_passed``; it is shorter than L only if the code has fewer paths. ``work`` counts
    the passes, iterations or candidates of the families that have those. Soft output is ``llr``, the posterior LLRs
    of the bits sent, and from a list decoder ``p_wrong``, the chance that ``bits`` are wrong.
    """

    bits: Array
    passed: Array
    visits: Array | None = None
    candidates: Array | None = None
    metrics: Array | None = None
    candidates_passed: Array | None = None
    work: Array | None = None
    llr: Array | None = None
    p_wrong: Array | None = None

    @classmethod
    def _of_payloads(cls, bits: Array, passed: Array) -> Self:
        """Setting all nine frozen fields one by one would take a tenth of a call that decodes one frame."""
        result = object.__new__(cls)
        vars(result).update(bits=bits, passed=passed)
        return result

    def _given_up(self) -> Array:
        """Such a frame is an error, whatever it holds. Only Fano's decoder has any."""
        return np.asarray(~self.passed & (self.visits is not None))

    def _arrays(self) -> dict[str, Array]:
        """Those that are there. The first axis of each is the frame."""
        return {name: array for name, array in vars(self).items() if array is not None}


class Unsuited(InputError):
    """This family cannot take this code."""


class Request(NamedTuple):
    """How to decode, and what to return beside the payloads."""

    engine: str = "fast"
    keep_list: bool = False
    soft: bool = False


@dataclass(frozen=True, kw_only=True)
class Decoder(ABC):
    """A family, its settings and its arithmetic. A subclass's fields are its settings, named as the options are.

    ``exact`` asks for the exact check-node rule, and for exact LLRs from the demapper.
    """

    family: ClassVar[str]
    work_unit: ClassVar[str | None] = None  # what its ``Decoded.work`` counts
    has_soft_output: ClassVar[bool] = False
    keeps_list: ClassVar[bool] = False  # it is SC or a list decoder
    decodes_blocks_apart: ClassVar[bool] = False
    has_check_nodes: ClassVar[bool] = True
    checks_crc: ClassVar[bool] = True
    takes_precoders: ClassVar[bool] = True  # taps and equations
    needs_symmetry: ClassVar[bool] = False
    exact: bool = False

    @classmethod
    def setting_names(cls) -> list[str]:
        """Those of its own, which leaves out the arithmetic."""
        return [field.name for field in fields(cls) if field.name != "exact" and not field.name.startswith("_")]

    @abstractmethod
    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        """Decode a batch of LLRs as received, [frame, E], on this thread."""

    @abstractmethod
    def name(self) -> str:
        """For tables and legends. It shows every setting but the arithmetic."""

    @abstractmethod
    def passes(self, code: Code) -> float:
        """About what the hardest frame costs, in runs of SC. It sizes batches, so that Ctrl-C is heard."""

    def for_code(self, code: Code) -> Self:
        """This decoder, perhaps cut down to what the code allows, or ``Unsuited`` with the reason."""
        return self

    def _hold_to(self, name: str, low: int, high: int) -> None:
        """Check a setting, from ``__post_init__``."""
        vars(self)[name] = count_of(getattr(self, name), f"`{name}`", low, high)

    @property
    def paths(self) -> int:
        """How many sets of N LLRs it holds for each frame."""
        return 1

    def streams(self, request: Request) -> bool:
        """Whether it works through a batch a few frames at a time, so that a large one costs no more memory."""
        return False

    @property
    def needs_crc(self) -> bool:
        return False

    @property
    def is_min_sum_list(self) -> bool:
        """Whether it is SC or a list decoder, by min-sum in floating point.

        A simulator may then rescale the LLRs, drop the paths whose metric passes the sent word's and, where nothing
        ties, send only the zero word. None of that changes the error rate.
        """
        return False

    @property
    def list_sizes(self) -> list[int]:
        """The list sizes that are tried in turn, if it ``keeps_list``."""
        return []

    @property
    def fixed_point(self) -> FixedPoint | None:
        """Its arithmetic; None is floating point."""
        return None

    def in_arithmetic(self, fixed: FixedPoint | None) -> "Decoder":
        """The same decoder in that arithmetic, if its family has a choice."""
        return self

    def can_tie(self, code: Structure) -> bool:
        """Whether two of its candidates can have one metric even on AWGN, as when some positions are not sent."""
        return not code.copies.all()

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints | None:
        """[frame, word]: the syndromes of all the words that it would put to the CRC if none passed.

        ``llr`` is one block's, as received. None if this is not known, or if the CRC has a say in which words they are.
        """
        return None

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        """As a saved run knows it. A user's decoder is known by its answers too, and ours by their settings alone."""
        return self

    def warm_up(self, code: Code, engine: str) -> None:
        """Load or compile the kernels, so that this does not count as simulation time."""
        self.decode(code, np.zeros((0, code.E)), Request(engine))

    def to_json(self) -> Json:
        """All that decides its answers. A saved run's identity is made from this, so it must never change."""
        settings = {name: getattr(self, name) for name in self.setting_names()}
        return {"list": 1, "adaptive": False, **self._arithmetic_json(), "family": self.family, **settings}

    def _arithmetic_json(self) -> Json:
        return {"exact": True} if self.exact else {}

    def __str__(self) -> str:
        return "exact " * self.exact + self.name()


# What the built-in families share: they decode one block at a time, from the LLRs of its mother code.
class BlockDecoder(Decoder):
    decodes_blocks_apart = True

    @abstractmethod
    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """From LLRs [frame, N] of the linear code, with rate matching and the CRC's mask undone."""

    def mother_llrs(self, code: Structure, frames: Array, engine: str) -> Array:
        """What ``decode_block`` takes, from the LLRs as received."""
        return mother_llrs(code, frames)

    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        if len(code.blocks) == 1:
            return self.decode_sent(code.structure, llr, request)
        first, second = (self.decode_sent(each.structure, llr[:, sent], request) for each, _, sent in block_parts(code))
        return _joined(first, second, code.E)

    def decode_sent(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """From one block's LLRs as received, [frame, E]."""
        result = self.decode_block(code, self.mother_llrs(code, llr, request.engine), request)
        return result if result.llr is None else replace(result, llr=sent_llrs(code, result.llr))


def _joined(first: Decoded, second: Decoded, sent: int) -> Decoded:
    """A 0 fills an odd number of bits sent."""
    joints: dict[str, Callable[[Array, Array], Array]] = {
        "bits": lambda a, b: np.hstack([a, b]),
        "passed": np.logical_and,
        "visits": np.add,
        "work": np.add,
        "llr": lambda a, b: np.hstack([a, b, np.full((len(a), sent - a.shape[1] - b.shape[1]), CERTAIN)]),
        "p_wrong": lambda a, b: a + b - a * b,
    }
    return Decoded(**{name: joints[name](own, getattr(second, name)) for name, own in first._arrays().items()})


def check_length(code: Code, family: str, longest: int = MAX_SIMULATED_N) -> None:
    if longest < code.N:
        raise Unsuited(f"{family} stops at N = {longest}, and N is {code.N}; use a shorter code, or the list decoder")


def check_no_equations(code: Code, family: str) -> None:
    if any(block.structure.taps != 1 or block.structure.equations for block in code.blocks):
        raise Unsuited(
            f"{family} needs frozen bits that are 0, and {code} has {'taps' if code.pac else 'equations'}; "
            "use a plain polar code, with or without a CRC, or choose another `decoder`"
        )
