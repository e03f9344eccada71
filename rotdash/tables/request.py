"""What a user asks of a table: the one way from it to a dataset, for the command and for the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import counted
from rotdash.data.causes import Mask
from rotdash.data.conditional import usable_rows
from rotdash.data.dataset import Dataset
from rotdash.data.preparation import prepare
from rotdash.data.representative import sorted_by_a_column
from rotdash.fitted.fit import Fit
from rotdash.fitted.under import under
from rotdash.inputs.cells import names_categories
from rotdash.inputs.inference import DATA
from rotdash.inputs.marginal import Input
from rotdash.tables import status
from rotdash.tables.columns import decide
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column, Role
from rotdash.tables.formats.table import Table
from rotdash.tables.roles import Roles
from rotdash.tables.rows import cells_of, gaps, require_numbers
from rotdash.tables.weights import WEIGHTS, weighted


@dataclass(frozen=True)
class Request:
    outputs: tuple[str, ...] = ()
    """The results to fit; none means the one that `Roles.output` names."""
    roles: Mapping[str, Role] = field(default_factory=dict)
    """Corrections to the roles that were decided."""
    inputs: tuple[str, ...] | None = None
    """All the inputs, which then keep this order and spelling."""
    distributions: Mapping[str, Any] = field(default_factory=dict)
    correlation: Any = None
    bounds: Any = None
    excluded: tuple[int, ...] = ()
    """Rows of the table, from 0."""
    keep_failures: bool = False

    def settle(self, table: Table, decided: Roles | None = None) -> Roles:
        """Return the roles under this request. `decided` is `decide(table)`, if that is at hand."""
        changes: dict[str, Role] = {table.column(name).name: role for name, role in self.roles.items()}
        outputs = [table.column(name).name for name in self.outputs]
        decided = decide(table) if decided is None else decided
        if self.inputs is not None:
            changes = {
                name: "result" if d.role == "result" else "label"
                for name, d in decided.items()
                if d.reason != WEIGHTS
            } | changes
            changes |= {table.column(name).name: "input" for name in self.inputs}
        elif any(changes.get(name, decided[name].role) != "result" for name in outputs):
            # The decision was wrong about the output, so it may be about the rest.
            decided = decide(table, set(outputs))
        return decided.corrected(changes | dict.fromkeys(outputs, "result"))

    def dataset(self, table: Table, roles: Roles) -> Dataset:
        """Return the rows that have every input, with notes that name the others and the runs that failed."""
        X, U, notes = self.frames(table, roles)
        inputs = [table.column(name) for name in X]
        bounds = (
            self.bounds.get(U.columns[0])
            if isinstance(self.bounds, Mapping) and U.shape[1] == 1
            else self.bounds
        )
        about: dict[str, Any] = {
            "correlation": self.correlation,
            "keep_failures": self.keep_failures,
            "rows": X.index,
        }
        about["others"] = status.candidates(table, roles, inputs)
        given = self._distributions(table, list(X))
        for name in (name for name, decision in roles.items() if decision.reason == WEIGHTS):
            given, on_weights = weighted(name, table.column(name).values[X.index], X, given)
            notes += on_weights
        # A table that was sorted by another result is not in the order of its runs.
        results = np.transpose([table.column(name).values[X.index] for name in roles.results])
        data = prepare(X, U, inputs=given, bounds=bounds, in_order=not sorted_by_a_column(results), **about)
        data = status.with_causes(data, table, self._statuses(table, roles, [*X, *U]))
        return replace(data, notes=(*roles.warnings(), *notes, *status.doubtful_inputs(data), *data.notes))

    def _statuses(self, table: Table, roles: Roles, used: Sequence[str]) -> dict[Column, Mask]:
        return {} if self.keep_failures else status.statuses(table, roles, set(map(table.column, used)))

    def _distributions(self, table: Table, names: Sequence[str]) -> dict[str, Any]:
        # A one-hot group's distribution has the name of no column.
        idle = (set(table.names) - set(names)) | set(self._fixed)
        return {name: given for name, given in self.distributions.items() if name not in idle}

    @property
    def _fixed(self) -> dict[str, float]:
        """The inputs that are held at a value, here or by an earlier fit."""
        return {
            name: given.low if isinstance(given, Input) else given
            for name, given in self.distributions.items()
            if isinstance(given, float) or (isinstance(given, Input) and given.low == given.high)
        }

    def holding(self, fit: Fit) -> Fit:
        """Return the fit with inputs at their fixed values, once it has learnt their effect."""
        held = {
            item.name: self._fixed[item.name]
            for item in fit.space.inputs
            if item.name in self._fixed and not item.low == item.high == self._fixed[item.name]
        }
        return under(fit, held)[0] if held else fit

    def frames(self, table: Table, roles: Roles) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
        """Return the inputs and the outputs of those rows, indexed by their positions in the table.

        A run that failed has NaN for its outputs.
        """
        outputs, names = self.outputs or (roles.output,), roles.inputs if self.inputs is None else self.inputs
        if not names:
            raise ValueError(f"no column is chosen as an input; the columns are {listing(table.names, 60)}")
        limits.within(len(names), limits.MAX_INPUTS, "inputs")
        inputs, results = [table.column(name) for name in names], [table.column(name) for name in outputs]
        _check_distinct(inputs, results)
        results = [column.as_result() for column in results]
        distributions = self._distributions(table, names)
        cells = {
            name: cells_of(table, c, _unordered(c, distributions.get(name)))
            for name, c in zip(names, inputs, strict=True)
        }
        for column in results:
            require_numbers(table, column)

        X, U = pd.DataFrame(cells), np.array([column.values for column in results]).T
        wanted = self._wanted(len(X))
        marks = self._statuses(table, roles, [*names, *outputs])
        failed = np.any([np.zeros(len(U), dtype=bool), *marks.values()], axis=0)
        U[failed[:, None] | ~np.isfinite(U)] = np.nan
        valued = np.isfinite(U).any(axis=1)
        whole = wanted & ~np.isin(np.arange(len(U)), [*table.short, *table.aside])
        waiting = whole & status.still_to_run(X, results, valued | failed)
        complete, missing = usable_rows(X, whole & ~waiting)
        notes = gaps(table, missing, inputs, results, wanted & ~complete & ~waiting)
        rows = np.flatnonzero(complete)
        if (count := valued[rows].sum()) < 3:
            notes = gaps(table, missing, inputs, results, wanted & ~(complete & valued) & ~failed)
            causes = (
                f"line {line} ({label}: {cause})" for note in notes for line, label, cause in note["first"]
            )
            lacking = f" Left out: {listing(causes)}." * bool(notes)
            lacking += f" Marked as failed by {listing(c.name for c in marks)}: {failed.sum():,}." * bool(
                marks
            )
            raise ValueError(f"a fit needs at least 3 complete rows, but has {count}.{lacking}")
        if waiting.any():
            first = status.first_cells(table, results[0], np.flatnonzero(waiting))
            notes.append(Note.of(Kind.STILL_TO_RUN, (), np.flatnonzero(waiting), first=first))
        X = X.iloc[rows].infer_objects()
        for name in names:
            _check_positive(name, X[name], distributions.get(name), table.lines[rows])
        return X, pd.DataFrame(U[rows], rows, list(outputs)), notes

    def notes(self) -> list[str]:
        """Say which rows were left out on request. That is no warning."""
        rows = sorted({row + 1 for row in self.excluded})
        return [f"Left out as asked: row{'s' * (len(rows) > 1)} {listing(rows, 20)}."] if rows else []

    def _wanted(self, count: int) -> np.ndarray:
        if beyond := [row + 1 for row in self.excluded if not 0 <= row < count]:
            raise ValueError(f"row {beyond[0]} cannot be left out: the table has {counted(count, 'row')}")
        return ~np.isin(np.arange(count), self.excluded)


def _unordered(column: Column, distribution: Any) -> bool:
    """A column holds categories if its distribution says so, or else if it has text that repeats."""
    if distribution is None or distribution == DATA:
        return column.kind == "category" or (column.kind == "text" and distribution is not None)
    return names_categories(distribution) or (column.kind == "category" and not column.coded)


def _check_distinct(inputs: list[Column], results: list[Column]) -> None:
    chosen = set(results)
    if both := [column.name for column in inputs if column in chosen]:
        raise ValueError(f"column {both[0]} is the output, so it cannot be an input too")
    if repeated := [column.name for i, column in enumerate(inputs) if column in inputs[:i]]:
        raise ValueError(f"column {repeated[0]} is chosen as an input twice")


def _check_positive(name: str, x: pd.Series, distribution: Any, lines: np.ndarray) -> None:
    """The fit would refuse this too, but could not name the file's line."""
    logarithmic = getattr(getattr(distribution, "dist", None), "name", "") in ("loguniform", "lognorm")
    if logarithmic and x.dtype == float and x.min() <= 0:
        row = int((x <= 0).argmax())
        raise ValueError(
            f"line {lines[row]}: input {name} is {x.iloc[row]:g}, but its distribution needs values above 0"
        )
