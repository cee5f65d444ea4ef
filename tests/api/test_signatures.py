"""Every public function lists its keywords, documents them, and is known to a type checker."""

import inspect
import subprocess
import sys

import pytest
from numpydoc.validate import validate
from support import ROOT

import polardesign

PUBLIC = {name: getattr(polardesign, name) for name in polardesign.__all__ if callable(getattr(polardesign, name))}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
# A summary on the line of the quotes; no extended summary; no See Also; a summary that starts with a noun.
MATTERS_OF_STYLE = {"GL01", "ES01", "SA01", "SS05"}
# A class that only we make lists its attributes in place of parameters, and needs no example.
NOT_FOR_CLASSES = {"PR01", "EX01"}

USERS_SCRIPT = """
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import polardesign as pd

def rows(N: int, size: int) -> range: return range(N - size, N)
def hard(code: pd.Code, llr: NDArray[np.float64]) -> NDArray[np.uint8]: return np.zeros((len(llr), code.K), np.uint8)
def clean(words: NDArray[np.int64], esn0_db: float, random: np.random.Generator) -> Any: return 1.0 - 2 * words

code = assert_type(pd.design(64, 32, method=rows, pac="1011011"), pd.Code)
llr, flag = np.ones(64), bool(len("x"))
assert_type(pd.simulate(code, [1, 2], list=8, errors=10), pd.Curve)
assert_type(pd.simulate(code, 2, decoder="bp", iterations=5), pd.Curve)
own: pd.Curve = pd.simulate(code, 2, decoder=hard, channel=clean)  # mypy infers Any where a function takes arrays
assert_type(pd.simulate(code, 2, list=4, fixed=(6, 8, 10)), pd.Curve)
assert_type(pd.simulate(code, 2, list=[1, 8]), list[pd.Curve])
assert_type(pd.simulate([code, code], "1:1:3", decoder=["list", hard]), list[pd.Curve])
assert_type(pd.simulate(code, channel="noise"), pd.FalseAlarms)
assert_type(pd.simulate([code], channel="noise"), list[pd.FalseAlarms])
assert_type(pd.simulate(code, 2, decoder="list,bp"), Any)
assert_type(pd.simulate(code, 2, list="1,8"), Any)
assert_type(pd.decode(code, llr, 8), NDArray[Any])
assert_type(pd.decode(code, llr, details=False, decoder="flip", flips=3), NDArray[Any])
assert_type(pd.decode(code, llr, details=True), pd.Decoded)
assert_type(pd.decode(code, llr, soft=True), pd.Decoded)
assert_type(pd.decode(code, llr, keep_list=flag), NDArray[Any] | pd.Decoded)
pd.compare(64, [16, 32], method=["wd", rows], channel=clean, target_bler=0.1)
pd.simulate(code, 2, lst=8)  # type: ignore[call-overload]
pd.decode(code, llr, flips="3")  # type: ignore[call-overload]
pd.optimize(64, 32, lst=8)  # type: ignore[call-arg]
"""


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_valid_numpydoc(name):
    ignored = MATTERS_OF_STYLE | (set() if name in FUNCTIONS else NOT_FOR_CLASSES)
    assert [error for error in validate(f"polardesign.{name}")["errors"] if error[0] not in ignored] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_own_file_and_lists_every_keyword(name):
    function = FUNCTIONS[name]
    assert function.__module__ == f"polardesign._api.{name}"
    for each in inspect.signature(function).parameters.values():
        assert each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL) and each.annotation is not each.empty
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'lst'"):
        function(lst=8)


def test_compare_takes_every_keyword_of_design_and_simulate():
    own, *others = (inspect.signature(FUNCTIONS[name]).parameters.keys() for name in ("compare", "design", "simulate"))
    assert own >= (others[0] | others[1]) - {"code", "explain"}  # its tables have no place for causes


def test_a_users_script_passes_mypy():
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--warn-unused-ignores", "-c", USERS_SCRIPT]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
