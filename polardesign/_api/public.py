"""The public interface, as ``import polardesign`` offers it."""

from polardesign._algebra.monomials import Monomial
from polardesign._api.as_equations import as_equations
from polardesign._api.bounds import bounds
from polardesign._api.codec import codec
from polardesign._api.compare import compare
from polardesign._api.decode import decode
from polardesign._api.design import design
from polardesign._api.encode import encode
from polardesign._api.formula import formula
from polardesign._api.generator_matrix import generator_matrix
from polardesign._api.genz import genz
from polardesign._api.load import load
from polardesign._api.load_run import load_run
from polardesign._api.optimize import optimize
from polardesign._api.parity_check_matrix import parity_check_matrix
from polardesign._api.plot import plot
from polardesign._api.reliability import reliability
from polardesign._api.save import save
from polardesign._api.sequence import sequence
from polardesign._api.simulate import simulate
from polardesign._api.table import table
from polardesign._api.vectors import vectors
from polardesign._api.weights import weights
from polardesign._base.errors import InputError, InputWarning, Interrupted, PolarDesignError
from polardesign._base.version import __version__
from polardesign._code.code import Code
from polardesign._decoders.base import Decoded
from polardesign._design.orders.ranking import Ranking
from polardesign._results.bounds import BoundPoint, Bounds
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarmPoint, FalseAlarms
from polardesign._results.points import Point, RarePoint
from polardesign._results.spectrum import Spectrum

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
    "codec",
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
    "table",
    "vectors",
    "weights",
]

# A pickle names a class by its module. Under the public name it stays readable wherever the class is moved.
for _name in __all__:
    if isinstance(_class := globals()[_name], type):
        _class.__module__ = "polardesign"
