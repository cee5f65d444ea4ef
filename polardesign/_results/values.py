"""The plain results that counting, simulating and bounding return."""

import math
from dataclasses import asdict, dataclass
from itertools import pairwise

from polardesign._base.types import Json
from polardesign._code.code import Code

DEFAULT_TARGET_BLER = 1e-3


@dataclass(frozen=True)
class Spectrum:
    """Exact counts. ``weights`` omits the zero word, and any weight up to ``exact_up_to`` with no codeword.

    ``d_min`` and ``A_dmin`` are None until a codeword is found; ``d_min_at_least`` is always proven.
    """

    code: Code
    d_min: int | None
    A_dmin: int | None
    d_min_at_least: int
    weights: dict[int, int]
    exact_up_to: int
    method: str
    partial: bool = False
    breakdown: dict[int, int] | None = None

    def distance_json(self) -> Json:
        return {"d_min": self.d_min, "A_dmin": self.A_dmin, "d_min_at_least": self.d_min_at_least}

    def to_json(self) -> Json:
        result = {
            "code": self.code.to_json(),
            **self.distance_json(),
            "weights": {str(weight): count for weight, count in self.weights.items()},
            "exact_up_to": self.exact_up_to,
            "method": self.method,
            "partial": self.partial,
        }
        if self.breakdown is not None:
            result["breakdown"] = {str(row): share for row, share in self.breakdown.items()}
        return result


@dataclass(frozen=True)
class Point:
    """The counts at one Eb/N0, for ``K`` payload bits a frame. With no error, only ``ci95`` says anything."""

    ebn0_db: float
    K: int
    frames: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = 0
    seconds: float = 0.0

    @property
    def bler(self) -> float:
        return self.block_errors / max(1, self.frames)

    @property
    def ber(self) -> float:
        return self.bit_errors / max(1, self.frames * self.K)

    @property
    def ci95(self) -> tuple[float, float]:
        """The Clopper-Pearson interval for the block error rate."""
        from scipy.special import betaincinv

        errors, correct = self.block_errors, self.frames - self.block_errors
        low = float(betaincinv(errors, correct + 1, 0.025)) if errors else 0.0
        return low, float(betaincinv(errors + 1, correct, 0.975)) if correct else 1.0

    def counts_json(self) -> Json:
        return {key: value for key, value in asdict(self).items() if key != "K"}

    def to_json(self) -> Json:
        rates = {"bler": self.bler, "ber": self.ber, "ci95": list(self.ci95)}
        return {**self.counts_json(), **rates, "upper_limit_only": self.block_errors == 0}


@dataclass(frozen=True)
class Curve:
    """One code under one decoder."""

    code: Code
    list_size: int
    adaptive: bool
    engine: str
    seed: int
    points: tuple[Point, ...] = ()

    @property
    def decoder(self) -> str:
        if self.adaptive:
            return f"adaptive SCL, L ≤ {self.list_size}"
        return "SC" if self.list_size == 1 else f"SCL, L = {self.list_size}"

    def ebn0_at(self, bler: float) -> float | None:
        """Where the curve first falls through ``bler``, by log-linear interpolation. It never extrapolates."""
        measured = sorted((point.ebn0_db, point.bler) for point in self.points if point.block_errors)
        for (left, above), (right, below) in pairwise(measured):
            if above >= bler >= below and above > below:
                return left + (right - left) * math.log(above / bler) / math.log(above / below)
        return None

    def setup_json(self) -> Json:
        return {
            "code": self.code.to_json(),
            "name": self.code.name,
            "list": self.list_size,
            "adaptive": self.adaptive,
            "engine": self.engine,
            "seed": self.seed,
        }

    def to_json(self) -> Json:
        return {**self.setup_json(), "decoder": self.decoder, "points": [p.to_json() for p in self.points]}


@dataclass(frozen=True)
class BoundPoint:
    """Error rates that need no simulation. The union sums are None when no weight is known."""

    ebn0_db: float
    union_bhattacharyya: float | None
    union_q: float | None
    sc: float
    normal_approximation: float


@dataclass(frozen=True)
class Bounds:
    """The points, and the weights that their union sums came from."""

    spectrum: Spectrum
    points: tuple[BoundPoint, ...]

    @property
    def union(self) -> str:
        """The union sums are a "bound" on ML decoding with every weight, and an "estimate" when cut short."""
        return "bound" if self.spectrum.exact_up_to >= self.spectrum.code.N else "estimate"

    def to_json(self) -> Json:
        return {
            **self.spectrum.to_json(),
            "union": self.union,
            "points": [asdict(point) for point in self.points],
        }
