"""A field of a frozen object that is costly, and so is computed only once it is needed."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Lazy(Generic[T]):
    def __init__(self, compute: Callable[[], T]) -> None:
        self._compute, self._found = compute, list[T]()

    @classmethod
    def of(cls, value: T) -> "Lazy[T]":
        (lazy := cls(lambda: value))()
        return lazy

    @property
    def ready(self) -> bool:
        return bool(self._found)

    def __reduce__(self) -> tuple[object, ...]:
        return Lazy.of, (self(),)

    def __call__(self) -> T:
        if not self._found:
            self._found.append(self._compute())
        return self._found[0]
