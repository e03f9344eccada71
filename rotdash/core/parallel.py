"""Do like jobs on all the cores.

A small fit holds the GIL most of the time, so threads would gain nothing. The caller works through the jobs
itself, and once it is clear that they will take long, helper processes join in. Unlike a pool of
`multiprocessing`, they need no `__main__` guard in the caller's script, and none outlives the call.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeAlias, TypeVar

from rotdash.core.types import Checkpoint, keep_going

Result = TypeVar("Result")
Done: TypeAlias = Callable[[int, int], object]
"""Takes how many jobs are done, and of how many."""

SECONDS_FOR_A_HELPER = 6.0
"""Work that is worth starting a process for."""
_MOST_HELPERS = 15


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_spare_cores = threading.Semaphore(min(cores() - 1, _MOST_HELPERS))
"""Shared by all the fits in this process, such as those of a server's visitors."""


def in_parallel(
    work: Callable[..., Result],
    argument: Callable[[int], Any],
    keys: Sequence[int],
    checkpoint: Checkpoint,
    done: Done = lambda count, of: None,
) -> list[Result]:
    """Return work(argument(key), checkpoint=…) for each key. `work`, its argument and result must pickle."""
    waiting, results, helpers, times = deque(keys), dict[int, Result](), list[_Helper](), list[float]()
    with ExitStack() as stack:
        while len(results) < len(keys):
            checkpoint()
            try:
                key = waiting.popleft()
            except IndexError:
                # Rather than wait, the caller takes on a helper's job too, in case that helper has died.
                key = next((key for key in keys if key not in results), keys[0])
            started = time.perf_counter()
            with suppress(_Overtaken):
                results[key] = work(argument(key), checkpoint=_racing(checkpoint, key, results))
            times.append(time.perf_counter() - started)
            # The first job may have had code to load or compile.
            ahead = len(waiting) * min(times[-2:]) / (1 if times[1:] else 2)
            while ahead >= SECONDS_FOR_A_HELPER * (len(helpers) + 1) and _spare_cores.acquire(blocking=False):
                stack.callback(_spare_cores.release)
                helpers.append(helper := _Helper(work, argument, waiting, results))
                stack.callback(helper.stop)
            done(len(results), len(keys))
    return [results[key] for key in keys]


class _Overtaken(Exception):
    """A helper has finished the job first."""


def _racing(checkpoint: Checkpoint, key: int, results: dict[int, Any]) -> Checkpoint:
    def check() -> None:
        checkpoint()
        if key in results:
            raise _Overtaken

    return check


class _Helper:
    """A process, and a thread that feeds it. A fault only stops it: the caller meets that fault itself."""

    def __init__(
        self,
        work: Callable[..., Any],
        argument: Callable[[int], Any],
        waiting: deque[int],
        results: dict[int, Any],
    ) -> None:
        self._process: Any = None
        code = f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; import {__name__} as m; m.serve()"
        command = [sys.executable, "-c", code]
        self._thread = threading.Thread(
            target=self._feed, args=(work, argument, waiting, results), daemon=True
        )
        with suppress(OSError):
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self._thread.start()

    def _feed(
        self,
        work: Callable[..., Any],
        argument: Callable[[int], Any],
        waiting: deque[int],
        results: dict[int, Any],
    ) -> None:
        with suppress(Exception):
            pickle.load(self._process.stdout)  # it is ready
            while len(waiting) > 1:
                key = waiting.pop()
                pickle.dump((work, argument(key)), self._process.stdin)
                self._process.stdin.flush()
                results.setdefault(key, pickle.load(self._process.stdout))

    def stop(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()
                self._thread.join()


def serve() -> None:
    """Answer a helper's jobs until its pipe closes."""
    pipe, sys.stdout, result = sys.stdout.buffer, sys.stderr, None
    while True:
        pickle.dump(result, pipe)
        pipe.flush()
        work, argument = pickle.load(sys.stdin.buffer)
        result = work(argument, checkpoint=keep_going)
