import gc
import io
import json
import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from polardesign._cli.main import run

# As the command does. Two workers that each start BLAS threads, or sweep numba's and sympy's objects, waste much time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)
os.environ["MPLBACKEND"] = "agg"  # on a desktop, pyplot would make a window for each figure


def pytest_configure(config):
    """Each worker keeps to its share of the cores. More threads than cores would only do work that is thrown away."""
    if (worker := getattr(config, "workerinput", None)) and hasattr(os, "sched_setaffinity"):
        cores, number = sorted(os.sched_getaffinity(0)), int(worker["workerid"].removeprefix("gw"))
        os.sched_setaffinity(0, cores[number :: worker["workercount"]] or cores)


settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        """Without ``made_by``, which every output has, and in which two commands with one result differ."""
        assert self.status == 0, self.err
        document = json.loads(self.out)
        assert document.pop("made_by")["command"].startswith("polardesign ")
        return document


@pytest.fixture(autouse=True)
def coarse_bounds(monkeypatch):
    """A picture's bounds need not be smooth here."""
    monkeypatch.setattr("polardesign._api.plot._BOUND_POINTS", 4)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(os.environ, "POLARDESIGN_DEBUG", "1")

    def invoke(line, *more, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        capsys.readouterr()
        status = run([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return invoke
