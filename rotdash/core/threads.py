"""Hold BLAS to one thread while a fit runs.

Our matrices are too small to gain from more, extra threads fight the dashboard's and the studies'
workers, and a fixed count makes a run repeat to the last bit wherever it is started.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders = 0
_shared_limits: list[tuple[Any, int]] = []


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded() -> Iterator[None]:
    # MKL and OpenMP keep a limit for each thread, which that thread restores. Any other library has one
    # for the whole process, which the last thread out restores.
    global _holders
    with _lock:
        found = [
            (library, count) for library in _blas().lib_controllers if (count := library.num_threads or 1) > 1
        ]
        _set([(library, 1) for library, _ in found])
        own = [pair for pair in found if _per_thread(pair[0])]
        _shared_limits.extend(pair for pair in found if pair not in own)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            _set(own)
            if _holders == 0:
                _set(_shared_limits)
                _shared_limits.clear()


def _per_thread(library: Any) -> bool:
    return library.internal_api == "mkl" or getattr(library, "threading_layer", None) == "openmp"


def _set(limits: list[tuple[Any, int]]) -> None:
    if limits:
        # threadpoolctl ignores other threads until the one that set a limit has left a block of its own.
        with _blas().select(user_api=[]).limit(limits=None):
            for library, count in limits:
                library.set_num_threads(count)
