"""A table's cells as values, and notes on the rows that lack some."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rotdash.core.notes import Kind, Note
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.naming import is_counter

_NAMED_ROWS = 50


def cells_of(table: Table, column: Column, unordered: bool) -> NDArray[Any]:
    """Return an input's cells, with NaN or None where there is none."""
    if unordered:
        return column.levels()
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
        label = f"{first.name} {first.values[row]:.0f}" if counter else f"row {row + 1}"
        cause = "too few values"
        if row not in table.short:
            column = [*(c for c, gone in zip(inputs, missing.iloc[row], strict=True) if gone), *results[:1]][
                0
            ]
            cause = f"{column.name} is {column.text.get(row, 'empty')[:30]}"
        return int(table.lines[row]), label, cause

    rows = np.flatnonzero(lacking).tolist()
    named = list(map(describe, rows[: _NAMED_ROWS + 1]))
    return (
        [Note.of(Kind.INCOMPLETE_ROWS, (), rows, first=named, of=len(lacking), predicting=not results)]
        if rows
        else []
    )
