"""Read an array or a data frame by column, and match its cells to an input's values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotdash.core.checks import check_size, finite_array
from rotdash.core.names import fold, listing
from rotdash.core.types import Vector
from rotdash.inputs.discrete import plain
from rotdash.inputs.marginal import Input, Level

Cells = NDArray[Any]
"""One column: floats if it holds only numbers, and otherwise text, True and False as objects."""


def column_names(X: Any) -> list[str] | None:
    """Return a data frame's column names, unless they are only positions."""
    columns = list(getattr(X, "columns", []))
    return None if columns == list(range(len(columns))) else [str(name) for name in columns]


def with_gaps(X: Any) -> NDArray[Any]:
    """Return X as `as_table` does, but with NaN for each missing cell."""
    try:
        cells = np.array(X.astype(object) if hasattr(X, "columns") and not _all_numbers(X) else X)
        if cells.dtype.kind in "OUS":
            cells = cells if cells.dtype == object else np.array(X, dtype=object)
            cells = np.where(np.frompyfunc(_is_missing, 1, 1)(cells).astype(bool), np.nan, cells)
    except (TypeError, ValueError):
        return as_table(X)  # which explains the fault
    if cells.dtype.kind not in "fO" or not (gaps := cells != cells).any():
        return as_table(X)
    as_table(np.where(gaps, 0.0, cells))
    return cells


def _all_numbers(frame: Any) -> bool:
    return all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes)


def _is_missing(cell: Any) -> bool:
    return cell is None or bool((mark := _mark(cell)) != mark)


def as_table(X: Any) -> NDArray[Any]:
    """Return X as floats if it holds only numbers, and otherwise as objects. No cell may be missing."""
    kinds = {dtype.kind for dtype in X.dtypes} if hasattr(X, "columns") else {_kind(X)}
    if not kinds & set("bOUS"):
        return finite_array("X", X)
    cells = np.array(X.astype(object) if hasattr(X, "columns") else X, dtype=object)
    check_size("X", cells.size, 1)
    marks = np.frompyfunc(_mark, 1, 1)(cells)
    finite_array("X", marks)
    return cells


def _kind(X: Any) -> str:
    try:
        return str(np.asarray(X).dtype.kind)
    except ValueError:
        return "f"  # ragged, which finite_array explains


def _mark(cell: Any) -> Any:
    """Stand in for a cell in the check for missing ones."""
    if isinstance(cell, str):
        return 0.0 if cell.strip() else np.nan
    return np.nan if type(cell).__name__ == "NAType" else cell


def typed(column: NDArray[Any]) -> Cells:
    """Return a column as floats, unless it holds True and False, or text that is no number."""
    if column.dtype != object or not any(isinstance(cell, bool | np.bool_) for cell in column[:1]):
        try:
            numbers = column.astype(float)
            if np.isfinite(numbers).all():
                return numbers
        except ValueError:
            pass
    return np.array([plain(cell) for cell in column], dtype=object)


def numbers(name: str, column: NDArray[Any]) -> Vector:
    return finite_array(f"input {name}", column)


def codes(item: Input, column: NDArray[Any]) -> Vector:
    """Return each cell's position among the input's categories, or NaN for a cell that is none of them."""
    known: dict[object, float] = {_loosely(level): k for k, level in enumerate(item.levels or ())}
    exact = {level: k for k, level in enumerate(item.levels or ())}
    cells = column.tolist()
    found = {cell: exact.get(plain(cell), known.get(_loosely(plain(cell)), np.nan)) for cell in set(cells)}
    return np.array([found[cell] for cell in cells], dtype=float)


def values(item: Input, column: NDArray[Any]) -> Vector:
    """Return a column as the input's x, refusing a category that it does not have."""
    if item.levels is None:
        return numbers(item.name, column)
    x = codes(item, column)
    if np.isnan(x).any():
        row = int(np.isnan(x).argmax())
        raise ValueError(
            f"input {item.name} is {plain(column[row])!r} in row {row} (counted from 0), "
            f"which is none of its categories: {listing(item.levels, 20)}"
        )
    return x


def _loosely(level: Level) -> object:
    """Return what is left of a category when its spelling does not count: True, "TRUE" and 1 are one."""
    text = fold(str(level))
    try:
        return float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return text
