"""A digest of a user's function: of its code, and of all the values that it refers to.

A saved simulation keeps the digest of a user's decoder or channel, and is resumed only if that is unchanged. So two
functions that differ must get different digests. The same function may now and then get a new one, which only costs a
fresh start. What a function reads from files or from the environment is not seen.
"""

import dis
import hashlib
import importlib.util
import inspect
import io
import os
import pickle
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from polardesign._base.released_names import RELEASED_HOMES

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_BOOKKEEPING = ("__dict__", "__weakref__", "__doc__", "__annotations__", "__slotnames__", "_abc_impl")
_HOME_OF_OUR_WRAPPER = "polardesign._api.calls"  # it changes no result, and saved runs hold digests without it
UNKNOWABLE = "unrepeatable-"
"""Starts the digest of a function that holds something opaque, such as a lock. The rest is random."""


def function_digest(function: Callable[..., Any]) -> str:
    """The digest in hex, or a random one that starts with ``UNKNOWABLE`` if it cannot be computed."""
    content = io.BytesIO()
    try:
        _Describer(content).dump(function)
    except Exception:  # pickling fails in as many ways as there are classes
        return UNKNOWABLE + os.urandom(8).hex()
    return hashlib.sha256(content.getvalue()).hexdigest()[:16]


class _Describer(pickle.Pickler):
    """A pickler whose output is only ever hashed.

    Pickle writes a function, a class or a module as its name alone. This writes the user's own in full, and describes
    an installed or compiled one by the digest of its file.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._seen: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, thing: Any) -> Any:
        if id(thing) in self._seen:
            return self._seen[id(thing)][0]
        parts = _parts_of(thing)
        if parts is not None:
            self._seen[id(thing)] = len(self._seen), thing
        return parts


def _parts_of(thing: Any) -> list[Any] | None:
    """The values that describe an object, or None if its ordinary pickle describes it well."""
    if isinstance(thing, types.FunctionType):
        return _function_parts(thing)
    if isinstance(thing, types.ModuleType):
        return _module_parts(thing.__name__)
    if isinstance(thing, type):
        return _class_parts(thing)
    if isinstance(thing, property):
        return [thing.fget]
    if not callable(thing) or not isinstance(getattr(thing, "__self__", None), types.ModuleType | None):
        return None  # a bound method is written as its object and its name
    if hasattr(thing, "__wrapped__"):  # as lru_cache and numba make
        return [type(thing), thing.__wrapped__]
    if inspect.isroutine(thing):
        return [thing.__qualname__, _module_parts(getattr(thing, "__module__", None) or "builtins")]
    return None


def _function_parts(function: types.FunctionType) -> list[Any]:
    """The values that describe a function: its code, and the globals, closure and defaults that it uses.

    Of an installed function only the name, the module and the closure count. The closure may hold the user's values.
    """
    if function.__globals__.get("__name__") == _HOME_OF_OUR_WRAPPER:
        function = vars(function)["__wrapped__"]
    cells, home = [cell.cell_contents for cell in function.__closure__ or ()], function.__globals__.get("__name__", "")
    if _is_installed(home):
        return [function.__qualname__, _home_parts(function.__qualname__, home), cells]
    codes = list(_code_objects(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    steps = [step for code in codes for step in dis.get_instructions(code)]
    imported = [_module_parts(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
    modules = [each for each in (*used.values(), *cells) if isinstance(each, types.ModuleType)]
    members = [vars(each).get(name) for each in modules if not _is_installed(each.__name__) for name in names]
    arguments = function.__defaults__, function.__kwdefaults__, vars(function)
    return [[*map(_code_text, codes)], used, cells, imported, members, arguments]


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    """A code object and all that are nested in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _code_text(code: types.CodeType) -> str:
    """The bytecode as text, without file or line numbers, so that edits elsewhere in the script do not count."""
    constants = [each for each in code.co_consts if not isinstance(each, types.CodeType)]
    return repr((code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants))


def _class_parts(kind: type) -> list[Any]:
    if _is_installed(kind.__module__):
        return [kind.__qualname__, _home_parts(kind.__qualname__, kind.__module__)]
    members = {
        name: getattr(member, "__func__", getattr(member, "func", member))  # out of staticmethod and the like
        for name, member in vars(kind).items()
        if name not in _BOOKKEEPING and not name.startswith("__dataclass_") and not inspect.ismemberdescriptor(member)
    }
    return [kind.__qualname__, list(kind.__bases__), members]


def _home_parts(name: str, module_name: str) -> list[Any]:
    """The description of the module that defines ``name``.

    Our public names use their released module, so that moving one does not change the digest of a function that uses
    it.
    """
    return _module_parts(RELEASED_HOMES.get(name, module_name) if _is_ours(module_name) else module_name)


def _module_parts(name: str) -> list[Any]:
    """A module's name and the digest of its file. Ours have no digest: their results outlast edits."""
    with suppress(ImportError, ValueError, OSError):
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and not _is_ours(name):
            return [name, hashlib.sha256(Path(spec.origin).read_bytes()).hexdigest()]
    return [name]


def _is_installed(module_name: str) -> bool:
    file = getattr(sys.modules.get(module_name), "__file__", None) or ""
    return _is_ours(module_name) or module_name in sys.builtin_module_names or file.startswith(_LIBRARY_FOLDERS)


def _is_ours(module_name: str) -> bool:
    return module_name.partition(".")[0] == "polardesign"
