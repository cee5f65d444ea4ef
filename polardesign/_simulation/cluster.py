"""Workers on a dask.distributed cluster. dask runs a lost worker's tasks again, and they give the same result."""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from polardesign._base.errors import InputError, PolarDesignError, log, quoted
from polardesign._base.fingerprint import fingerprint
from polardesign._simulation.workers import Waiting, Workers, open_threads

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2.0
_SECONDS_A_THREAD = 0.008  # a task costs the client and the scheduler a few milliseconds


class _Cluster(Workers):
    """Tasks go out and results come back in batches, since each trip to the scheduler is slow."""

    def __init__(self, client: Any) -> None:
        super().__init__(client, -1)
        self._counted_at = -_RECOUNT_SECONDS
        self._unsent: dict[Future[Any], partial[Any]] = {}
        self._sent: dict[Future[Any], Any] = {}

    def count(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with _cluster_failures():
                threads = sum(self._executor.nthreads().values())
            if threads == 0 and self._count != 0:
                log.info("waiting for a worker; start one with dask worker %s", self._executor.scheduler.address)
            self._count, self._counted_at = threads, time.monotonic()
        return max(1, self._count)

    def backlog(self) -> int:
        return 3 * self.count()

    def task_seconds(self) -> tuple[float, float]:
        shortest = max(0.03, _SECONDS_A_THREAD * self.count())
        return shortest, max(0.5, 2 * shortest)

    def _submit(self, task: partial[Result]) -> Future[Result]:
        future: Future[Result] = Future()
        self._unsent[future] = task
        return future

    def _result(self, future: Future[Result], while_waiting: Waiting) -> Result:
        while not future.done():
            self.count()
            with _cluster_failures():
                self._exchange()
            if not future.done():
                while_waiting()
                time.sleep(min(0.05, self.task_seconds()[0] / 10))
        return future.result()

    def _exchange(self) -> None:
        import cloudpickle

        # As bytes, which neither the scheduler nor a worker tries to load before the check.
        calls = {future: cloudpickle.dumps(call) for future, call in self._unsent.items() if not future.cancelled()}
        # dask forgets a task, or cancels it, once nothing refers to it.
        self._unsent, self._sent = {}, {future: task for future, task in self._sent.items() if not future.cancelled()}
        if calls:
            tasks = self._executor.map(_checked_runner(fingerprint()), list(calls.values()), pure=False)
            self._sent.update(zip(calls, tasks, strict=True))
        done = [future for future, task in self._sent.items() if task.done()]
        for future, answer in zip(done, self._executor.gather([self._sent.pop(each) for each in done]), strict=True):
            worker, version, result = answer
            if version != fingerprint():
                raise PolarDesignError(
                    f"the worker {worker} runs {version or 'an old polardesign, or none,'} and this is "
                    f"{fingerprint()}, so its counts could differ; "
                    "install the same version on every machine, and restart the workers"
                )
            future.set_result(pickle.loads(result))


def _checked_runner(expected: str) -> Callable[[bytes], tuple[str, str | None, bytes | None]]:
    """A closure travels as its own code, so it runs on a worker that has another polardesign, or none."""

    def run(call: bytes) -> tuple[str, str | None, bytes | None]:
        from distributed import get_worker

        try:
            from polardesign._base.fingerprint import fingerprint

            version = fingerprint()
        except ImportError:
            version = None
        if version != expected:
            return get_worker().address, version, None
        from polardesign._base.cores import keep_to_one_core

        keep_to_one_core()
        return get_worker().address, version, pickle.dumps(pickle.loads(call)())

    return run


@contextmanager
def _cluster_failures() -> Iterator[None]:
    try:
        yield
    except PolarDesignError:
        raise
    except (Exception, CancelledError) as error:
        raise PolarDesignError(
            f"the cluster failed ({type(error).__name__}: {str(error)[:100]}); "
            "check that the scheduler is up and that every worker has this version of polardesign"
        ) from error


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """The cluster at that address or, without one, threads here."""
    if scheduler is None:
        with open_threads(jobs) as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler` needs dask; install it from the checkout with pip install '.[cluster]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"no dask scheduler answers at {quoted(scheduler)}; start one with dask scheduler, and give its address"
        ) from None
    try:
        yield _Cluster(client)
    finally:
        client.close()
