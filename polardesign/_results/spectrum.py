"""A code's weights, as far as they are proven."""

from dataclasses import dataclass
from typing import Any

from polardesign._base.types import Json
from polardesign._code.code import Code

_SHOWN_WEIGHTS = 6


@dataclass(frozen=True, repr=False)
class Spectrum:
    """Exact counts. ``weights`` omits the zero word, and any weight up to ``exact_up_to`` with no codeword.

    ``d_min`` and ``A_dmin`` are None until a codeword is found; ``d_min_at_least`` is always proven, and
    ``d_min_at_most`` is the weight of the lightest codeword seen.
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
    d_min_at_most: int | None = None

    def enumerator(self) -> Any:
        """1 + Σ A_w x^w as a sympy polynomial, as far as ``exact_up_to``."""
        import sympy

        return sympy.Poly.from_dict(
            {(weight,): count for weight, count in ({0: 1} | self.weights).items()}, sympy.Symbol("x")
        )

    def __repr__(self) -> str:
        counts = [f"{weight}: {count}" for weight, count in list(self.weights.items())[:_SHOWN_WEIGHTS]]
        shown = ", ".join(counts + ["…"] * (len(self.weights) > _SHOWN_WEIGHTS))
        return f"<Spectrum of {self.code}: {{{shown}}}, exact up to {self.exact_up_to}{', partial' * self.partial}>"

    def distance_json(self) -> Json:
        return {
            "d_min": self.d_min,
            "A_dmin": self.A_dmin,
            "d_min_at_least": self.d_min_at_least,
            "d_min_at_most": self.d_min_at_most,
        }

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
