"""What the built-in families share: they decode one block at a time, from the LLRs of its mother code."""

from abc import abstractmethod

import numpy as np

from polardesign._base.types import Array
from polardesign._code.code import Code
from polardesign._code.structure import Structure
from polardesign._codec.encoder import block_parts
from polardesign._decoders.base import Decoded, Decoder, Request
from polardesign._decoders.receiving import mother_llrs


class BlockDecoder(Decoder):
    @abstractmethod
    def decode_block(self, code: Structure, llr: Array, request: Request) -> Decoded:
        """From LLRs [frame, N] of the linear code, with rate matching and the CRC's mask undone."""

    def decode(self, code: Code, llr: Array, request: Request) -> Decoded:
        parts = [
            self.decode_block(block.structure, mother_llrs(block.structure, llr[:, sent]), request)
            for block, _, sent in block_parts(code)
        ]
        return parts[0] if len(parts) == 1 else _joined(*parts)


def _joined(first: Decoded, second: Decoded) -> Decoded:
    joints = {"bits": np.hstack, "passed": np.logical_and.reduce, "visits": sum}
    return Decoded(**{name: joints[name]([own, getattr(second, name)]) for name, own in first._arrays().items()})  # type: ignore[operator]
