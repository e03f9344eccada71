"""Read an array or a data frame by column, and match its cells to an input's values."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotdash.core.checks import check_size, finite_array
from rotdash.core.names import listing
from rotdash.core.types import Vector
from rotdash.inputs.discrete import plain
from rotdash.inputs.labels import are_labels, loosely
from rotdash.inputs.marginal import Input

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
        floats = finite_array("X", X)
        if not kinds & set("iu") or np.abs(floats).max(initial=0) < 2**53:  # else ids may lose digits
            return floats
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


def names_categories(distribution: Any) -> bool:
    """Tell whether a distribution that a user gave is one of categories."""
    if isinstance(distribution, Mapping):
        return any(isinstance(level, str | bool | np.bool_) for level in distribution)
    if isinstance(distribution, Input):
        return distribution.levels is not None
    return isinstance(distribution, str) and distribution == "categories"


def typed(column: NDArray[Any], distribution: Any = None) -> Cells:
    """Return a column as floats, unless it holds True and False, or labels."""
    if column.dtype != object or not any(isinstance(cell, bool | np.bool_) for cell in column[:1]):
        with suppress(ValueError):
            numbers = column.astype(float)
            if np.isfinite(numbers).all() and not (column.dtype == object and _spelled(column, distribution)):
                return numbers
    return np.array([plain(cell) for cell in column], dtype=object)


def _spelled(column: NDArray[Any], distribution: Any) -> bool:
    """Tell whether cells that are all numbers are labels, whose spelling must be kept."""
    texts = {str(cell).strip() for cell in set(column.tolist()) if isinstance(cell, str | Integral)}
    if names_categories(distribution):
        return any(text != str(plain(float(text))) for text in texts)
    return distribution is None and 2 * len(texts) <= len(column) and are_labels(texts)


def numbers(name: str, column: NDArray[Any]) -> Vector:
    return finite_array(f"input {name}", column)


def codes(item: Input, column: NDArray[Any]) -> Vector:
    """Return each cell's position among the input's categories, or NaN for a cell that is none of them."""
    known: dict[object, float] = {}
    for k, key in enumerate(map(loosely, item.levels or ())):
        known[key] = np.nan if key in known else k  # the number 1.1 could be "1.1" or "1.10"
    exact = {level: k for k, level in enumerate(item.levels or ())}
    cells = column.tolist()
    found = {cell: exact.get(plain(cell), known.get(loosely(plain(cell)), np.nan)) for cell in set(cells)}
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
