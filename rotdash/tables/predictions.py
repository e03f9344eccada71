"""A surrogate's outputs, with their intervals, for each row of a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.checks import check_size, probability
from rotdash.core.names import fold, listing
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix
from rotdash.fitted.extrapolation import extrapolation
from rotdash.fitted.fit import Fit
from rotdash.inputs.space import Space
from rotdash.tables.formats.layout import COMMENTED
from rotdash.tables.formats.table import Table
from rotdash.tables.rows import cells_of, gaps


@dataclass(frozen=True, eq=False)
class Predictions:
    table: Table
    outputs: tuple[str, ...]
    values: Any
    """The predictions and the two ends of their intervals, shape (3, rows of the table, outputs)."""
    warnings: list[Note]

    @cached_property
    def added(self) -> pd.DataFrame:
        """The new columns, empty where a row has no prediction. The predictions themselves come last."""
        taken = set(self.table.names)

        def title(name: str) -> str:
            return title(f"{name} again") if name in taken else name

        stems = [f"predicted {name}" for name in self.outputs] if self.outputs[1:] else ["predicted"]
        names = [*(stem + end for stem in stems for end in (" low", " high")), *stems]
        ends = self.values[1:].transpose(1, 2, 0).reshape(len(self.table.lines), -1)
        return pd.DataFrame(np.hstack([ends, self.values[0]]), columns=list(map(title, names)))

    @property
    def left_out(self) -> list[int]:
        """The rows, from 1, that have no prediction."""
        return [int(row) + 1 for row in np.flatnonzero(np.isnan(self.values[0]).all(axis=1))]

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat([self.table.written(), self.added], axis=1)


def predict_table(fit: Fit, table: Table, level: float = 0.95) -> Predictions:
    level, table = probability("level", level), table.whole()
    check_size("the predictions", len(table.lines), 3 * len(fit))
    X, usable, notes = table_points(fit.space, table)
    values = np.full((3, len(usable), len(fit)), np.nan)
    if usable.any():
        values[:, usable] = fit.band(X[usable], level)
    notes += [*extrapolation(fit.data, X[usable]), *fit.on_the_intervals, *fit.on_the_error]
    return Predictions(table, fit.outputs, values, notes)


def table_points(space: Space, table: Table) -> tuple[Matrix, Any, list[Note]]:
    """Return X, which rows of it can be predicted, and why the others cannot."""
    notes = []
    headers = space.names if set(map(fold, space.names)) <= set(map(fold, table.names)) else space.headers
    names = headers
    nameless = not table.named or (table.numbered and not set(names) <= set(table.names))
    if nameless and len(table.columns) == len(names):
        names = tuple(table.names)
        notes.append(Note.of(Kind.HEADER_ASSUMED, headers))
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        shared = [name for name, column in zip(names, columns, strict=True) if columns.count(column) > 1]
        raise ValueError(f"the inputs {listing(shared)} need a column each, named in that letter case")
    categories = {item.name for item in space.inputs if item.levels is not None}
    cells = pd.DataFrame(
        {
            name: cells_of(table, c, name in categories, optional=True)
            for name, c in zip(headers, columns, strict=True)
        }
    )
    empty, cells = cells.isna(), cells.astype(dict.fromkeys(space.fillers, object)).fillna(space.fillers)
    usable = np.array(cells.notna().all(axis=1))
    usable[list(table.short)] = False
    if table.columns[0] in columns:  # its cell is then a comment, and no category
        usable[[row for row, why in table.aside.items() if why == COMMENTED]] = False
    # A valid run stands in the gaps, so that a refusal names the right row.
    valid = {item.name: item.levels[0] if item.levels else item.high for item in space.inputs}
    highest = np.array([[0.0 if item.levels else item.high for item in space.inputs]])
    valid |= space.decode(highest).iloc[0].to_dict() | space.fillers
    X = space.encode(pd.DataFrame({name: cells[name].where(usable, valid[name]) for name in headers}))
    for name in space.fillers:
        empty[name] &= usable & ~space.inactive(X)[:, space.names.index(name)]
    usable &= ~empty.any(axis=1).to_numpy()
    notes += gaps(table, empty, columns, [], ~usable)
    for item, x in zip(space.inputs, X.T, strict=True):
        if item.transform.origin is not None and (low := x <= item.transform.origin).any():
            about = {"lines": table.lines[low], "distribution": item.distribution}
            notes.append(Note.of(Kind.BELOW_SUPPORT, [item.name], np.flatnonzero(low), **about))
            usable &= ~low
    return X, usable, notes
