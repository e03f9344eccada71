"""A table's cells as values, and notes on the rows that lack some."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rotdash.core.notes import Kind, Note
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.layout import EMPTY, REMARK
from rotdash.tables.formats.table import Table
from rotdash.tables.naming import is_counter

_NAMED_ROWS = 50


def cells_of(table: Table, column: Column, unordered: bool, *, optional: bool = False) -> NDArray[Any]:
    """Return an input's cells, with NaN or None where there is none. If `optional`, all may be missing."""
    if unordered:
        return column.levels()
    if optional and column.kind == "empty" and not table.sheets:  # a sheet's may be unsaved formulas
        return column.values
    if column.kind == "text" and (count := len(set(column.levels()) - {None})) > limits.MAX_CATEGORIES:
        raise ValueError(
            f"column {column.name} holds text such as {next(iter(column.text.values()))[:60]!r}, with "
            f"{count:,} different values: that is above the limit of {limits.MAX_CATEGORIES} categories"
        )
    require_numbers(table, column)
    return column.values


def require_numbers(table: Table, column: Column) -> None:
    if np.isnan(column.values).all() and not (column.fault and column.kind != "category"):
        example = next((f"it holds text such as {c[:60]!r}" for c in column.text.values()), "it is empty")
        advice = "; formulas have values only once a spreadsheet program has saved them"
        advice *= bool(table.sheets and not column.text)
        raise ValueError(f"column {column.name} has no numbers: {example}{advice}")
    if column.fault:
        raise ValueError(column.fault)


def gaps(
    table: Table,
    missing: pd.DataFrame,
    inputs: Sequence[Column],
    results: Sequence[Column],
    lacking: NDArray[np.bool_],
) -> list[Note]:
    """Name the lacking rows, each with its first missing input, or else with the first of any `results`."""
    first = table.columns[0]
    counter = is_counter(first, first=True)

    def describe(row: int) -> tuple[int, str, str]:
        label = f"{first.name} {first.values[row]:.0f}" if counter and first.filled[row] else f"row {row + 1}"
        cause = table.aside.get(row, "too few values")
        if row not in table.short and row not in table.aside:
            absent = (c for c, gone in zip(inputs, missing.iloc[row], strict=True) if gone)
            column = next(absent, None) or results[0]
            cause = f"{column.name} is {column.text.get(row, 'empty')[:30]}"
        return int(table.lines[row]), label, cause

    # A fit loses nothing by a row with no values, so `left_out` is enough for that.
    harmless = (EMPTY, REMARK) if results else ()
    rows = [row for row in np.flatnonzero(lacking).tolist() if table.aside.get(row) not in harmless]
    named = list(map(describe, rows[: _NAMED_ROWS + 1]))
    return (
        [Note.of(Kind.INCOMPLETE_ROWS, (), rows, first=named, of=len(lacking), predicting=not results)]
        if rows
        else []
    )
