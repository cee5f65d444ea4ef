"""Code block segmentation: the 5G uplink splits a long payload into two blocks, sent one after the other."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from polardesign._base.errors import InputError
from polardesign._base.limits import whole_number
from polardesign._base.types import Json
from polardesign._code.code import CODE_FORMAT, CODE_VERSION, Code
from polardesign._code.structure import Structure


class TwoBlocks(Code):
    """A code that is two blocks, each encoded and decoded by itself.

    ``K`` and ``E`` count both blocks, while ``N``, ``info`` and the other fields are the second block's. If E is odd, a
    0 is sent last. There is no single ``structure``: use those of ``blocks``.
    """

    _blocks: tuple[Code, Code]
    _sent: int

    def __init__(self, first: Code, second: Code, sent: int, design: Mapping[str, Any], name: str | None = None):
        if len(first.blocks + second.blocks) > 2 or (first.N, first.crc) != (second.N, second.crc):
            raise InputError("the two blocks differ in N or CRC; give two plain blocks that agree in both")
        sent = whole_number(sent, "E", first.E + second.E, first.E + second.E + 1)
        vars(self).update(second.__getstate__(), design=dict(design), name=name, _blocks=(first, second), _sent=sent)

    @cached_property
    def structure(self) -> Structure:
        raise one_block_only("this")

    @property
    def blocks(self) -> tuple[Code, ...]:
        return self._blocks

    @property
    def K(self) -> int:
        return sum(block.K for block in self._blocks)

    @property
    def E(self) -> int:
        return self._sent

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TwoBlocks) and (self._blocks, self._sent) == (other._blocks, other._sent)

    def __hash__(self) -> int:
        return hash(self._blocks)

    def __getstate__(self) -> Json:
        return super().__getstate__() | {"_blocks": self._blocks, "_sent": self._sent}

    def additions(self) -> Json:
        return {"E": self.E, "blocks": [block.to_json() for block in self._blocks]}

    def to_json(self) -> Json:
        head = {"format": CODE_FORMAT, "version": CODE_VERSION, "N": self.N, "K": self.K}
        return {**head, **self.additions(), "design": dict(self.design)}


def one_block_only(what: str) -> InputError:
    """The error for an operation, named by ``what``, that cannot take a code of two blocks."""
    return InputError(
        f"{what} takes one block, and the code has two; pick one from its \"blocks\", as in jq '.blocks[1]'"
    )
