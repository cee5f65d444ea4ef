"""How many threads to use: the cores that the process may run on, within a container's CPU quota."""

import math
import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from polardesign._base.limits import MAX_JOBS, whole_number

_thread = threading.local()


def keep_to_one_core() -> None:
    """Mark this thread as one of several workers, so that ``job_count`` defaults to 1 in it."""
    _thread.is_worker = True


def job_count(jobs: int | None) -> int:
    """The number of threads to start: ``jobs`` if it is given, and otherwise every available core."""
    if jobs is not None:
        return whole_number(jobs, "`jobs`", 1, MAX_JOBS)
    if vars(_thread).get("is_worker"):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cpu_quota())


@cache
def cpu_quota(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    """The tightest CPU quota, in cores, of our Linux control group and its ancestors (cgroup version 1 or 2)."""
    groups = [Path()]
    with suppress(OSError):
        groups += [Path(line.split(":", 2)[-1].lstrip("/")) for line in membership.read_text().splitlines()]
    cores = MAX_JOBS
    for group in {each for own in groups for each in (own, *own.parents)}:
        version_1 = root / "cpu" / group
        for files in ([root / group / "cpu.max"], [version_1 / "cpu.cfs_quota_us", version_1 / "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = (int(word) for file in files for word in file.read_text().split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 and period > 0 else cores
    return cores
