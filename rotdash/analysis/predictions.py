"""A surrogate's output for each row of a table."""

import numpy as np
import pandas as pd

from rotdash.analysis.rows import cells_of, gaps
from rotdash.core.names import listing
from rotdash.files.table import Table
from rotdash.surrogate.surrogate import Surrogate, evaluate, extrapolation_notes, undefined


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
    cells = pd.DataFrame({name: cells_of(table, c, False) for name, c in zip(names, columns, strict=True)})
    X, usable = cells.to_numpy(), np.array(cells.notna().all(axis=1))
    usable[list(table.short)] = False
    notes += gaps(table, cells.isna(), columns, [], ~usable, "No prediction for")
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
