"""Compiled kernels on disk."""

import json
import os
import shutil
import subprocess

from support import ENVIRONMENT, PROGRAM, ROOT


def test_a_cache_fault_costs_only_time(tmp_path):
    shutil.copytree(ROOT / "polardesign", tmp_path / "polardesign", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "polardesign/_jit/__pycache__").write_text("a file, so that nobody can write a folder here")

    def compiles(**environment):
        settings = {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
        line = [*PROGRAM, *"enumerate --N 8 --K 4 --all --json".split()]  # noqa: SIM905
        done = subprocess.run(
            line, cwd=tmp_path, env=ENVIRONMENT | settings | environment, capture_output=True, text=True
        )
        assert json.loads(done.stdout)["weights"] == {"4": 14, "8": 1}
        return "compiling" in done.stderr

    assert compiles() and not compiles()
    (stored,) = (tmp_path / "cache").rglob("*.bin")
    stored.write_bytes(b"")
    assert compiles() and compiles(NUMBA_CPU_NAME="generic") and not compiles()
    with open(tmp_path / "polardesign/_jit/lanes.py", "a") as upgraded:
        upgraded.write("# a change in a file that kernels only import\n")
    assert compiles() and compiles(XDG_CACHE_HOME=os.devnull)
