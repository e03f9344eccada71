"""Choose where a study's trials run."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from rotdash.core.checks import whole
from rotdash.core.workers import MAX_WORKERS, Threads, cores
from rotdash.studies.cluster import open_cluster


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
        with Threads(cores() if workers is None else whole("workers", workers, 1, MAX_WORKERS)) as pool:
            yield pool
