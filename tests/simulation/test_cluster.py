"""A real scheduler and workers, on loopback."""

import json
import pickle
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from support import ENVIRONMENT, ROOT, counts, wait_until

from polardesign import InputError, PolarDesignError, decode, design, optimize, simulate
from polardesign._base.clock import work_clock
from polardesign._base.fingerprint import fingerprint
from polardesign._simulation.workers import _client_by_file, _Cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def start(*arguments, environment=ENVIRONMENT):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(
                subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text("utf-8").rstrip().endswith("}"))
        address = json.loads(file.read_text("utf-8"))["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers, start


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cluster):
    address, workers, _ = cluster
    code = design(128, 64, pac="1011011")

    def kill_midway(activity, share):
        if share > 0.1:
            workers[0].kill()

    # Each local run goes first, so that the workers find its kernels compiled.
    here, there = (
        simulate(code, 2.5, errors=3000, **options) for options in ({}, {"scheduler": address, "progress": kill_midway})
    )
    assert workers[0].wait(10) != 0 and counts(there.points[0]) == counts(here.points[0])
    for options in ({"snr": 6, "rare": True, "max_frames": 100}, {"p": 0.1, "channel": "bsc"}):
        here, there = (
            simulate(design(32, 16), list=2, scheduler=each, **options).points[0] for each in (None, address)
        )
        assert replace(there, seconds=0) == replace(here, seconds=0)
    there = simulate(code, 2, decoder=lambda code, llr: decode(code, llr, 2), scheduler=address)
    assert counts(there.points[0]) == counts(simulate(code, 2, list=2).points[0])

    def erasing(words, esn0_db, random):
        return (1 - 2.0 * words) * (random.random(words.shape) > 0.4)

    here, there = (simulate(code, 2, list=2, channel=erasing, scheduler=each).points[0] for each in (None, address))
    assert counts(here) == counts(there)

    class OwnError(Exception):
        pass

    def broken(code, llr):
        raise OwnError("mine")

    with pytest.raises(OwnError, match="mine") as caught:
        simulate(code, 2, decoder=broken, scheduler=address)
    assert "in broken" in caught.value.__notes__[0]
    search = {"list": 2, "snr": 2, "frames": 30000, "candidates": 20}
    assert optimize(32, 16, **search).to_json() == optimize(32, 16, scheduler=address, **search).to_json()


def test_a_worker_with_other_source_is_refused_by_name(cluster, monkeypatch, tmp_path):
    address, workers, start = cluster
    with monkeypatch.context() as patch:
        patch.setattr("polardesign._simulation.workers.fingerprint", lambda: "0.0+other")
        with pytest.raises(PolarDesignError, match=r"worker tcp://127.0.0.1:.*this is 0.0\+other.*same version"):
            simulate(design(8, 4), 1, scheduler=address)
    for worker in workers:
        worker.kill()
    (tmp_path / "old" / "polardesign").mkdir(parents=True)
    (tmp_path / "old" / "polardesign" / "__init__.py").touch()
    start("worker", address, "--no-nanny", environment=ENVIRONMENT | {"PYTHONPATH": str(tmp_path / "old")})
    with pytest.raises(PolarDesignError, match=r"worker tcp://127.0.0.1:\d+ runs an old polardesign"):
        simulate(design(8, 4), 1, scheduler=address)


