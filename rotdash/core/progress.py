"""Show the progress of long work, in a terminal or a notebook and nowhere else."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_PATIENCE = 1.5
"""Work that ends within this many seconds shows nothing."""


@contextmanager
def shown() -> Iterator[Callable[[float, str], None]]:
    """Yield a function that takes the fraction done and some words."""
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

        yield advance
