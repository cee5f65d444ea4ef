"""Where classes and functions were defined in earlier releases, since stored things still name those places.

A pickle names each class by its module. The digest of a user's function, which a saved run keeps, names the module of
each of our functions that it calls.
"""

import sys
from importlib import import_module
from types import ModuleType

# For each public name, its module in the last release that wrote it into pickles and digests.
RELEASED_HOMES = {
    name: f"polardesign.{module}"
    for module, names in {
        "_algebra.monomials": "Monomial genz",
        "_api.comparing": "compare",
        "_api.designing": "design reliability",
        "_api.optimizing": "optimize",
        "_api.plotting": "plot",
        "_api.sequencing": "sequence",
        "_base.errors": "InputError InputWarning Interrupted PolarDesignError",
        "_bounds.bounding": "bounds",
        "_code.code": "Code",
        "_code.linear": "as_equations",
        "_codec.encoder": "encode",
        "_codec.matrices": "generator_matrix parity_check_matrix",
        "_decoders.base": "Decoded",
        "_decoders.decoding": "decode",
        "_formats.curve_files": "load_run",
        "_formats.reading": "load",
        "_formats.writing": "save",
        "_reliability.ranking": "Ranking",
        "_results.bounds": "BoundPoint Bounds",
        "_results.curves": "Curve",
        "_results.false_alarms": "FalseAlarmPoint FalseAlarms",
        "_results.points": "Point RarePoint",
        "_results.spectrum": "Spectrum",
        "_simulation.simulating": "simulate",
        "_simulation.vectors": "vectors",
        "_spectrum.counting": "weights",
        "_spectrum.explaining": "formula",
    }.items()
    for name in names.split()
}

# The modules that old pickles name and that are gone, and where their contents are now.
_MOVED = {
    "_decoders.decoding": "_api.decode",
    "_decoders.fixed_point": "_decoders.scl.fixed_point",
    "_decoders.list_fixed": "_decoders.scl.decoder",
    "_decoders.lists": "_decoders.scl.decoder",
    "_reliability": "_design.orders",
    "_reliability.ranking": "_design.orders.ranking",
    "_reliability.tal_vardy": "_design.orders.tal_vardy",
}


class _MovedModule(ModuleType):
    """A stand-in for a module that has moved. It imports the real one only when a name is looked up in it."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that look through all loaded modules ask for these
            raise AttributeError(name)
        return getattr(import_module(f"polardesign.{_MOVED[self.__name__.removeprefix('polardesign.')]}"), name)


def register_moved_modules() -> None:
    """Make the old module names importable, so that old pickles load."""
    for name in _MOVED:
        sys.modules.setdefault(f"polardesign.{name}", _MovedModule(f"polardesign.{name}"))
