"""Do like jobs on all the cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from rotdash.core.types import Checkpoint

Job = TypeVar("Job")
Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Job, Checkpoint], Result],
    jobs: Sequence[Job],
    checkpoint: Checkpoint,
    done: Callable[[int], object] = lambda count: None,
) -> list[Result]:
    """Return the results in order. `checkpoint` and `done` are called in the caller's thread alone."""
    stopped = threading.Event()

    def go_on() -> None:
        if stopped.is_set():
            raise InterruptedError

    with ThreadPoolExecutor(cores()) as pool:
        futures = [pool.submit(work, job, go_on) for job in jobs]
        try:
            waiting = set(futures)
            while waiting:
                ended, waiting = wait(waiting, 0.05)
                for future in ended:
                    future.result()
                checkpoint()
                if ended:
                    done(len(futures) - len(waiting))
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]
