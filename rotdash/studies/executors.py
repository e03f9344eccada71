"""Where trials run, and how their results come back."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import TypeVar

from rotdash.core.checks import whole
from rotdash.core.parallel import cores
from rotdash.studies.cluster import Cluster, open_cluster

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024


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
        with open_cluster(scheduler) as cluster:
            yield cluster
    else:
        with ThreadPoolExecutor(
            cores() if workers is None else whole("workers", workers, 1, MAX_WORKERS)
        ) as pool:
            yield pool


def stream(
    function: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor
) -> Generator[tuple[Job, Result], None, None]:
    """Yield each job with its result as it ends. Only a bounded number of jobs exist at a time."""
    running: dict[Future[Result], Job] = {}
    ended: SimpleQueue[Future[Result]] = SimpleQueue()

    def results() -> Iterator[tuple[Job, Result]]:
        done: list[Future[Result]] = []
        while not done:
            try:
                done.append(ended.get(timeout=1))
            except Empty:
                if isinstance(executor, Cluster):
                    executor.check()
        while not ended.empty():
            done.append(ended.get())
        # Results come before any error, so that none that was paid for is lost.
        for future in sorted(done, key=lambda future: future.cancelled() or bool(future.exception())):
            yield running.pop(future), future.result()

    try:
        for job in jobs:
            future = executor.submit(function, job)
            running[future] = job
            future.add_done_callback(ended.put)
            # Making a job may take long, as it runs a user's function, so results do not wait for the next.
            if len(running) >= MAX_WORKERS or not ended.empty():
                yield from results()
        while running:
            yield from results()
    finally:
        for future in running:
            future.cancel()
