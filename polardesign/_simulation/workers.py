"""Workers that are threads of this process."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from polardesign._base.cores import job_count, keep_to_one_core

Result = TypeVar("Result")
Waiting = Callable[[], None]
"""Called now and then while a result is awaited. It may raise, to stop waiting."""


class Workers:
    """Threads are enough here, because the kernels release the GIL. A task is a function with its arguments."""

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

    def run(self, task: partial[Result], while_waiting: Waiting = lambda: None) -> Result:
        return self._result(self._submit(task), while_waiting)

    def in_order(
        self, tasks: Iterable[partial[Result]], ahead: Callable[[], int], while_waiting: Waiting
    ) -> Generator[tuple[partial[Result], Result], None, None]:
        """Each task with its result, in the order given, so that nothing depends on which worker is quicker.

        Up to ``ahead()`` tasks are out at once. Each is drawn only when it is handed out, so it may depend on the
        results so far, and there need be no last one. Those that are still out when the caller stops are cancelled.
        """
        upcoming, running = iter(tasks), deque[tuple[partial[Result], Future[Result]]]()
        try:
            while True:
                running.extend((task, self._submit(task)) for task in islice(upcoming, max(0, ahead() - len(running))))
                if not running:
                    return
                result = self._result(running[0][1], while_waiting)
                yield running.popleft()[0], result
        finally:
            for _, future in running:
                future.cancel()

    def _submit(self, task: partial[Result]) -> Future[Result]:
        future: Future[Result] = self._executor.submit(task)
        return future

    def _result(self, future: Future[Result], while_waiting: Waiting) -> Result:
        while wait([future], 0.1).not_done:
            while_waiting()
        return future.result()


@contextmanager
def open_threads(jobs: int | None) -> Iterator[Workers]:
    threads = ThreadPoolExecutor(job_count(jobs), initializer=keep_to_one_core)
    try:
        yield Workers(threads, job_count(jobs))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
