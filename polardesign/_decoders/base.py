"""The interface of every decoder: what it is asked for, what it returns, and what other code may ask about it.

The built-in families derive from ``BlockDecoder``, which handles segmentation and rate matching for them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from polardesign._base.errors import InputError, log
from polardesign._base.limits import MAX_SIMULATED_N, count_of
from polardesign._base.types import Array, Ints, Json
from polardesign._code.code import Code, design_record
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._decoders.receiving import CERTAIN, mother_llrs, sent_llrs
from polardesign._decoders.scl.fixed_point import FixedPoint

ENGINES = ("fast", "numpy")


@dataclass(frozen=True, eq=False)
class Decoded:
    """What ``decode`` returns when it is asked for more than the payload bits.

    Every array starts with the batch's axes, written "..." below. An attribute that does not apply is None.

    Attributes
    ----------
    bits : numpy.ndarray
        The payload, of shape (..., K).
    passed : numpy.ndarray
        Whether `bits` pass the CRC, if there is one, and Fano's decoder did not give up.
    visits : numpy.ndarray or None
        The forward moves of Fano's decoder.
    candidates : numpy.ndarray or None
        With ``keep_list``, the payloads of the final list, best metric first, of shape (..., L, K). The list is shorter
        than L only if the code has fewer paths.
    metrics : numpy.ndarray or None
        With ``keep_list``, the path metric of each candidate, of shape (..., L). Smaller is more likely.
    candidates_passed : numpy.ndarray or None
        With ``keep_list``, whether each candidate passes the CRC, of shape (..., L).
    work : numpy.ndarray or None
        The runs of SC for "flip" and "ensemble", the iterations for "scan" and "bp", or the candidates for "osd".
    llr : numpy.ndarray or None
        With ``soft``, the posterior LLRs of the bits that were sent, of shape (..., E).
    p_wrong : numpy.ndarray or None
        With ``soft`` and the list decoder, the probability that `bits` are wrong.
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
        """A quick constructor. Setting nine frozen fields would take a tenth of a call that decodes one frame."""
        result = object.__new__(cls)
        vars(result).update(bits=bits, passed=passed)
        return result

    def _given_up(self) -> Array:
        """The frames that Fano's decoder gave up. They count as errors, whatever their bits are."""
        return np.asarray(~self.passed & (self.visits is not None))

    def _arrays(self) -> dict[str, Array]:
        """The attributes that are not None, by name. The first axis of each is the frame."""
        return {name: array for name, array in vars(self).items() if array is not None}


class Unsuited(InputError):
    """Raised when a family of decoders cannot decode a code, as when SC-flip is given a code without a CRC."""


class Request(NamedTuple):
    """How to decode, and what to return beside the payloads."""

    engine: str = "fast"
    keep_list: bool = False
    soft: bool = False


