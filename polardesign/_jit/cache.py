"""The cache of compiled kernels on disk. If it cannot be read or written, the kernels are simply compiled again."""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize

from polardesign._base.fingerprint import kernel_digest

_CHECKSUM = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each kernel, named after all that decides its machine code, so that no stale one is ever read.

    numba's own cache notices a change only in a kernel's own file, and shares one index among processors.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.removeprefix('polardesign.')}.{function.__name__}"

    def _files(self, signature: Any, codegen: Any) -> list[Path]:
        """The places where this kernel may be stored, in order of preference."""
        versions = sys.version, numba.__version__, llvmlite.__version__, numba.config.BOUNDSCHECK
        variant = hashlib.sha256(repr((versions, codegen.magic_tuple(), signature)).encode()).hexdigest()[:16]
        return [folder / f"kernels-{kernel_digest()}" / f"{self._name}-{variant}.bin" for folder in _folders()]

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for file in self._files(signature, context.codegen()):
            with suppress(Exception):
                content = file.read_bytes()
                if hashlib.sha256(content[_CHECKSUM:]).digest() == content[:_CHECKSUM]:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content[_CHECKSUM:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        for file in self._files(signature, result.codegen):
            draft = file.with_suffix(f".{os.urandom(6).hex()}.tmp")
            try:
                content = serialize.dumps(result._reduce())
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(file)
                return
            except Exception:
                with suppress(OSError):
                    draft.unlink()


def attach_cache(kernel: Any, function: Callable[..., Any]) -> None:
    """Give a kernel this cache. Raises AttributeError if numba lacks a name that the cache needs."""
    _ = kernel._cache, compiler.CompileResult._rebuild, compiler.CompileResult._reduce, serialize.dumps
    kernel._cache = KernelCache(function)


def _folders() -> list[Path]:
    """The cache's folders: ``NUMBA_CACHE_DIR`` or else the install folder, and then the user's cache."""
    folders = [Path(numba.config.CACHE_DIR or Path(__file__).with_name("__pycache__"))]
    with suppress(RuntimeError):  # no home folder
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "polardesign")
    return folders
