"""Bounds on a code's block error rate, and approximations to it, that need no simulation."""

from dataclasses import asdict, dataclass

from polardesign._base.display import ShownAsTable
from polardesign._base.types import Json
from polardesign._results.spectrum import Spectrum


@dataclass(frozen=True)
class BoundPoint:
    """Bounds on the block error rate, and approximations to it, at one Eb/N0 on the binary-input AWGN channel.

    Attributes
    ----------
    ebn0_db : float
        The Eb/N0 in dB.
    union_bhattacharyya, union_q : float or None
        The union sums for maximum-likelihood decoding, with the Bhattacharyya bound and with the Q function for each
        word. None if no weight is known.
    sc : float
        An estimate of the BLER under SC decoding.
    normal_approximation : float
        About the least BLER of any code with this E and K.
    metaconverse : float or None
        A lower bound on the BLER of any code with this E and K.
    rcu : float or None
        The random-coding union bound: some code with this E and K errs no more often.
    sc_bound : float or None
        A proven upper bound on the BLER under exact SC decoding. None for long codes.
    tangential_sphere : float or None
        Poltyrev's tangential sphere bound on maximum-likelihood decoding. None unless enough weights were counted for
        it to be a bound.

    Examples
    --------
    >>> import polardesign as pd
    >>> point = pd.bounds(pd.design(8, 4), 4.0).points[0]
    >>> point.union_q < point.union_bhattacharyya
    True
    """

    ebn0_db: float
    union_bhattacharyya: float | None
    union_q: float | None
    sc: float
    normal_approximation: float
    metaconverse: float | None = None
    rcu: float | None = None
    sc_bound: float | None = None
    tangential_sphere: float | None = None


@dataclass(frozen=True, repr=False)
class Bounds(ShownAsTable):
    """A code's bounds over a range of Eb/N0, as `bounds` returns them.

    Attributes
    ----------
    spectrum : Spectrum
        The weights from which the union sums were made.
    points : tuple of BoundPoint
        The bounds at each Eb/N0.

    Examples
    --------
    >>> import polardesign as pd
    >>> [point.ebn0_db for point in pd.bounds(pd.design(8, 4), "2:1:4").points]
    [2.0, 3.0, 4.0]
    """

    spectrum: Spectrum
    points: tuple[BoundPoint, ...]

    @property
    def union(self) -> str:
        """What the union sums are: a "bound" on ML decoding if they have every weight, and otherwise an "estimate"."""
        return "bound" if self.spectrum.exact_up_to >= self.spectrum.code.E else "estimate"

    def to_json(self) -> Json:
        """The weights and the points, as the ``bounds`` command prints them in JSON."""
        return self.spectrum.to_json() | {"union": self.union, "points": [asdict(point) for point in self.points]}
