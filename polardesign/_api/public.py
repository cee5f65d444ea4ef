"""The public interface, as ``import polardesign`` offers it."""

from polardesign._algebra.monomials import Monomial, genz
from polardesign._api.comparing import compare
from polardesign._api.designing import design, reliability
from polardesign._api.optimizing import optimize
from polardesign._api.plotting import plot
from polardesign._api.saving import save
from polardesign._api.sequencing import sequence
from polardesign._base.errors import InputError, InputWarning, Interrupted, PolarDesignError
from polardesign._base.version import __version__
from polardesign._bounds.bounding import bounds
from polardesign._code.code import Code
from polardesign._code.linear import as_equations
from polardesign._codec.encoder import encode
from polardesign._codec.matrices import generator_matrix, parity_check_matrix
from polardesign._decoders.base import Decoded
from polardesign._decoders.decoding import decode
from polardesign._formats.curve_files import load_run
from polardesign._formats.reading import load
from polardesign._reliability.ranking import Ranking
from polardesign._results.bounds import BoundPoint, Bounds
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import Point, RarePoint
from polardesign._results.spectrum import Spectrum
from polardesign._simulation.simulating import simulate
from polardesign._simulation.vectors import vectors
from polardesign._spectrum.counting import weights
from polardesign._spectrum.explaining import formula

__all__ = [
    "BoundPoint",
    "Bounds",
    "Code",
    "Curve",
    "Decoded",
    "FalseAlarmPoint",
    "FalseAlarms",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Monomial",
    "Point",
    "PolarDesignError",
    "Ranking",
    "RarePoint",
    "Spectrum",
    "__version__",
    "as_equations",
    "bounds",
    "compare",
    "decode",
    "design",
    "encode",
    "formula",
    "generator_matrix",
    "genz",
    "load",
    "load_run",
    "optimize",
    "parity_check_matrix",
    "plot",
    "reliability",
    "save",
    "sequence",
    "simulate",
    "vectors",
    "weights",
]
