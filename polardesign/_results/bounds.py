"""Error rates that need no simulation."""

from dataclasses import asdict, dataclass

from polardesign._base.types import Json
from polardesign._results.spectrum import Spectrum


@dataclass(frozen=True)
class BoundPoint:
    """The union sums are None when no weight is known. The three limits after ``sc`` depend on E and K alone.

    ``sc`` is an estimate. ``sc_bound`` is proven to be at least the BLER of exact SC; it is None for long codes.
    """

    ebn0_db: float
    union_bhattacharyya: float | None
    union_q: float | None
    sc: float
    normal_approximation: float
    metaconverse: float | None = None
    rcu: float | None = None
    sc_bound: float | None = None


@dataclass(frozen=True)
class Bounds:
    """The points, and the weights that their union sums came from."""

    spectrum: Spectrum
    points: tuple[BoundPoint, ...]

    @property
    def union(self) -> str:
        """The union sums are a "bound" on ML decoding with every weight, and an "estimate" when cut short."""
        return "bound" if self.spectrum.exact_up_to >= self.spectrum.code.E else "estimate"

    def to_json(self) -> Json:
        return {
            **self.spectrum.to_json(),
            "union": self.union,
            "points": [asdict(point) for point in self.points],
        }
