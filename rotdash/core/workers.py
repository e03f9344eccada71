"""Where jobs run, and how their results come back."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import copy_context
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from rotdash.core.progress import checkpoint, interruptible

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cancelled(BaseException):
    """Unwinds stopped work. It is no Exception, so that nothing records it as a failed trial."""


class Threads(ThreadPoolExecutor):
    """A task stops at its next checkpoint if its submitter is interrupted, or an error ends the `with`."""

    _abandoned = False

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        submitter = copy_context()

        def interrupt() -> None:
            if self._abandoned:
                raise Cancelled
            submitter.run(checkpoint)

        def run() -> Result:
            with interruptible(interrupt):
                return fn(*args, **kwargs)

        return super().submit(run)

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._abandoned = kind is not None
        self.shutdown(cancel_futures=self._abandoned)


def stream(
    function: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor
) -> Generator[tuple[Job, Result], None, None]:
    """Yield each job with its result as it ends. Only a bounded number of jobs exist at a time.

    An executor may have a method `check`, which raises if no result can come.
    """
    running: dict[Future[Result], Job] = {}
    ended: SimpleQueue[Future[Result]] = SimpleQueue()

    def results() -> Iterator[tuple[Job, Result]]:
        done: list[Future[Result]] = []
        while not done:
            try:
                done.append(ended.get(timeout=1))
            except Empty:
                checkpoint()
                if hasattr(executor, "check"):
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
