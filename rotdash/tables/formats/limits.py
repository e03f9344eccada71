"""The largest table that is read. docs/tables.md states these."""

from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
"""Of the XML inside a workbook."""
MAX_ARRAY_BYTES = 300_000_000
"""Of the arrays inside any other packed file: a little more than MAX_CELLS numbers."""
MAX_ROWS = 200_000
MAX_COLUMNS = 101_000
MAX_CELLS = 30_000_000
MAX_INPUTS = 500
MAX_CATEGORIES = 200

SPARE_LINES = 1_000
"""Titles and comments are not rows, but a file is first measured before they can be told apart."""


class TooLarge(ValueError):
    """A table beyond the limits."""


def within(count: int, limit: int, what: str, *, slack: int = 0) -> None:
    if count > limit + slack:
        raise TooLarge(f"the table has more than {limit:,} {what}, which is the limit")


def check_shape(rows: int, columns: int) -> None:
    within(rows, MAX_ROWS, "rows")
    within(columns, MAX_COLUMNS, "columns")
    within(rows * columns, MAX_CELLS, "cells")


def check_unpacked(count: int) -> None:
    within(count, MAX_ARRAY_BYTES, "bytes unpacked")


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever another library's reader raises into a message, and let a refusal for size pass."""
    try:
        yield
    except TooLarge:
        raise
    except Exception as error:
        raise ValueError(f"the file is damaged, or is not {kind}: save it again ({error})") from None
