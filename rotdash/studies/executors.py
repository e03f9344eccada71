"""Where trials run, and how their results come back."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from rotdash.core.checks import whole

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(
    executor: Executor | None = None, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor]:
    """Yield the caller's executor, a Dask cluster's, or local threads.

    Threads suffice, since the numerics release the GIL, and unlike processes they start at once and need
    no `__main__` guard in the caller's script.
    """
    if sum(option is not None for option in (executor, workers, scheduler)) > 1:
        raise ValueError("give at most one of executor, workers and scheduler")
    if executor is not None:
        yield executor
    elif scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("scheduler needs Dask: install rotdash with its 'dask' extra") from None
        with Client(scheduler, set_as_default=False, timeout=10) as client:
            yield client.get_executor(pure=False)
    else:
        with ThreadPoolExecutor(
            cores() if workers is None else whole("workers", workers, 1, MAX_WORKERS)
        ) as pool:
            yield pool


def stream(
    function: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor
) -> Generator[tuple[Job, Result], None, None]:
    """Yield each job with its result as it ends. Only a bounded number of jobs exist at a time."""
    waiting = iter(jobs)
    running: dict[Future[Result], Job] = {}
    try:
        while True:
            for job in islice(waiting, MAX_WORKERS - len(running)):
                running[executor.submit(function, job)] = job
            if not running:
                return
            done = wait(running, return_when=FIRST_COMPLETED).done
            # Results come before any error, so that none that was paid for is lost.
            for future in sorted(done, key=lambda future: future.cancelled() or bool(future.exception())):
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
