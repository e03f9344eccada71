"""The largest table that is read. docs/tables.md states these."""

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
"""Of the XML inside a workbook."""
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
