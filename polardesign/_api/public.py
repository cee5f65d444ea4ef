"""The public interface, as ``import polardesign`` offers it."""

from polardesign._algebra.monomials import Monomial, genz
from polardesign._api.optimizing import optimize
from polardesign._base.errors import InputError, InputWarning, Interrupted, PolarDesignError
from polardesign._base.version import __version__
from polardesign._bounds.bounding import bounds
from polardesign._code.code import Code
from polardesign._codec.decoder import decode
from polardesign._codec.encoder import encode
from polardesign._codec.matrices import generator_matrix, parity_check_matrix
from polardesign._construction.designing import design, reliability
from polardesign._formats.reading import load
from polardesign._formats.runs import load_run
from polardesign._formats.writing import save
from polardesign._reliability.ranking import Ranking
from polardesign._results.values import BoundPoint, Bounds, Curve, Point, Spectrum
from polardesign._simulation.simulating import simulate
from polardesign._spectrum.counting import weights

__all__ = [
    "BoundPoint",
    "Bounds",
    "Code",
    "Curve",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Monomial",
    "Point",
    "PolarDesignError",
    "Ranking",
    "Spectrum",
    "__version__",
    "bounds",
    "decode",
    "design",
    "encode",
    "generator_matrix",
    "genz",
    "load",
    "load_run",
    "optimize",
    "parity_check_matrix",
    "reliability",
    "save",
    "simulate",
    "weights",
]