def test_the_digest_covers_every_file(monkeypatch, tmp_path):
    package = shutil.copytree(ROOT / "polardesign", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr("polardesign._base.fingerprint._PACKAGE", package)
    files = [path for path in package.rglob("*") if path.is_file() and path.stat().st_size]
    digests = {fingerprint.__wrapped__()}
    for path in {(path.parent, path.suffix): path for path in files}.values():  # one of each kind in each folder
        path.write_bytes(path.read_bytes() + b"#")
        assert fingerprint.__wrapped__() not in digests, path
        digests.add(fingerprint.__wrapped__())


def test_an_absent_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr("polardesign._simulation.workers._CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="dask scheduler"):
            simulate(design(8, 4), 1, scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")


def test_a_file_a_client_another_python_and_the_death_of_all(cluster, monkeypatch, tmp_path):
    address, workers, _ = cluster
    code, options = design(32, 16), {"snr": 1, "list": 1, "engine": "numpy"}
    here = counts(simulate(code, **options).points[0])
    assert counts(simulate(code, scheduler=tmp_path / "scheduler.json", **options).points[0]) == here
    with distributed.Client(address, set_as_default=False) as client:
        assert counts(simulate(code, scheduler=client, **options).points[0]) == here and client.status == "running"
        versions = client.get_versions()
        next(iter(versions["workers"].values()))["host"]["python"] = "3.9.1.final.0"
        with monkeypatch.context() as patch, pytest.raises(PolarDesignError, match=r"worker tcp.* runs Python 3\.9, "):
            patch.setattr(client, "get_versions", lambda: versions)
            simulate(code, scheduler=client, **options)

    def kill_all(activity, share):
        for worker in workers if share > 0 else ():
            worker.kill()

    monkeypatch.setattr("polardesign._simulation.workers._SECONDS_WITHOUT_WORKERS", 0.1)
    with pytest.raises(PolarDesignError, match="every worker has died") as caught:
        simulate(code, scheduler=address, errors=10**6, progress=kill_all, **options)
    assert caught.value.partial.points[0].frames > 0


def test_a_scheduler_file_that_is_missing_or_empty(monkeypatch, tmp_path):
    monkeypatch.setattr("polardesign._simulation.workers._CONNECT_SECONDS", 0.05)
    (tmp_path / "empty").touch()
    for name, said in (("none.json", "cannot be read"), ("empty", "holds no address")):
        with pytest.raises(InputError, match=said):
            simulate(design(8, 4), 1, scheduler=str(tmp_path / name))


def test_an_answer_that_dies_with_the_last_worker_is_not_waited_for(monkeypatch):
    """dask's own ``gather`` would wait for ever."""
    released, threads = threading.Event(), {"tcp://127.0.0.1:1": 1}

    def gather(tasks):
        threads.clear()
        assert released.wait(60)

    client = SimpleNamespace(
        nthreads=threads.copy,
        get_versions=lambda: {"scheduler": {}, "workers": {address: {} for address in threads}},
        map=lambda function, calls, pure: [SimpleNamespace(done=lambda: True) for _ in calls],
        gather=gather,
    )
    for name in "_RECOUNT_SECONDS", "_SECONDS_WITHOUT_WORKERS":
        monkeypatch.setattr(f"polardesign._simulation.workers.{name}", 0.01)
    with pytest.raises(PolarDesignError, match="every worker has died"):
        _Cluster(client).run(partial(abs, -1))
    released.set()


def client_in_this_thread(monkeypatch, threads):
    """A client that runs each task at once, for as long as ``threads`` has a worker."""
    monkeypatch.setattr(distributed, "get_worker", lambda: SimpleNamespace(address="here"))
    monkeypatch.setattr("polardesign._base.cores.keep_to_one_core", lambda: None)
    return SimpleNamespace(
        nthreads=threads.copy,
        get_versions=lambda: {"scheduler": {}, "workers": {address: {} for address in threads}},
        map=lambda function, calls, pure: [
            SimpleNamespace(done=lambda: bool(threads), answer=function(call)) for call in calls
        ],
        gather=lambda tasks: [task.answer for task in tasks],
    )


def test_a_wait_with_no_worker_is_charged_to_no_time_limit(monkeypatch):
    """Or a search whose workers have died would run out of time, and return its start."""
    threads = {"here": 1}
    workers = _Cluster(client_in_this_thread(monkeypatch, threads))
    monkeypatch.setattr("polardesign._simulation.workers._RECOUNT_SECONDS", 0)
    monkeypatch.setattr("polardesign._simulation.workers._SECONDS_WITHOUT_WORKERS", 1)
    assert workers.run(partial(abs, -1)) == 1
    threads.clear()
    started = work_clock.now()
    with pytest.raises(PolarDesignError, match="every worker has died"):
        workers.run(partial(abs, -1))
    assert work_clock.now() - started < 0.5


def test_a_late_worker_on_another_python_loads_no_bytecode(monkeypatch):
    client = client_in_this_thread(monkeypatch, {"here": 1})
    assert _Cluster(client).run(partial(abs, -1)) == 1

    def on_another_python(function, calls, pure, mapped=client.map):
        function, calls = pickle.loads(pickle.dumps((function, calls)))  # plain pickle refuses to send bytecode
        with monkeypatch.context() as patch:
            patch.setattr(sys.implementation, "cache_tag", "cpython-39")
            return mapped(function, calls, pure)

    client.map = on_another_python
    with pytest.raises(PolarDesignError, match="another Python"):
        _Cluster(client).run(partial(abs, -1))


def test_a_stale_scheduler_file_is_named_or_read_again(monkeypatch, tmp_path):
    file = tmp_path / "scheduler.json"
    file.write_text('{"address": "old"}')
    monkeypatch.setattr("polardesign._simulation.workers._client_at", lambda address: None)
    with pytest.raises(InputError, match=r"old.*scheduler\.json names"):
        _client_by_file(file)

    def restarted(address):
        file.write_text('{"address": "new"}')
        return {"new": "client"}.get(address)

    monkeypatch.setattr("polardesign._simulation.workers._client_at", restarted)
    assert _client_by_file(file) == "client"
