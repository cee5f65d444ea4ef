"""Two codes sent one after the other, as the 5G uplink sends a long payload."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from polardesign._base.errors import InputError
from polardesign._base.limits import whole_number
from polardesign._base.types import Json
from polardesign._code.code import CODE_FORMAT, CODE_VERSION, Code
from polardesign._code.structure import Structure


class TwoBlocks(Code):
    """``K`` and ``E`` are the whole's; ``N``, ``info`` and the rest are the second block's. A 0 fills an odd E."""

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
    return InputError(
        f"{what} takes one block, and the code has two; pick one from its \"blocks\", as in jq '.blocks[1]'"
    )
