"""A code's weight spectrum, as far as it has been counted."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polardesign._base.display import ShownAsTable
from polardesign._base.types import Json
from polardesign._code.code import Code


@dataclass(frozen=True, repr=False)
class Spectrum(ShownAsTable):
    """Exact counts of a code's codewords by weight, as `weights` returns them.

    Attributes
    ----------
    code : Code
        The code.
    d_min, A_dmin : int or None
        The minimum distance, and the number of codewords of that weight. None until they are proven.
    d_min_at_least : int
        A proven lower bound on the minimum distance.
    weights : dict
        The number of codewords of each weight. It omits the zero word, and the weights that no codeword has.
    exact_up_to : int
        The weight up to which `weights` is complete.
    method : str
        How the words were counted.
    partial : bool
        Whether the count ended before it reached the weight that was asked for.
    breakdown : dict or None
        If it was asked for, how many of the lightest words have each row as their first.
    d_min_at_most : int or None
        The weight of the lightest codeword that was seen.
    average : dict or None
        If it was asked for, the mean number of codewords of each weight over random precoders, as a ``Fraction``. These
        are not counts of this code. It omits the weights whose mean is 0.
    average_up_to : int or None
        The weight up to which `average` is complete.
    words : tuple or None
        If they were asked for, the light codewords, each as a tuple of the ascending positions of its ones.

    Examples
    --------
    >>> import polardesign as pd
    >>> spectrum = pd.weights(pd.design(8, 4))
    >>> spectrum.d_min, spectrum.A_dmin
    (4, 14)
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
    average: dict[int, Fraction] | None = None
    average_up_to: int | None = None
    words: tuple[tuple[int, ...], ...] | None = None

    def enumerator(self) -> Any:
        """The weight enumerator 1 + Σ A_w x^w as a sympy polynomial, as far as ``exact_up_to``."""
        import sympy

        terms = {(weight,): count for weight, count in ({0: 1} | self.weights).items()}
        return sympy.Poly.from_dict(terms, sympy.Symbol("x"))

    def distance_json(self) -> Json:
        """What is known of the minimum distance, as JSON."""
        return {
            "d_min": self.d_min,
            "A_dmin": self.A_dmin,
            "d_min_at_least": self.d_min_at_least,
            "d_min_at_most": self.d_min_at_most,
        }

    def to_json(self) -> Json:
        """The code and its counts, as the ``enumerate`` command prints them in JSON."""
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
        if self.average is not None:
            result["average"] = {str(weight): as_number(mean) for weight, mean in self.average.items()}
            result["average_fractions"] = {str(weight): str(mean) for weight, mean in self.average.items()}
            result["average_up_to"] = self.average_up_to
        if self.words is not None:
            result["words"] = [*map(list, self.words)]
        return result


def as_number(mean: Fraction) -> float:
    """The nearest float or, from 2^53 on, where floats are whole and may overflow, the nearest integer."""
    return float(mean) if mean < 2**53 else round(mean)
