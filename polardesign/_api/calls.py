"""What the public functions share: each notes its call for ``made_by``, and shows a bar under ``progress=True``."""

import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from fractions import Fraction
from functools import wraps
from numbers import Number
from typing import Any, TypeVar, cast

from polardesign._base.display import ShownInNotebooks
from polardesign._base.errors import InputError, quoted
from polardesign._base.made_by import now_running, origin_of, remember, running, without_folders
from polardesign._base.types import Progress, no_progress
from polardesign._code.code import Code
from polardesign._results.result_list import ResultList

Function = TypeVar("Function", bound=Callable[..., Any])

_NOT_RECORDED = ("jobs", "scheduler", "progress", "ax", "folder")  # they say where, and not what
_MOST_ITEMS = 24  # of a list, before it is only named


def public_call(function: Function) -> Function:
    """Mark a public function. If it is given a result, as ``save`` is, that result's own call is the one recorded."""
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with ExitStack() as stack:
            if keywords.get("progress") is True:
                from polardesign._report.progress import bar_for_this_place

                keywords["progress"] = bar_for_this_place(stack)
            if now_running():
                return function(*arguments, **keywords)
            given = dict(zip(names, arguments, strict=False)) | keywords
            origin = origin_of(given.get(names[0])) if function.__name__ in ("save", "table", "plot") else None
            origin = origin or {"call": _call_text(function.__name__, given)}
            stack.enter_context(running(origin))
            result = function(*arguments, **keywords)
        for each in [result, *result] if isinstance(result, ResultList) else [result]:
            if isinstance(each, ShownInNotebooks):
                remember(each, origin)
        return result

    return cast(Function, call)


def checked_progress(progress: Progress | bool | None) -> Progress:
    """The function that is told of progress. ``public_call`` has turned True into one."""
    if callable(progress):
        return progress
    if progress:
        raise InputError(f"`progress` is {quoted(progress)}; give True, or a function of the activity and the share")
    return no_progress


def _call_text(name: str, given: Mapping[str, Any]) -> str:
    left_out = {*_NOT_RECORDED, *["path"] * (name == "save")}  # elsewhere it is the input
    shown = (f"{key}={_value_text(value)}" for key, value in given.items() if key not in left_out)
    return f"polardesign.{name}({', '.join(shown)})"


def _value_text(value: Any) -> str:
    """A value as Python writes it or, if that would be long or hold an address, its description in angle brackets."""
    if isinstance(value, os.PathLike):
        return repr(os.path.basename(value))
    if isinstance(value, str):
        return repr(without_folders(str(value)))
    if getattr(value, "size", None) in range(_MOST_ITEMS + 1) and hasattr(value, "tolist"):
        return _value_text(value.tolist())
    if isinstance(value, int) and not isinstance(value, bool):
        return quoted(value)
    if value is None or isinstance(value, Number | range):
        return repr(str(value) if isinstance(value, Fraction) else value)
    if isinstance(value, list | tuple) and len(value) <= _MOST_ITEMS:
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, Code):
        return (origin_of(value) or {}).get("call", "").removeprefix("polardesign.") or f"<{value}>"
    return str(getattr(value, "__name__", f"<{type(value).__name__}>"))
