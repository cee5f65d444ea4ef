"""What an order is designed for."""

from dataclasses import dataclass

from polardesign._base.types import Ints
from polardesign._code.code import Code
from polardesign._code.crc import crc_degree
from polardesign._decoders.base import Decoder
from polardesign._design.methods.base import Method
from polardesign._design.methods.reliability import RELIABILITY
from polardesign._design.orders.ranking import Ranking, listed_ranking
from polardesign._design.recipe import Recipe

DESIGNED = "designed"  # the order's name, in labels


@dataclass(frozen=True)
class Task:
    """``sizes`` are the payload sizes that matter, and ``start`` is the order to beat. Orders are worst first."""

    start: Ranking
    sizes: range
    pac: str | None
    crc: str | None
    decoder: Decoder
    target_bler: float

    @property
    def N(self) -> int:
        return len(self.start.order)

    @property
    def crc_bits(self) -> int:
        return crc_degree(self.crc)

    def code(self, order: Ints, size: int) -> Code:
        return self.code_by(RELIABILITY, listed_ranking(DESIGNED, order, self.N), size)

    def code_by(self, method: Method, ranking: Ranking, size: int) -> Code:
        return Recipe(method).build(ranking, size, self.pac, self.crc)
