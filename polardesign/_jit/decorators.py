"""The decorators that compile a function: as a kernel, which Python calls, or as a part, which only kernels call."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from polardesign._jit.choice import OPTIONS, PartPipeline, cached_kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile an entry point, and cache it."""
    return cast(Function, cached_kernel(function))


def direct_kernel(function: Function) -> Function:
    """Compile a kernel whose arguments always have the same types as in its first call.

    The types are not checked again, since with thirty arrays that takes longer than decoding a frame.
    """
    compiled: Any = kernel(function)
    entry_point = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal entry_point
        if entry_point is None or numba.config.BOUNDSCHECK:  # the run that checks bounds checks this promise too
            entry_point = compiled.compile(tuple(map(numba.typeof, arguments)))
            assert len(compiled.signatures) == 1
        return entry_point(*arguments)

    return cast(Function, call)


def inlined(function: Function) -> Function:
    """Compile a part of a kernel, which is inlined into each caller."""
    return _part(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a large part once, however often it is called."""
    return _part(function)


def _part(function: Function, **options: bool) -> Function:
    compiled = numba.njit(pipeline_class=PartPipeline, no_cpython_wrapper=True, **options, **OPTIONS)(function)
    # numba would compile a copy for each constant argument; LLVM folds constants as it inlines anyway.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return cast(Function, compiled)


def instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation for kernels by the LLVM code that it emits.

    The function takes a typing context and the types of the arguments. It returns the operation's signature, and a
    function that builds its code. Kernels call it without the first argument.
    """
    return cast(Callable[..., Any], intrinsic(function))
