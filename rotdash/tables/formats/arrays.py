"""Columns from named arrays, as NumPy, MATLAB and Parquet files hold them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotdash.core.names import listing
from rotdash.tables.formats import limits
from rotdash.tables.formats.cells import parse_columns, stated_role
from rotdash.tables.formats.column import Column, Role

Array = NDArray[Any]


class Contents(NamedTuple):
    columns: list[Column]
    named: bool
    notes: list[str]


def column_of(name: str, array: Array, role: Role | None = None) -> Column:
    if array.dtype.kind == "c":
        raise ValueError(f"{name} holds complex numbers: save their real and imaginary parts apart")
    if array.dtype.kind in "fiu":
        values = array.astype(float)
        lost = np.flatnonzero(~np.isfinite(values)).tolist()
        text = {row: str(values[row]) for row in lost}
        values[lost] = np.nan
        return Column(name, values, text, role=role)
    cells = tuple(map(_text, array))
    column = parse_columns([name], [cells], np.arange(1, len(cells) + 1), None, [])[0]
    return Column(name, column.values, column.text, column.fault, role)


def _text(cell: object) -> str:
    return (
        cell.decode(errors="replace")
        if isinstance(cell, bytes)
        else ""
        if cell is None
        else str(cell).strip()
    )


def from_arrays(arrays: Mapping[str, Array], notes: list[str]) -> Contents:
    """Put side by side the arrays that have a row, or a column, for each run."""
    arrays = (
        {name: np.squeeze(array) for name, array in _fields(arrays)}
        if len(arrays) > 1
        else dict(_fields(arrays))
    )
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "fiubc" and array.ndim}
    if not any(array.size for array in numeric.values()):
        raise ValueError(" ".join(["the file has no array of numbers.", *notes]))
    runs = len(next(iter(numeric.values()))) if len(numeric) == 1 else _runs(list(numeric.values()))
    fitting = {name: array for name, array in arrays.items() if runs in array.shape[:1] + array.shape[-1:]}
    limits.check_shape(runs, sum(array.size // runs for array in fitting.values()))
    spare = {name: array for name, array in arrays.items() if name not in fitting}
    roles, columns = _roles(fitting), []
    for name, array in sorted(fitting.items(), key=lambda item: roles.get(item[0]) == "result"):
        if len(array) != runs:
            notes.append(f"{name} has a column for each run.")
            array = np.moveaxis(array, -1, 0)
        if array.ndim > 2:
            notes.append(f"Each run's {'×'.join(map(str, array.shape[1:]))} values were laid in a row.")
        names = (
            [name or "x1"] if array.ndim == 1 else _names(name, array.size // runs, roles.get(name), spare)
        )
        columns += [
            column_of(n, x, roles.get(name)) for n, x in zip(names, array.reshape(runs, -1).T, strict=True)
        ]
    if spare:
        notes.append(f"Skipped, for want of a value for each of the {runs:,} runs: {listing(spare)}.")
    return Contents(columns, "" not in arrays, notes)


def _fields(arrays: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, array in arrays.items():
        if array.dtype.names:
            yield from ((field, array[field]) for field in array.dtype.names)
        else:
            yield name, array


def _runs(arrays: list[Array]) -> int:
    """Return the length that the arrays share. Bounds and a curve's abscissa have other lengths."""

    def support(length: int) -> tuple[int, int, int, int]:
        having = [array for array in arrays if length in (len(array), array.shape[-1])]
        leading = sum(len(array) == length for array in arrays)
        return sum(a.ndim > 1 for a in having), min(leading, 2), sum(a.size for a in having), leading

    return max(
        {length for array in arrays for length in (len(array), array.shape[-1]) if length}, key=support
    )


def _roles(arrays: Mapping[str, Array]) -> dict[str, Role]:
    """X beside y is inputs and a result, but vectors x, y and z may well be coordinates."""
    roles: dict[str, Role] = {}
    for name, array in arrays.items():
        stem = re.sub(r"_?(train|data|all)$", "", name.casefold())
        if stem in ("x", "theta", "design", "samples") and array.ndim > 1:
            roles[name] = "input"
        elif role := "result" if stem in ("y", "u", "f") else stated_role(stem):
            roles[name] = role
    return roles if {"input", "result"} <= set(roles.values()) else {}


def _names(name: str, width: int, role: Role | None, spare: dict[str, Array]) -> list[str]:
    """Name an array's columns, by a list of names or an abscissa of their number if the file has one."""
    for other, array in spare.items():
        if array.shape == (width,) and array.dtype.kind in "USO":
            return list(map(_text, spare.pop(other)))
    stem = name.lower() if len(name) == 1 else f"{name}_" if name else "x"
    for other, array in spare.items():
        along = array.shape == (width,) and width > 4 and array.dtype.kind in "fiu"
        if along and role != "input" and (np.diff(array) > 0).all():
            return [f"{name} at {other}={value:.10g}" for value in spare.pop(other)]
    return [f"{stem}{i}" for i in range(1, width + 1)]
