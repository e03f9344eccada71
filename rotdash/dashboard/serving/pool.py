"""One bounded pool of workers for every page and visitor.

A thread may compute only while it holds one of the pool's slots. At each checkpoint it hands its slot to
any waiting job that has had less time, so a long study cannot hold up a short run.
"""

import itertools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from rotdash.core.progress import checkpoint, interruptible
from rotdash.core.workers import Cancelled, Threads, cores

_NICENESS = 10
_QUANTUM = 0.5
"""Seconds. Jobs within the same quantum of time used go first come, first served."""


class Pool:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.changed = threading.Condition()
        self._free = workers
        self._contenders: list[Job] = []
        # A started job keeps its thread and its matrices while it waits, so only so many may start.
        self._room = {False: 2 * workers + 2, True: 2 * workers}
        self._unstarted: list[Job] = []
        self._started: set[Job] = set()

    @property
    def has_short_job(self) -> bool:
        """Whether a light job has started, and has not yet had its first quantum."""
        with self.changed:
            return any(not job.heavy and job.seconds < _QUANTUM for job in self._started)

    def share(self, processes: int) -> None:
        """Leave room for other processes' large jobs. Call it before any job is submitted."""
        self._room[True] = max(2, self._room[True] // processes)

    def submit(self, job: "Job") -> None:
        with self.changed:
            self._unstarted.append(job)
            self._start_some()

    def _start_some(self) -> None:
        for job in list(self._unstarted):
            if job.cancelled:
                self._unstarted.remove(job)
                job.done.set()
            elif self._room[job.heavy]:
                self._unstarted.remove(job)
                self._room[job.heavy] -= 1
                job.started = True
                self._started.add(job)
                threading.Thread(target=self._run, args=(job,), name="rotdash-job", daemon=True).start()

    def _run(self, job: "Job") -> None:
        def run_politely() -> None:
            os.nice(_NICENESS)  # only this thread and those it starts, so the pages stay responsive
            job.run()

        try:
            if job.heavy and sys.platform == "linux":
                # A priority cannot be raised again, and this thread is yet to start the next jobs.
                polite = threading.Thread(target=run_politely, name="rotdash-heavy-job", daemon=True)
                polite.start()
                polite.join()
            else:
                job.run()
        finally:
            with self.changed:
                self._room[job.heavy] += 1
                self._started.remove(job)
                self._start_some()

    def wake(self) -> None:
        with self.changed:
            self._start_some()
            self.changed.notify_all()

    def acquire(self, job: "Job") -> None:
        """Wait for a slot. A cancelled job gets one at once, since it only unwinds."""

        def is_next() -> bool:
            return job.cancelled or (self._free > 0 and job is min(self._contenders, key=Job.rank))

        with self.changed:
            self._contenders.append(job)
            while not self.changed.wait_for(is_next, timeout=0.1):
                job.flush()
            self._contenders.remove(job)
            self._free -= 1
            job.slots += 1
            self.changed.notify_all()

    def release(self, job: "Job", seconds: float) -> None:
        with self.changed:
            self._free += 1
            job.slots -= 1
            job.seconds += seconds
            self.changed.notify_all()


POOL = Pool(cores())


class Job:
    """One piece of background work. It yields or stops at each checkpoint, and `publish`es its results."""

    _arrivals = itertools.count()
    _FIRST_DRAW = 0.3
    """Seconds. A short run is drawn only once, whole, which shows its answer soonest."""

    def __init__(
        self,
        work: Callable[["Job"], object],
        notify: Callable[[], object],
        *,
        heavy: bool,
        gap: float,
        pool: Pool = POOL,
    ) -> None:
        self._gap = gap
        self._work, self._notify, self._pool, self.heavy = work, notify, pool, heavy
        self._arrival, self._thread = next(self._arrivals), threading.local()
        self._next_draw, self._drawn = time.monotonic() + self._FIRST_DRAW, (0, False, "")
        self._version = self.slots = 0
        self.seconds = 0.0
        """Time spent computing, summed over the job's threads."""
        self.started = self.cancelled = False
        self.visible = False
        """Whether it has lasted long enough for its progress to be worth drawing."""
        self.delay = ""
        """What holds it up, in words, other than the wait for a slot."""
        self.done = threading.Event()
        self.snapshot: Any = None
        """The latest published value. It must be immutable, since the page reads it from another thread."""
        self.error: Exception | None = None

    def rank(self) -> tuple[int, int]:
        return int(self.seconds / _QUANTUM), self._arrival

    @property
    def waiting(self) -> bool:
        return self.slots == 0 and not self.done.is_set()

    def elapsed(self) -> float:
        """Return the time spent computing so far. Call it from the job's own thread."""
        return self.seconds + time.monotonic() - self._thread.since

    def cancel(self) -> None:
        self.cancelled = True
        self._pool.wake()

    def run(self) -> None:
        try:
            with interruptible(self.checkpoint):
                self._in_slot(self._work, self)
        except Cancelled:
            pass
        except Exception as error:
            self.error = error
        finally:
            self.done.set()
            self._notify()

    def publish(self, snapshot: object) -> None:
        self.snapshot = snapshot
        self._version += 1
        self.flush()

    def flush(self) -> None:
        """Tell the page of anything new, but no more often than it can draw."""
        state = (self._version, self.waiting, self.delay)
        if state != self._drawn and time.monotonic() >= self._next_draw:
            self._next_draw, self._drawn = time.monotonic() + self._gap, state
            self.visible = True
            self._notify()

    def checkpoint(self) -> None:
        if getattr(self._thread, "since", None) and time.monotonic() - self._thread.since > 0.02:
            self._release()
            self._acquire()
        if self.cancelled or not threading.main_thread().is_alive():
            raise Cancelled
        self.flush()

    @contextmanager
    def executor(self) -> Iterator[Executor]:
        """Yield an executor whose tasks take slots in this job's name, while the job's own thread waits."""
        self._release()
        try:
            with _SlotExecutor(self._pool.workers, self._in_slot) as executor:
                yield executor
        finally:
            self._acquire()

    def _in_slot(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._acquire()
        try:
            checkpoint()
            return function(*arguments)
        finally:
            self._release()

    def _acquire(self) -> None:
        self._pool.acquire(self)
        self._thread.since = time.monotonic()

    def _release(self) -> None:
        since, self._thread.since = self._thread.since, None
        self._pool.release(self, time.monotonic() - since)


class _SlotExecutor(Threads):
    def __init__(self, workers: int, in_slot: Callable[..., Any]) -> None:
        super().__init__(workers, thread_name_prefix="rotdash-task")
        self._in_slot = in_slot

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._in_slot, lambda: fn(*args, **kwargs))
