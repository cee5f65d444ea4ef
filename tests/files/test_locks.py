"""A saved run on a file system without locks."""

import errno

import pytest

from polardesign import (
    InputWarning,
    design,
    load_run,
    simulate,
)

fcntl = pytest.importorskip("fcntl", reason="Windows locks files otherwise")


def test_saving_goes_on_without_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.warns(InputWarning, match="cannot be locked"):
        curve = simulate(design(8, 4), 1, save=tmp_path / "run.jsonl")
    assert load_run(tmp_path / "run.jsonl") == [curve]
