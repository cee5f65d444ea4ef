"""Workers that are threads of this process."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from polardesign._base.cores import job_count

Result = TypeVar("Result")


class Workers:
    """Threads are enough here, because the kernels release the GIL."""

    def __init__(self, executor: Any, count: int) -> None:
        self._executor, self._count = executor, count

    def count(self) -> int:
        return self._count

    def backlog(self) -> int:
        """Results are taken in order, so queue enough that one slow task does not leave the others idle."""
        return 4 * self.count()

    def task_seconds(self) -> tuple[float, float]:
        """The shortest and the longest that a task should take."""
        return 0.005, 0.25

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        future: Future[Result] = self._executor.submit(function, *arguments)
        return future

    def result(self, future: Future[Result], while_waiting: Callable[[], None] = lambda: None) -> Result:
        while True:
            try:
                return future.result(0.1)
            except TimeoutError:
                while_waiting()


@contextmanager
def open_threads(jobs: int | None) -> Iterator[Workers]:
    threads = ThreadPoolExecutor(job_count(jobs))
    try:
        yield Workers(threads, job_count(jobs))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
