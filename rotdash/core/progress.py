"""Long work tells how far it is, and can be interrupted, through whoever started it in this thread."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

from tqdm import tqdm

T = TypeVar("T")
Progress: TypeAlias = Callable[[float, str], object]
"""Takes the fraction done, and some words."""

_PATIENCE = 1.5
"""Work that ends within this many seconds shows nothing."""

_interrupt: ContextVar[Callable[[], object]] = ContextVar("interrupt", default=lambda: None)
_listener: ContextVar[Progress] = ContextVar("listener", default=lambda fraction, words: None)


def checkpoint() -> None:
    """Call this between short pieces of a long computation. It raises if that is to stop."""
    _interrupt.get()()


def report(fraction: float, words: str) -> None:
    _listener.get()(fraction, words)


@contextmanager
def interruptible(interrupt: Callable[[], object]) -> Iterator[None]:
    """Have every `checkpoint` of this thread call `interrupt`, which stops the work by raising."""
    with _set(_interrupt, interrupt):
        yield


@contextmanager
def listening(listener: Progress) -> Iterator[None]:
    """Have every `report` of this thread go to the listener."""
    with _set(_listener, listener):
        yield


@contextmanager
def stage(start: float, end: float, words: str = "") -> Iterator[None]:
    """Count what is reported within as this part of the whole, in these words if there are any."""
    outer = _listener.get()
    with listening(lambda fraction, own: outer(start + (end - start) * fraction, words or own)):
        yield


@contextmanager
def _set(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def shown() -> Iterator[Callable[[float, str], None]]:
    """Show what is reported within as a bar, in a terminal or a notebook and nowhere else."""
    notebook = type(sys.stderr).__module__.startswith("ipykernel")
    # A notebook paints standard error red, and has no widgets that we could count on.
    stream = sys.stdout if notebook else sys.stderr
    off = not notebook and not (stream is not None and stream.isatty())
    layout = "{percentage:3.0f}%|{bar:20}| {desc}"
    with tqdm(
        total=1.0, bar_format=layout, file=stream, disable=off, delay=_PATIENCE, leave=False, miniters=0
    ) as bar:

        def advance(fraction: float, words: str) -> None:
            bar.set_description_str(words, refresh=False)
            bar.update(fraction - bar.n)

        with listening(advance):
            yield advance
