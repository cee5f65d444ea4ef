"""Using polardesign changes nothing for the user's own numba code."""

from collections import namedtuple

import numba
import sympy
from numba.experimental import jitclass

from polardesign import design, simulate
from polardesign._base.clock import work_clock


def test_the_users_numba_code_compiles_after_ours(monkeypatch):
    simulate(design(8, 4), 0, errors=1)
    pauses = []
    monkeypatch.setattr(work_clock, "pause", lambda: pauses.append(1))

    @jitclass([("value", numba.int64)])
    class Counter:
        def __init__(self, value):
            self.value = value

    x, pair = sympy.Symbol("x"), namedtuple("pair", "first second")
    pair.__module__ = None
    assert Counter(3).value == 3
    assert numba.njit(sympy.lambdify(x, x**2 + 1, "math"))(2.0) == 5
    assert numba.njit(lambda each: each.first + each.second)(pair(1, 2.5)) == 3.5
    assert not pauses
