"""The table of design methods, and the method that wraps a user's own function."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from polardesign._base.errors import InputError, naming
from polardesign._base.limits import one_of
from polardesign._base.number_lists import checked_indices, positions_of
from polardesign._base.own_functions import name_of
from polardesign._base.types import Ints
from polardesign._design.methods.auto import AUTO
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.methods.ebch import EBCH
from polardesign._design.methods.ecr import ECR
from polardesign._design.methods.mixed import MIXED
from polardesign._design.methods.reed_muller import RM_POLAR, RM_WD
from polardesign._design.methods.reliability import NESTED, RELIABILITY
from polardesign._design.methods.wd import WD
from polardesign._design.orders.ranking import SEQUENCES

METHODS = {each.name: each for each in (WD, RELIABILITY, RM_WD, RM_POLAR, ECR, MIXED, NESTED, EBCH, AUTO)}

MethodChoice = str | Callable[..., Any]


def chosen_method(choice: MethodChoice | Method | None) -> Method:
    """The ``Method`` for a value of ``method=``: a name, a user's function, or None for the default."""
    if isinstance(choice, Method):
        return choice
    if callable(choice):
        return Method("function", partial(_own_rows, choice), follows_order=False, function=name_of(choice))
    if str(choice).lower() in SEQUENCES:
        raise InputError(
            f"{choice} is a reliability order, not a method; use `sequence='{choice}'` `method='reliability'`"
        )
    return METHODS[one_of(choice or WD.name, "`method`", METHODS)]


def _own_rows(function: Callable[..., Any], request: RowRequest) -> Ints:
    """Call ``function(N, size)``, and check that it returns that many usable rows."""
    usable, who = request.ranking.usable, f"the method {name_of(function)}"
    parameter = _usable_parameter(function)
    takes_mask = parameter is not None and (request.pattern is not None or parameter.default is parameter.empty)
    answer = function(len(usable), request.size, **({"usable": usable.copy()} if takes_mask else {}))
    with naming(f"what {who} returned"):
        if np.ndim(answer := answer if isinstance(answer, np.ndarray) else _listed(answer)) > 1:
            raise InputError(f"it has shape {np.shape(answer)}; return one list of {request.size} rows")
        rows = checked_indices(positions_of(answer, len(usable)), len(usable), may_be_one_based=False)
    if len(rows) != request.size:
        raise InputError(f"{who} returned {len(rows)} rows; return `size` of them, here {request.size}")
    if not usable[rows].all():
        remedy = "choose among the rows that `usable` marks" if parameter else "give it a parameter `usable`, a mask"
        raise InputError(f"{who} returned row {rows[~usable[rows]][0]}, which rate matching rules out; {remedy}")
    return rows


def _listed(answer: Any) -> Any:
    """The answer as an array of objects, even if it is ragged. What is not iterable is left for a later check."""
    with suppress(TypeError):
        return np.array(list(answer), object)
    return answer


def _usable_parameter(function: Callable[..., Any]) -> inspect.Parameter | None:
    """The function's parameter ``usable``, or None if it has none."""
    with suppress(ValueError, TypeError):  # a compiled function may not show its parameters
        return inspect.signature(function).parameters.get("usable")
    return None
