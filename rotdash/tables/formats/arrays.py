"""Columns from named arrays, as NumPy, MATLAB and Parquet files hold them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotdash.core.names import listing
from rotdash.tables.formats import limits
from rotdash.tables.formats.cells import parse_columns, stated_role
from rotdash.tables.formats.column import Column, Role

Array = NDArray[Any]

_PARTS = ("training", "train", "tr", "validation", "valid", "val", "testing", "test", "te")
_PART = re.compile(
    rf"(?i)(?P<before>.*?)(?P<part>{'|'.join(_PARTS)})(?P<after>_.*|(?<=^train).*|(?<=^test).*|)"
)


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
        if array.dtype.kind == "f" or (np.abs(values) < 2**53).all():  # else a float loses an id's digits
            return Column(name, values, text, role=role)
    cells = tuple(map(_text, array))
    column = parse_columns([name], [cells], np.arange(1, len(cells) + 1), None, [])[0]
    return replace(column, role=role)


def _text(cell: object) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else "" if cell is None else str(cell)
    return text.replace("\0", "").strip()


def from_arrays(arrays: Mapping[str, Array], notes: list[str]) -> Contents:
    """Put side by side the arrays that have a row, or a column, for each run."""
    arrays = (
        {name: np.squeeze(array) for name, array in _fields(arrays)}
        if len(arrays) > 1
        else dict(_fields(arrays))
    )
    arrays = _stacked(arrays, notes)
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


def _stacked(arrays: Mapping[str, Array], notes: list[str]) -> dict[str, Array]:
    """Join the parts of a split, such as X_train and X_test, and y_train and y_test."""
    splits: dict[str, dict[str, str]] = defaultdict(dict)
    for name in arrays:
        if (match := _PART.fullmatch(name)) and (stem := (match["before"] + match["after"]).strip("_")):
            splits[stem][match["part"].casefold()] = name
    parts = sorted({part for names in splits.values() for part in names}, key=_PARTS.index)
    # Inputs to predict at, with no results beside them, are no runs.
    parts = [part for part in parts if sum(part in names for names in splits.values()) > 1]
    if not {"training", "train", "tr"} & set(parts):
        return dict(arrays)
    stacked = dict(arrays)
    for stem, names in splits.items():
        if stem not in arrays and all(part in names for part in parts) and parts[1:]:
            pieces = [np.atleast_1d(stacked.pop(names[part])) for part in parts]
            by_row = len({piece.shape[1:] for piece in pieces}) == 1
            try:
                stacked[stem] = np.concatenate(pieces, axis=0 if by_row else -1)
            except ValueError:
                raise ValueError(f"{listing(names.values())} do not have the same columns") from None
            notes.append(f"The runs of {listing(names[part] for part in parts)} were joined as {stem}.")
        elif unused := [name for part, name in names.items() if part not in parts or stem in arrays]:
            stacked = {name: array for name, array in stacked.items() if name not in unused}
            notes.append(f"Skipped, as no further runs with results: {listing(unused)}.")
    return stacked


def _runs(arrays: list[Array]) -> int:
    """Return the length that the arrays share. Bounds and a curve's abscissa have other lengths."""

    def support(length: int) -> tuple[bool, int, int, int, int]:
        having = [array for array in arrays if length in (len(array), array.shape[-1])]
        leading = sum(len(array) == length for array in arrays)
        # Two matrices with the same few columns are not two runs.
        return (
            length > 2,
            sum(a.ndim > 1 for a in having),
            min(leading, 2),
            sum(a.size for a in having),
            leading,
        )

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