@dataclass(frozen=True, kw_only=True)
class Decoder(ABC):
    """A decoder: a family, its settings and its arithmetic.

    A subclass's fields are its settings, named as the keywords of ``decode`` are. ``exact`` asks for the exact
    check-node rule, and for exact LLRs from the demapper.
    """

    family: ClassVar[str]
    work_unit: ClassVar[str | None] = None  # what its ``Decoded.work`` counts
    has_soft_output: ClassVar[bool] = False
    keeps_list: ClassVar[bool] = False  # it is SC or a list decoder
    decodes_blocks_apart: ClassVar[bool] = False  # it decodes each block of a segmented code by itself
    has_check_nodes: ClassVar[bool] = True
    checks_crc: ClassVar[bool] = True
    takes_precoders: ClassVar[bool] = True  # it decodes codes with taps or equations
    needs_symmetry: ClassVar[bool] = False  # it needs a code with many automorphisms
    exact: bool = False

    @classmethod
    def setting_names(cls) -> list[str]:
        """The names of the family's own settings. ``exact``, which all families have, is left out."""
        return [field.name for field in fields(cls) if field.name != "exact" and not field.name.startswith("_")]

    @abstractmethod
    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        """Decode a batch of LLRs as received, [frame, E], on this thread."""

    @abstractmethod
    def name(self) -> str:
        """The decoder's name in tables and legends. It shows every setting but the arithmetic."""

    @abstractmethod
    def passes(self, code: Code) -> float:
        """Roughly what the hardest frame costs, in runs of SC. Batches are sized by it, so that Ctrl-C acts soon."""

    def for_code(self, code: Code) -> Self:
        """This decoder, with its settings lowered to what the code allows. Raise ``Unsuited`` if it cannot be used."""
        return self

    def note_other_design(self, code: Code) -> None:
        """Say so, if the code was designed for a list that this decoder does not have."""
        size = design_record(code).design_list
        if size is not None and not (self.keeps_list and self.list_sizes[-1] == size):
            remedy = f"; `design_list={self.list_sizes[-1]}` designs for that" if self.keeps_list else ""
            log.info("a code that `method='auto'` designed for L = %s is decoded by %s%s", size, self.name(), remedy)

    def _check_setting(self, name: str, low: int, high: int) -> None:
        """Require a setting to be a whole number from ``low`` to ``high``. Call it from ``__post_init__``."""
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
        """Whether the CRC tells it when to stop, so that it cannot run without one."""
        return False

    @property
    def is_min_sum_list(self) -> bool:
        """Whether it is SC or a list decoder, with the min-sum rule in floating point.

        A simulator may then rescale the LLRs, drop the paths whose metric exceeds the sent word's and, where no paths
        tie, send only the zero word. None of that changes the error rate.
        """
        return False

    @property
    def list_sizes(self) -> list[int]:
        """The list sizes that are tried in turn, if it ``keeps_list``."""
        return []

    @property
    def fixed_point(self) -> FixedPoint | None:
        """Its fixed-point arithmetic, or None for floating point."""
        return None

    def in_arithmetic(self, fixed: FixedPoint | None) -> "Decoder":
        """The same decoder in fixed point, or in floating point for None. A family without the choice is unchanged."""
        return self

    def can_tie(self, code: Structure) -> bool:
        """Whether two candidates can have equal metrics even on AWGN, as when some positions are not sent."""
        return not code.copies.all()

    def syndromes_tried(self, code: Structure, llr: Array, engine: str) -> Ints | None:
        """The CRC syndromes, [frame, word], of all the words that it would test if none of them passed.

        False-alarm rates are computed from these. ``llr`` is one block's, as received. The result is None if the words
        are not known, or if they depend on the CRC.
        """
        return None

    def with_answers(self, digest_of_answers: Callable[[], str]) -> Self:
        """This decoder as a saved run identifies it.

        A built-in decoder is identified by its settings. A user's decoder also records a digest of its answers.
        """
        return self

    def warm_up(self, code: Code, engine: str) -> None:
        """Load or compile the kernels, so that this does not count as simulation time."""
        self.decode(code, np.zeros((0, code.E)), Request(engine))

    def to_json(self) -> Json:
        """Everything that decides its answers. Saved runs are identified by this, so its form must never change."""
        settings = {name: getattr(self, name) for name in self.setting_names()}
        return {"list": 1, "adaptive": False, **self._arithmetic_json(), "family": self.family, **settings}

    def _arithmetic_json(self) -> Json:
        return {"exact": True} if self.exact else {}

    def __str__(self) -> str:
        return f"exact {self.name()}" if self.exact else self.name()


class BlockDecoder(Decoder):
    """A decoder that takes one block of a segmented code at a time, as the LLRs of that block's mother code."""

    decodes_blocks_apart = True

    @abstractmethod
    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """Decode LLRs [frame, N] of the linear mother code: rate matching and the CRC's mask are already undone."""

    def mother_llrs(self, code: Structure, frames: Array, engine: str) -> Array:
        """Turn one block's LLRs as received into those that ``decode_block`` takes."""
        return mother_llrs(code, frames)

    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        if len(code.blocks) == 1:
            return self.decode_sent(code.structure, llr, request)
        first, second = (self.decode_sent(each.structure, llr[:, sent], request) for each, _, sent in block_parts(code))
        return _joined(first, second, code.E)

    def decode_sent(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """Decode one block's LLRs as received, [frame, E]."""
        result = self.decode_block(code, self.mother_llrs(code, llr, request.engine), request)
        return result if result.llr is None else replace(result, llr=sent_llrs(code, result.llr))


def _joined(first: Decoded, second: Decoded, sent: int) -> Decoded:
    """The result for a code of two blocks. If ``sent`` is odd, its last bit is a filler that is known to be 0."""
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
    """Refuse a code that is too long for the family."""
    if longest < code.N:
        raise Unsuited(f"{family} stops at N = {longest}, and N is {code.N}; use a shorter code, or the list decoder")


def check_no_equations(code: Code, family: str) -> None:
    """Refuse a PAC code, or one with dynamic frozen bits."""
    if any(block.structure.taps != 1 or block.structure.equations for block in code.blocks):
        raise Unsuited(
            f"{family} needs frozen bits that are 0, and {code} has {'taps' if code.pac else 'equations'}; "
            "use a plain polar code, as `pac='none'` designs, with or without a CRC, or choose another `decoder`"
        )
