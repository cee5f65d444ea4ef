"""The workers that run a simulation's tasks: threads of this process, or those of a dask.distributed cluster.

A task is a function with its arguments, and gives the same result wherever it runs. Results are taken in the order of
the tasks, so nothing depends on the number of workers, and dask may run a lost worker's tasks again.
"""

import json
import math
import os
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from polardesign._base.clock import work_clock
from polardesign._base.cores import job_count, keep_to_one_core
from polardesign._base.errors import InputError, PolarDesignError, log, quoted
from polardesign._base.fingerprint import fingerprint
from polardesign._base.types import Scheduler

Result = TypeVar("Result")
Waiting = Callable[[], None]
"""Called now and then while a result is awaited. It may raise, to stop waiting."""

_CONNECT_SECONDS = 10  # after which a scheduler is taken to be absent
_RECOUNT_SECONDS = 2.0  # workers may join or leave, but asking the scheduler is slow
_SECONDS_WITHOUT_WORKERS = 120.0  # after the last has died; long enough for dask or a batch system to restart one
_SECONDS_A_THREAD = 0.008  # a task costs the client and the scheduler a few milliseconds
_NOT_COUNTED = -1  # in place of the number of a cluster's threads, until the scheduler is first asked
_ON_OUR_PYTHON = "loads(runner)(call) if __import__('sys').implementation.cache_tag == python else None"
"""What a worker evaluates for each task. It travels as source, since bytecode crashes another version of Python."""


class Workers:
    """A pool of threads. They run in parallel, because the kernels release the GIL."""

    def __init__(self, executor: Any, count: int) -> None:
        self._executor, self._count = executor, count

    def count(self) -> int:
        return self._count

    def backlog(self) -> int:
        """How many tasks to hand out ahead: enough that waiting for one slow task does not leave workers idle."""
        return 4 * self.count()

    def task_seconds(self) -> tuple[float, float]:
        """The shortest and the longest that a task should take."""
        return 0.005, 0.25

    def run(self, task: partial[Result], while_waiting: Waiting = lambda: None) -> Result:
        """Run one task, and wait for its result."""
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


