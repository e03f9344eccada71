"""Where jobs run, and how their results come back.

Threads serve numerics that release the GIL, such as a study's trials. An automatic fit holds it most of the
time, so `in_parallel` uses processes.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from multiprocessing import current_process
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from rotdash.core.progress import checkpoint, interruptible, listening, report
from rotdash.core.threads import single_threaded

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024
SECONDS_FOR_A_WORKER = 6.0
"""Work that is worth one more process, which takes about 2 s to import rotdash."""
_MOST_PROCESSES = 15
"""Each holds a few hundred megabytes."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_spare_cores = threading.Semaphore(min(cores() - 1, _MOST_PROCESSES))
"""Shared by all the fits in this process, such as those of a server's visitors."""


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
            submitter.copy().run(checkpoint)  # two threads cannot enter one context

        def run() -> Result:
            with interruptible(interrupt):
                return fn(*args, **kwargs)

        return super().submit(run)

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._abandoned = kind is not None
        self.shutdown(cancel_futures=self._abandoned)


@contextmanager
def alongside(work: Callable[[], Result], *, worth_it: bool) -> Iterator[Callable[[], Result]]:
    """Do some work on a spare core during the `with`, or else before it. Yield a way to get its result."""
    with ExitStack() as stack:
        if worth_it and _spare_cores.acquire(blocking=False):
            stack.callback(_spare_cores.release)
            yield stack.enter_context(Threads(1)).submit(single_threaded()(work)).result
        else:
            result = work()
            del work  # and what it holds
            yield lambda: result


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


def in_parallel(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """Return work(job) for each job, in order. `work`, its job and its result must pickle.

    The caller works through the jobs itself, and worker processes join in once it is clear that they will
    take long. A job is indexed when it is handed out, perhaps in another thread, and it may run twice.
    """
    with ExitStack() as cleanup:
        return _Batch(work, jobs, cleanup).run()


class _Overtaken(BaseException):
    """A worker has finished the caller's job first."""


class _Batch(Generic[Job, Result]):
    """One call of `in_parallel`. Each worker has an executor of its own, so that it can die alone."""

    def __init__(self, work: Callable[[Job], Result], jobs: Sequence[Job], cleanup: ExitStack) -> None:
        self._work, self._jobs, self._cleanup = work, jobs, cleanup
        self._waiting, self._results = deque(range(len(jobs))), dict[int, Result]()
        self._caller, self._ended = copy_context(), threading.Event()
        self._workers, self._times = 0, list[float]()

    def run(self) -> list[Result]:
        total, done = len(self._jobs), 0
        while done < total:
            checkpoint()
            if (index := self._next()) is not None:
                started = time.perf_counter()
                with suppress(_Overtaken), interruptible(partial(self._check, index, started)):
                    with listening(lambda fraction, words: None), single_threaded():
                        self._results[index] = self._work(self._jobs[index])
                    self._times.append(time.perf_counter() - started)
                    self._recruit(self._times[-1])
            while done < len(self._results):
                done += 1
                report(done / total, f"{done} of {total}")
        return [self._results[index] for index in range(total)]

    def _next(self) -> int | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            # Rather than wait, the caller takes on a worker's job too, in case that worker has stalled.
            return next((index for index in range(len(self._jobs)) if index not in self._results), None)

    def _check(self, index: int, started: float) -> None:
        self._caller.copy().run(checkpoint)
        if index in self._results:
            raise _Overtaken
        self._recruit(time.perf_counter() - started)

    def _recruit(self, elapsed: float) -> None:
        # The first job counts half, since it may have had code to load or compile.
        each = min(self._times[-2:]) if self._times[1:] else (self._times or [elapsed])[0] / 2
        while (
            len(self._waiting) * min(each / SECONDS_FOR_A_WORKER, 1) >= self._workers + 1
            and not current_process().daemon  # which may have no children
            and _spare_cores.acquire(blocking=False)
        ):
            self._cleanup.callback(_spare_cores.release)
            self._workers += 1
            feeder = threading.Thread(target=self._feed, name="rotdash-feeder", daemon=True)
            feeder.start()
            self._cleanup.callback(feeder.join)
            self._cleanup.callback(self._ended.set)

    def _feed(self) -> None:
        """Keep one worker busy. After a fault the caller takes its job, and meets any error itself."""
        with suppress(BaseException), ExitStack() as stack:
            # joblib is slow to import, and most calls never get here.
            from joblib.externals.loky import ProcessPoolExecutor

            # Ctrl-C reaches the whole process group, and is the caller's to act on.
            worker = ProcessPoolExecutor(
                1, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN), env=_ONE_THREAD
            )
            stack.callback(worker.shutdown, kill_workers=True)
            self._result(worker.submit(_become_worker, os.getpid()))
            while self._waiting and not self._ended.is_set():
                index = self._waiting.popleft()
                try:
                    self._results[index] = self._result(worker.submit(self._work, self._jobs[index]))
                except BaseException:
                    self._waiting.appendleft(index)
                    raise

    def _result(self, future: Future[Any]) -> Any:
        while not wait([future], 0.02).done:
            # loky trips over a job that is still in its queue when it is shut down.
            if self._ended.is_set() and future.running():
                raise Cancelled
        return future.result()


def _become_worker(caller: int) -> None:
    """Print nothing, start no workers in turn, and end if the caller is killed."""

    def watch() -> None:
        while os.getppid() == caller:
            time.sleep(0.5)
        os._exit(1)

    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    while _spare_cores.acquire(blocking=False):
        pass
    threading.Thread(target=watch, daemon=True).start()
