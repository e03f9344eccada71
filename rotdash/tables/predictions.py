"""A surrogate's outputs, with their intervals, for each row of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rotdash.api.surrogate import Surrogate, band, evaluate, extrapolation_notes, undefined
from rotdash.api.surrogates import Surrogates
from rotdash.core.checks import check_size
from rotdash.core.names import fold, listing
from rotdash.core.types import Matrix
from rotdash.statistics.intervals import checked_level
from rotdash.tables.formats.table import Table
from rotdash.tables.rows import cells_of, gaps


@dataclass(frozen=True, eq=False)
class Predictions:
    table: Table
    outputs: tuple[str, ...]
    """Their names, if there are several."""
    values: Any
    """The predictions and the two ends of their intervals, each with a row for each of the table's."""
    warnings: list[str]

    @cached_property
    def added(self) -> pd.DataFrame:
        """The new columns, empty where a row has no prediction. The predictions themselves come last."""
        taken = set(self.table.names)

        def title(name: str) -> str:
            return title(f"{name} again") if name in taken else name

        stems = [f"predicted {name}" for name in self.outputs] or ["predicted"]
        names = [title(stem + end) for end in (" low", " high", "") for stem in stems]
        return pd.DataFrame(np.column_stack(self.values[[1, 2, 0]]), columns=names)

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat([self.table.frame(), self.added], axis=1)


def with_intervals(model: Surrogate | Surrogates, X: Matrix, level: float = 0.95) -> tuple[Any, ...]:
    """Return the prediction and its limits at checked points. The limits are NaN if there can be none."""
    if isinstance(model, Surrogates):
        return model._evaluate(X), *model._limits(X, level)
    try:
        return band(model, X, level)
    except ValueError:
        return evaluate(model, X), *np.full((2, len(X)), np.nan)


def predict_table(model: Surrogate | Surrogates, table: Table, level: float = 0.95) -> Predictions:
    lead, outputs = (model._lead, model.outputs) if isinstance(model, Surrogates) else (model, ())
    level = checked_level(level)
    check_size("the predictions", len(table.lines), 3 * len(outputs) or 3)
    X, usable, notes = table_points(lead, table)
    values = np.full((3, len(usable), *[len(outputs)] * bool(outputs)), np.nan)
    if usable.any():
        values[:, usable] = with_intervals(model, X[usable], level)
    notes += extrapolation_notes(lead, X[usable])
    try:
        notes += lead._doubt.notes
    except ValueError as error:
        notes.append(f"There are no intervals: {str(error).rstrip('.')}.")
    if isinstance(model, Surrogates):
        return Predictions(table, outputs, values, [*notes, *model._badly_fitted])
    return Predictions(table, outputs, values, model.validation.after(notes))


def table_points(model: Surrogate, table: Table) -> tuple[Matrix, Any, list[str]]:
    """Return X, which rows of it can be predicted, and why the others cannot."""
    space, notes = model._space, []
    headers = space.names if set(map(fold, space.names)) <= set(map(fold, table.names)) else space.headers
    names = headers
    nameless = not table.named or (table.numbered and not set(names) <= set(table.names))
    if nameless and len(table.columns) == len(names):
        names = tuple(table.names)
        notes.append(f"The table has no header, so its columns are taken to be {listing(headers)}.")
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        shared = [name for name, column in zip(names, columns, strict=True) if columns.count(column) > 1]
        raise ValueError(f"the inputs {listing(shared)} need a column each, named in that letter case")
    categories = {item.name for item in space.inputs if item.levels is not None}
    cells = pd.DataFrame(
        {name: cells_of(table, c, name in categories) for name, c in zip(headers, columns, strict=True)}
    )
    usable = np.array(cells.notna().all(axis=1))
    usable[list(table.short)] = False
    notes += gaps(table, cells.isna(), columns, [], ~usable, "No prediction for")
    # A valid run stands in the gaps, so that a refusal names the right row.
    valid = {item.name: item.levels[0] if item.levels else item.high for item in space.inputs}
    valid |= (
        space.decode(np.array([[0.0 if item.levels else item.high for item in space.inputs]]))
        .iloc[0]
        .to_dict()
    )
    X = space.encode(pd.DataFrame({name: cells[name].where(usable, valid[name]) for name in headers}))
    for name, rows in undefined(model, X).items():
        notes.append(
            f"No prediction for line {listing(table.lines[rows])}: input {name} is too low for its distribution, "
            f"{model.laws[name]}."
        )
        usable &= ~rows
    return X, usable, notes
