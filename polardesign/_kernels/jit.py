"""How kernels are compiled and cached."""

import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from polardesign._base.errors import log

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: IEEE operations in a fixed order give the same bits on every processor.
# No reference counting (_nrt): it would cost an atomic operation for each array at each call.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """numba notices a change only in a kernel's own file, so name the folder after all of them."""
    here = Path(__file__).parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(here.glob("*.py"))))
    return str(Path(numba.config.CACHE_DIR or here / "__pycache__") / f"kernels-{digest.hexdigest()[:12]}")


_CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile an entry point. Where the install folder is read-only, numba uses the user's cache."""
    shared_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = shared_folder


def inlined(function: Function) -> Function:
    """Compile a part of a kernel."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    # numba would compile a copy for each constant argument; LLVM folds constants as it inlines anyway.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return cast(Function, compiled)


def instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation for kernels by the LLVM code that it emits."""
    return cast(Callable[..., Any], intrinsic(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self.unsaid = threading.Lock()

    def on_start(self, compile_event: Any) -> None:
        ours = compile_event.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and self.unsaid.acquire(blocking=False):
            log.info("compiling the fast kernels, which takes a few seconds; later runs reuse them")

    def on_end(self, compile_event: Any) -> None:
        """numba requires this method."""


event.register("numba:compile", _CompileNotice())
