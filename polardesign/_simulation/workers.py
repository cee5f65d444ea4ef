"""Where frames are decoded: on threads here, or on a dask.distributed cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from polardesign._base.errors import InputError, PolarDesignError, log, quoted
from polardesign._base.limits import job_count

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2.0


class Workers:
    """Threads are enough here, because the kernels release the GIL."""

    def __init__(self, executor: Any, count: int) -> None:
        self._executor, self._count = executor, count

    def count(self) -> int:
        return self._count

    def backlog(self) -> int:
        """Results are taken in order, so queue enough that one slow task does not leave the others idle."""
        return 4 * self.count()

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        future: Future[Result] = self._executor.submit(function, *arguments)
        return future

    def result(self, future: Future[Result], while_waiting: Callable[[], None] = lambda: None) -> Result:
        while True:
            try:
                return future.result(0.1)
            except TimeoutError:
                while_waiting()


class _Cluster(Workers):
    """dask runs a lost worker's tasks again elsewhere, and the frames' numbers make the result the same."""

    def __init__(self, client: Any) -> None:
        super().__init__(client, -1)
        self._counted_at = -_RECOUNT_SECONDS

    def count(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with _cluster_failures():
                threads = sum(self._executor.nthreads().values())
            if threads == 0 and self._count != 0:
                log.info("waiting for a worker; start one with dask worker %s", self._executor.scheduler.address)
            self._count, self._counted_at = threads, time.monotonic()
        return max(1, self._count)

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        self.count()
        with _cluster_failures():
            future: Future[Result] = self._executor.submit(function, *arguments, pure=False)
        return future

    def result(self, future: Future[Result], while_waiting: Callable[[], None] = lambda: None) -> Result:
        with _cluster_failures():
            return super().result(future, while_waiting)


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
    count = job_count(jobs)
    if scheduler is None:
        threads = ThreadPoolExecutor(count)
        try:
            yield Workers(threads, count)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask; install it from the checkout with pip install '.[cluster]'") from None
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