class _Cluster(Workers):
    """The workers of a dask client. Tasks and results travel in batches, since each trip to the scheduler is slow."""

    def __init__(self, client: Any) -> None:
        super().__init__(client, _NOT_COUNTED)
        self._counted_at = -_RECOUNT_SECONDS
        self._unsent: dict[Future[Any], partial[Any]] = {}
        self._sent: dict[Future[Any], Any] = {}
        self._checked: set[str] = set()  # the workers whose Python is ours
        self._last_seen = math.inf  # when there last was a worker

    def count(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._recount()
        return max(1, self._count)

    def _recount(self) -> None:
        """Ask the scheduler for its workers. Refuse a new one on another Python, and give up if all are long dead."""
        with _cluster_failures():
            threads = self._executor.nthreads()
            if threads.keys() - self._checked:
                self._check_pythons()
        if threads:
            self._last_seen = time.monotonic()
        else:
            self._wait_for_workers()
        self._count, self._counted_at = sum(threads.values()), time.monotonic()

    def _check_pythons(self) -> None:
        """Tasks hold bytecode, which no other version of Python can run."""
        versions, ours = self._executor.get_versions(), "{}.{}".format(*sys.version_info)
        workers = {f"the worker {address}": each for address, each in versions["workers"].items()}
        for name, each in {"the scheduler": versions["scheduler"], **workers}.items():
            theirs = ".".join(each.get("host", {}).get("python", ours).split(".")[:2])
            if theirs != ours:
                raise PolarDesignError(f"{name} runs Python {theirs}, and this is {ours}; start it with Python {ours}")
        self._checked |= versions["workers"].keys()

    def _wait_for_workers(self) -> None:
        """The first worker may be in a batch system's queue, and is waited for without limit."""
        if time.monotonic() > self._last_seen + _SECONDS_WITHOUT_WORKERS:
            raise PolarDesignError(
                f"every worker has died, and none has joined for {_SECONDS_WITHOUT_WORKERS:g} s; "
                "start new ones, and run this again"
            )
        if self._count > 0:
            log.info("no worker is left; waiting %g s for another", _SECONDS_WITHOUT_WORKERS)
        elif self._count == _NOT_COUNTED:
            address = self._executor.scheduler.address
            log.info("waiting for a worker; if none is in a queue, start one with dask worker %s", address)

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
                if self._count > 0 or self._sent:  # so that the first workers are checked before they get a task
                    self._exchange()
            if not future.done():
                while_waiting()
                self._wait_for(future, min(0.05, self.task_seconds()[0] / 10) if self._count else 0.1)
        return future.result()

    def _wait_for(self, future: Future[Any], seconds: float) -> bool:
        """Whether the future is done within that time.

        A wait with no worker is charged to no time limit, or a search would blame its budget, and drop what it found.
        """
        with work_clock.paused() if self._count == 0 else nullcontext():
            return not wait([future], seconds).not_done

    def _exchange(self) -> None:
        """Send the new tasks to the scheduler, and collect the results of the finished ones."""
        import cloudpickle

        # As bytes, which neither the scheduler nor a worker tries to load before the check.
        calls = {future: cloudpickle.dumps(call) for future, call in self._unsent.items() if not future.cancelled()}
        # dask forgets a task, or cancels it, once nothing refers to it.
        self._unsent, self._sent = {}, {future: task for future, task in self._sent.items() if not future.cancelled()}
        if calls:
            runner = cloudpickle.dumps(_checked_runner(fingerprint()))
            names = {"loads": pickle.loads, "runner": runner, "python": sys.implementation.cache_tag}
            scopes = [names | {"call": call} for call in calls.values()]
            tasks = self._executor.map(partial(eval, _ON_OUR_PYTHON), scopes, pure=False)
            self._sent.update(zip(calls, tasks, strict=True))
        done = [future for future, task in self._sent.items() if task.done()]
        for future, answer in zip(done, self._gathered([self._sent.pop(each) for each in done]), strict=True):
            if answer is None:  # from a worker that has joined since the last check
                self._check_pythons()
                raise PolarDesignError("a worker runs another Python; start every worker with the same one as here")
            worker, version, result = answer
            if version != fingerprint():
                raise PolarDesignError(
                    f"the worker {worker} runs {version or 'an old polardesign, or none,'} and this is "
                    f"{fingerprint()}, so its counts could differ; "
                    "install the same version on every machine, and restart the workers"
                )
            future.set_result(pickle.loads(result))

    def _gathered(self, tasks: list[Any]) -> list[Any]:
        """The answers of finished tasks.

        An answer may die with its worker, and dask then waits without limit for another. So it waits in a thread of its
        own, while this one goes on counting the workers.
        """
        if not tasks:
            return []
        answers: Future[list[Any]] = Future()

        def gather() -> None:
            try:
                answers.set_result(self._executor.gather(tasks))
            except BaseException as error:  # the caller's thread raises it
                answers.set_exception(error)

        threading.Thread(target=gather, daemon=True).start()
        while not self._wait_for(answers, _RECOUNT_SECONDS):
            self.count()
        return answers.result()


def _checked_runner(expected: str) -> Callable[[bytes], tuple[str, str | None, bytes | None]]:
    """The function that runs a pickled task on a worker, if that has the ``expected`` version of polardesign.

    It returns the worker's address, its version and the pickled result. It is a closure, which travels as its own code,
    so it can answer even from a worker that has another polardesign, or none.
    """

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
    """Turn whatever dask raises into one clear error."""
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
def open_threads(jobs: int | None) -> Iterator[Workers]:
    """``jobs`` threads, or by default one for each core."""
    threads = ThreadPoolExecutor(job_count(jobs), initializer=keep_to_one_core)
    try:
        yield Workers(threads, job_count(jobs))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def open_workers(jobs: int | None, scheduler: Scheduler | None) -> Iterator[Workers]:
    """The cluster of this scheduler or, without one, ``jobs`` threads here."""
    if scheduler is None:
        with open_threads(jobs) as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`scheduler` needs dask; install it from the checkout with pip install '.[cluster]'") from None
    if isinstance(scheduler, Client):  # it is the caller's, so it stays open
        yield _Cluster(scheduler)
        return
    if isinstance(scheduler, os.PathLike) or str(scheduler).endswith(".json") or os.path.isfile(str(scheduler)):
        client = _client_by_file(Path(scheduler))
    elif (client := _client_at(scheduler)) is None:
        raise InputError(
            f"no dask scheduler answers at {quoted(scheduler)}; start one with dask scheduler, and give its address"
        )
    try:
        yield _Cluster(client)
    finally:
        client.close()


def _client_at(address: Scheduler) -> Any:
    """A new client, or None if no scheduler answers."""
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        return None


def _client_by_file(file: Path) -> Any:
    """A scheduler that was killed leaves its file behind, and the next one may replace it while we try to connect."""
    tried = None
    while (address := _address_in(file)) != tried:
        if (client := _client_at(address)) is not None:
            return client
        tried = address
    raise InputError(
        f"no dask scheduler answers at {quoted(address)}, which {file} names; start one that writes this file again"
    )


def _address_in(file: Path) -> str:
    """The address in a scheduler file. A scheduler that has just been started may still be about to write it."""
    deadline = time.monotonic() + _CONNECT_SECONDS
    while True:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                fault = f"cannot be read ({error.strerror})" if isinstance(error, OSError) else "holds no address"
                raise InputError(
                    f"the scheduler file {file} {fault}; give the one that the running scheduler wrote"
                ) from None
            time.sleep(_CONNECT_SECONDS / 50)
