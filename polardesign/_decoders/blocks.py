"""What the built-in families share: they decode one block at a time, from the LLRs of its mother code."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polardesign._base.limits import MAX_SIMULATED_N
from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.encoder import block_parts
from polardesign._code.structure import Structure
from polardesign._decoders.base import Decoded, Decoder, Request, Unsuited
from polardesign._decoders.receiving import CERTAIN, mother_llrs, sent_llrs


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
