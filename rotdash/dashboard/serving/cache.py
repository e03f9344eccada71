"""Results of test problems, shared by all visitors. Nothing from an uploaded table may enter."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any


class Cache:
    """The most recently used values, within a budget of bytes."""

    def __init__(self, budget: int) -> None:
        self._budget, self._lock = budget, threading.Lock()
        self._entries: OrderedDict[object, tuple[Any, int]] = OrderedDict()

    def get(self, key: object) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: object, value: object, size: int = 2_000) -> None:
        if size > self._budget:
            return
        with self._lock:
            self._entries[key] = (value, size)
            while sum(size for _, size in self._entries.values()) > self._budget:
                self._entries.popitem(last=False)

    def fetch(self, key: object, compute: Callable[[], float]) -> float:
        """Return a cached number, computing it if need be."""
        value = self.get(key)
        if value is None:
            self.put(key, value := compute())
        return float(value)


CACHE = Cache(20_000_000)
