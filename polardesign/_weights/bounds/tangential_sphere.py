"""Poltyrev's tangential sphere bound on ML decoding, for BPSK on the AWGN channel.

See Sason and Shamai, *Performance Analysis of Linear Codes under Maximum-Likelihood Decoding: A Tutorial*.
We write it as one integral over ψ, the angle between the received vector and the sent one.

Given ψ, the noise's direction across the sent vector is uniform on a sphere in n − 1 dimensions. A codeword at Hamming
distance w wins on a cap of that sphere, whose half-angle θ has cos θ = √(w / (n − w)) / tan ψ. So the sum U(ψ) of A_w
times each cap's share bounds the probability of error, and so does 1. The bound is the mean of min(1, U(ψ)).

U rises with ψ, and Poltyrev's cone ends where it reaches 1. A word with w > n sin²ψ has no cap there, so the bound
needs the spectrum only that far. The cone does not depend on the SNR.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from polardesign._base.types import Floats
from polardesign._results.spectrum import Spectrum

_FEWEST_BITS = 3  # with fewer, the sphere of directions is two points, or none
_NODES = 16  # of Gauss and Legendre's rule, on each piece of the range of ψ
_PIECES_A_ROOT_N = 2  # ψ has a standard deviation of about 1/√n where the bound is not negligible
_HALVINGS = 24  # of the pieces next to the first cap and to the cone's edge, where all happens at a high SNR
_ROUGH_BELOW = 32  # in a code this short, U is not smooth where a cap begins, so a piece ends there
_LEAST_SHARE = 1e-280  # a smaller cap is near underflow, and its upper bound is taken
_RADII = np.linspace(-24, 12, 73)  # standard deviations around the likeliest length of the received vector
_CAPS_AT_ONCE = 1 << 20  # bounds the memory


def tangential_sphere_bound(spectrum: Spectrum) -> Callable[[float], float] | None:
    """The bound as a function of Es/N0, as a ratio. None if the spectrum does not reach the edge of the cone."""
    n = spectrum.code.E
    if n < _FEWEST_BITS or not spectrum.weights:
        return None
    union, is_whole = _Union(spectrum.weights, n), spectrum.exact_up_to >= n
    widest = _first_angle(min(n, spectrum.exact_up_to + 1), n)
    if not is_whole and (union.log_at_most(widest) < 0 or union.log_at(np.array([widest]))[0] < 0):
        return None
    edge = _edge_of_cone(union, widest)
    angles, widths = _quadrature([_first_angle(weight, n) for weight in spectrum.weights], edge, n)
    log_terms = np.log(widths)
    log_terms[angles < edge] += np.minimum(0, union.log_at(angles[angles < edge]))

    def bound(esn0: float) -> float:
        from scipy.special import log_ndtr, logsumexp

        distance = math.sqrt(2 * n * esn0)  # of the sent vector from the origin, in standard deviations of the noise
        backwards = log_ndtr(-distance)  # the chance that ψ is over a right angle
        return min(1.0, math.exp(logsumexp(np.append(log_terms + _log_density(angles, n, distance), backwards))))

    return bound


def _first_angle(weight: int, n: int) -> float:
    """The least ψ at which a word of that weight can win."""
    return math.asin(math.sqrt(weight / n))


class _Union:
    """The logarithm of U(ψ), for ψ up to a right angle."""

    def __init__(self, counts: dict[int, int], n: int) -> None:
        self._n, self._weights = n, np.array(list(counts), float)
        self._log_counts = np.array([math.log(count) for count in counts.values()])

    def _sines_squared(self, angles: Floats) -> Floats:
        """[angle, weight]: sin²θ of each cap, or 0 where there is none."""
        sines, shares = np.sin(angles)[:, None] ** 2, self._weights / self._n
        return np.asarray(np.maximum(0, sines - shares) / np.maximum(sines * (1 - shares), np.finfo(float).tiny))

    def log_at_most(self, angle: float) -> float:
        """An upper bound, which spares the import of scipy for most spectra that are cut short."""
        with np.errstate(divide="ignore"):
            log_caps = (self._n - 2) / 2 * np.log(self._sines_squared(np.array([angle]))[0])
        return float(np.logaddexp.reduce(self._log_counts + log_caps))

    def log_at(self, angles: Floats) -> Floats:
        parts = np.array_split(angles, 1 + len(angles) * len(self._weights) // _CAPS_AT_ONCE)
        return np.concatenate([np.logaddexp.reduce(self._log_counts + self._log_caps(each), axis=1) for each in parts])

    def _log_caps(self, angles: Floats) -> Floats:
        """Each cap's share of the sphere, which is half the regularised beta function I(sin²θ; (n − 2)/2, 1/2)."""
        from scipy.special import betainc, betaln

        x, a = np.minimum(1, self._sines_squared(angles)), (self._n - 2) / 2
        share = betainc(a, 0.5, x)
        with np.errstate(divide="ignore"):
            at_most = a * np.log(x) - np.log1p(-x) / 2 - math.log(a) - betaln(a, 0.5)
            return np.asarray(np.where(share > _LEAST_SHARE, np.log(share), at_most) - math.log(2))


def _edge_of_cone(union: _Union, widest: float) -> float:
    """The ψ at which U reaches 1, or ``widest`` if it does not. Any narrower cone gives a bound too."""
    low, high = 0.0, widest
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if union.log_at(np.array([middle]))[0] < 0 else (low, middle)
    return high


def _quadrature(first_angles: list[float], edge: float, n: int) -> tuple[Floats, Floats]:
    """The nodes and weights of a rule for integrals over ψ, from the first cap to a right angle."""
    caps = [angle for angle in first_angles if angle < edge]
    corners = [*(caps if n < _ROUGH_BELOW else caps[:1]), edge, math.pi / 2]
    ends = [np.linspace(corners[0], math.pi / 2, math.ceil(_PIECES_A_ROOT_N * math.sqrt(n))), np.array(corners)]
    ends += [low + (high - low) * 0.5 ** np.arange(1, _HALVINGS) for low, high in pairwise(corners)]
    ends_in_order = np.unique(np.concatenate(ends))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    halves = np.diff(ends_in_order)[:, None] / 2
    return (ends_in_order[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def _log_density(angles: Floats, n: int, distance: float) -> Floats:
    """The logarithm of the density of ψ. It integrates over the length r of the received vector."""
    from scipy.special import logsumexp

    along, across = distance * np.cos(angles)[:, None], distance * np.sin(angles)
    likeliest = (along + np.sqrt(along**2 + 4 * n)) / 2
    deviation = 1 / np.sqrt(likeliest**2 + n)  # of ln r, in which the integrand is smooth and nearly Gaussian
    log_r = np.log(likeliest) + deviation * _RADII
    integral = logsumexp(n * log_r - (np.exp(log_r) - along) ** 2 / 2, axis=1, b=deviation * (_RADII[1] - _RADII[0]))
    log_scale = (1 - n / 2) * math.log(2) - math.log(math.pi) / 2 - math.lgamma((n - 1) / 2)
    return np.asarray(log_scale + (n - 2) * np.log(np.sin(angles)) - across**2 / 2 + integral)
