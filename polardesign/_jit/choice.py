"""The choice between our quicker compiler and numba's own, which gives the same results.

``compiler`` and ``cache`` depend on private names of numba's. A release of numba may lack one, or use it otherwise.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numba
from numba.core.compiler import Compiler
from numba.core.options import DefaultOptions

from polardesign._base.clock import work_clock
from polardesign._base.errors import log

# No fastmath: IEEE operations in a fixed order give the same bits on every processor.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
if hasattr(DefaultOptions, "_nrt"):  # no reference counting, which costs an atomic operation for each array and call
    OPTIONS["_nrt"] = False


class KernelPipeline:
    """What numba takes as a ``pipeline_class``. The choice waits until something must be compiled."""

    ours = "KernelCompiler"

    def __init__(self, *settings: Any) -> None:
        self._settings = settings

    def compile_extra(self, function: Any) -> Any:
        with work_clock.paused():  # compiling is charged to no time limit
            chosen = getattr(_our_compiler(), self.ours, Compiler)
            return chosen(*self._settings).compile_extra(function)


class PartPipeline(KernelPipeline):
    ours = "PartCompiler"


def cached_kernel(function: Callable[..., Any]) -> Any:
    """A kernel with our cache or, if that cannot work, with numba's."""
    compiled = numba.njit(pipeline_class=KernelPipeline, **OPTIONS)(function)
    try:
        from polardesign._jit.cache import attach_cache

        attach_cache(compiled, function)
    except Exception:
        compiled.enable_caching()
    return compiled


class _Pair(NamedTuple):
    first: int
    second: int


@cache
def _our_compiler() -> Any:
    """The module ``compiler`` if it can compile a small kernel, or else None. A note says why there is a wait."""
    try:
        ours = import_module("polardesign._jit.compiler")
        part = numba.njit(pipeline_class=ours.PartCompiler, no_cpython_wrapper=True, **OPTIONS)(lambda pair: pair.first)
        trial = numba.njit(pipeline_class=ours.KernelCompiler, **OPTIONS)(lambda pair: part(pair) - pair.second)
        with ours.tuples_passed_whole_unless_it_fails():
            if trial(_Pair(5, 3)) != 5 - 3:
                raise ArithmeticError
    except Exception as error:
        log.info(
            "compiling the fast kernels by numba's own compiler, since ours fails with numba %s (%s); "
            "that takes about 20 s, and later runs reuse them",
            numba.__version__,
            type(error).__name__,
        )
        return None
    log.info("compiling the fast kernels, which takes a few seconds; later runs reuse them")
    return ours
