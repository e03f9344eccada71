"""From a table's chosen columns to runs that can be fitted or predicted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rotdash.analysis.columns import is_counter
from rotdash.core.names import listing
from rotdash.core.types import Matrix
from rotdash.files import limits
from rotdash.files.table import Column, Table
from rotdash.runs.data import Data, prepare
from rotdash.surrogate.surrogate import Surrogate, evaluate, extrapolation_notes, undefined


def prepare_runs(table: Table, output: str, inputs: Sequence[str], laws: Mapping[str, Any]) -> Data:
    """Return the complete rows, with a note that names the others. The inputs keep the names given here."""
    if not inputs:
        raise ValueError(f"no column is chosen as an input; the columns are {listing(table.names, 60)}")
    limits.within(len(inputs), limits.MAX_INPUTS, "inputs")
    columns = [table.column(name) for name in (*inputs, output)]
    if columns[-1] in columns[:-1]:
        raise ValueError(f"column {output} is the output, so it cannot be an input too")
    if repeated := [column.name for i, column in enumerate(columns) if column in columns[:i]]:
        raise ValueError(f"column {repeated[0]} is chosen as an input twice")
    values, complete = _values(table, columns)
    notes = _gaps(table, columns, complete, "Left out")
    if complete.sum() < 3:
        raise ValueError(
            " ".join([f"a fit needs at least 3 complete rows, but has {complete.sum()}.", *notes])
        )
    X, u = values[complete, :-1], values[complete, -1]
    for name, x in zip(inputs, X.T, strict=True):
        _check_positive(name, x, laws.get(name), table.lines[complete])
    data = prepare(X, u, inputs=laws, names=inputs)
    return replace(data, notes=(*notes, *data.notes))


def _check_positive(name: str, x: Matrix, law: Any, lines: NDArray[np.intp]) -> None:
    """The fit would refuse this too, but could not name the file's line."""
    if getattr(getattr(law, "dist", None), "name", "").startswith("log") and x.min() <= 0:
        row = int((x <= 0).argmax())
        raise ValueError(f"line {lines[row]}: input {name} is {x[row]:g}, but its law needs values above 0")


def predict_table(model: Surrogate, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with a last column of predictions, empty where a row has none, and the warnings."""
    names, notes = model.names, []
    if not table.named and len(table.columns) == len(names):
        names = tuple(table.names)
        notes.append(f"The table has no header, so its columns are taken to be {listing(model.names)}.")
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        shared = [name for name, column in zip(names, columns, strict=True) if columns.count(column) > 1]
        raise ValueError(f"the inputs {listing(shared)} need a column each, named in that letter case")
    X, usable = _values(table, columns)
    notes += _gaps(table, columns, usable, "No prediction for")
    for name, rows in undefined(model, X).items():
        notes.append(
            f"No prediction for line {listing(table.lines[rows])}: input {name} is too low for its law, "
            f"{model.laws[name]}."
        )
        usable &= ~rows
    predicted = np.full(len(X), np.nan)
    if usable.any():
        predicted[usable] = evaluate(model, X[usable])
    frame, title = table.frame(), "predicted"
    while title in frame:
        title += " again"
    frame = pd.concat([frame, pd.Series(predicted, name=title)], axis=1)
    notes += extrapolation_notes(model, X[usable])
    return frame, model.validation.after(notes)


def _values(table: Table, columns: list[Column]) -> tuple[Matrix, NDArray[np.bool_]]:
    for column in columns:
        if column.fault:
            raise ValueError(column.fault)
        if np.isnan(column.values).all():
            example = next(
                (f"it holds text such as {cell[:60]!r}" for cell in column.text.values()), "it is empty"
            )
            advice = "; formulas have values only once a spreadsheet program has saved them"
            advice *= bool(table.sheets and not column.text)
            raise ValueError(f"column {column.name} has no numbers: {example}{advice}")
    values = np.column_stack([column.values for column in columns])
    complete = np.asarray(np.isfinite(values).all(axis=1))
    complete[list(table.short)] = False
    return values, complete


def _gaps(table: Table, columns: list[Column], complete: NDArray[np.bool_], action: str) -> list[str]:
    first = table.columns[0]
    counter = is_counter(first, first=True)

    def describe(row: int) -> str:
        label = f"{first.name} {first.values[row]:.0f}" if counter else f"row {row + 1}"
        cause = "too few values"
        if row not in table.short:
            column = next(column for column in columns if np.isnan(column.values[row]))
            cause = f"{column.name} is {column.text.get(row, 'empty')[:30]}"
        return f"line {table.lines[row]} ({label}: {cause})"

    rows = np.flatnonzero(~complete).tolist()
    count = f"{len(rows):,} of {len(complete):,} rows"
    return [f"{action} {count}: {listing(map(describe, rows), 50)}."] if rows else []
