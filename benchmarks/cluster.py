"""How busy ``simulate`` keeps a dask cluster of 200 threads on loopback. Its tasks only sleep."""

import logging
import time

import numpy as np
from distributed import Client, LocalCluster
from harness import finish, report

from polardesign import design, simulate
from polardesign._simulation import sweep
from polardesign._simulation.engines import Failures

THREADS, WORKERS, FRAMES_A_SECOND, SECONDS = 200, 2, 1e6, 40


def sleep_through(trial, first, stop):
    time.sleep((stop - first) / FRAMES_A_SECOND)
    none = np.zeros(0, np.int64)
    return Failures(first, stop, none, none, none, none, np.zeros(1, np.int64), (stop - first) / FRAMES_A_SECOND)


if __name__ == "__main__":
    sweep.run_frames, sweep.warm_up = sleep_through, lambda trial: None
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=WORKERS, threads_per_worker=THREADS // WORKERS, **options) as cluster:
        with Client(cluster, set_as_default=False) as client:
            client.run(__import__, "polardesign._simulation.engines")
        frames = int(THREADS * FRAMES_A_SECOND * SECONDS)
        (point,) = simulate(design(256, 128), 3, max_frames=frames, scheduler=cluster.scheduler_address).points
    report(
        "threads kept busy, from start to end",
        point.frames / FRAMES_A_SECOND / point.seconds,
        f"of {THREADS}",
        at_least=0.8 * THREADS,
    )
    finish()
