"""If a private name of numba's is missing, or fails, the kernels are compiled by numba's own compiler."""

import json
import subprocess
import sys

import pytest
from support import ENVIRONMENT

# numba itself needs its names, so each fault is made for this package's modules alone.
MISSING = """
import sys
sys.modules["polardesign._jit.compiler"] = sys.modules["polardesign._jit.cache"] = None
"""
FAILING = """
from polardesign._jit import compiler
compiler._dynfunc = None
"""
COMMAND = """
import sys
from polardesign._cli.main import run
sys.exit(run("enumerate --N 16 --K 11 --all --json".split()))
"""


@pytest.mark.parametrize("fault", [MISSING, FAILING], ids=["missing", "failing"])
def test_one_note_and_the_same_counts_and_only_once(tmp_path, fault):
    line, environment = [sys.executable, "-c", fault + COMMAND], ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.run(line, env=environment, capture_output=True, text=True) for _ in range(2))
    assert json.loads(first.stdout)["weights"] == {"4": 140, "6": 448, "8": 870, "10": 448, "12": 140, "16": 1}
    assert first.stderr.count("note:") == 1 and "numba's own compiler" in first.stderr
    assert (second.stdout, second.stderr) == (first.stdout, "")
