"""Turn a table in long form, with a row for each run and time, into one with a curve for each run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rotdash.core.names import listing
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.words import counted, numbered_rows
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.rows import require_numbers
from rotdash.tables.status import marked_runs


@dataclass(frozen=True)
class Curves:
    """Columns of the long table. Rows with the same inputs, `along` apart, are one run."""

    along: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def table(self, long: Table) -> Table:
        """Return a row for each run, with its inputs and then each output at each position."""
        along, outputs = long.column(self.along), [long.column(name).as_result() for name in self.outputs]
        for column in (along, *outputs):
            require_numbers(long, column)
        placed = np.isfinite(along.values)
        placed[list(long.short)] = False
        rows, t = np.flatnonzero(placed), along.values[placed]
        others = [column for column in map(long.column, self.inputs) if column is not along]
        codes = {c: pd.factorize((c.values if c.numeric else c.levels())[rows])[0] for c in others}
        # A step's number beside its time, say, tells no run from another.
        times = _numbered(t)
        repeated = times.max() < len(t) / 2
        clocks = [
            c for c in others if repeated and np.ptp(codes[c]) and (_numbered(t, codes[c]) == times).all()
        ]
        inputs = [column for column in others if column not in clocks]
        runs = _runs(t, [codes[column] for column in inputs])
        first, lengths = rows[np.unique(runs, return_index=True)[1]], np.bincount(runs)
        if not (inputs and outputs) or np.median(lengths) < 2 or along.name in self.outputs:
            raise ValueError(
                f"the table has no curves along {along.name}: "
                "those need several rows that differ in it, and agree in all the other inputs"
            )
        positions, length = np.unique(t), int(np.median(lengths))
        if own := not _shared(runs, t, positions):
            positions = np.unique(np.quantile(t, (np.arange(length) + 0.5) / length, method="nearest"))
        limits.within(len(positions) * len(outputs), limits.MAX_COLUMNS, "columns")
        columns = [replace(column.taken(first), role="input") for column in inputs]
        used = {long.column(name) for name in (self.along, *self.inputs, *self.outputs)}
        for column in (column for column in long.columns if column not in used):
            # A run has failed if any of its rows says so.
            if (marked := marked_runs(column, outputs)) is not None:
                order = np.lexsort((~marked[rows], runs))
                columns.append(column.taken(rows[order][lengths.cumsum() - lengths]))
        for output in outputs:
            values = (_interpolated if own else _placed)(runs, t, output.values[rows], positions)
            # Positions that hardly any run has could not be fitted.
            kept = np.isfinite(values).sum(axis=0) >= min(3, len(first))
            names = (f"{output.name} at {along.name}={x:.12g}" for x in positions[kept])
            columns += [Column(name, y, role="result") for name, y in zip(names, values.T[kept], strict=True)]
            placed[rows[np.isin(t, positions[~kept])]] = False
        notes = [
            f"Taken as curves along {along.name}: the {len(placed):,} rows are {counted(len(first), 'run')}, "
            "and from here on a row is a run."
        ]
        notes += [
            f"The runs differ in {along.name}, and were interpolated at {len(positions):,} values."
        ] * own
        notes += [f"Passed over: {listing(c.name for c in clocks)} (follows {along.name})."] * bool(clocks)
        if not placed.all():
            lost = numbered_rows(np.flatnonzero(~placed), 20)
            notes.append(f"Left out, for want of a value of {along.name} that three runs have: {lost}.")
        return Table(tuple(columns), long.lines[first], notes=(*long.notes, *notes), sheets=long.sheets)


def _numbered(*keys: Vector | Indices) -> Indices:
    """Number the different combinations of the keys, in the order in which they come."""
    return pd.factorize(np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel())[0]


def _runs(t: Vector, settings: Sequence[Indices]) -> Indices:
    """Number the rows by their run. A position that comes again under one setting belongs to a replicate."""
    setting = _numbered(np.zeros(len(t)), *settings)
    return _numbered(setting, pd.Series(t).groupby(_numbered(setting, t)).cumcount().to_numpy())


def _shared(runs: Indices, t: Vector, positions: Vector) -> bool:
    """Whether the runs have the same positions, as far as each goes. A tenth may be missing: a convention."""
    places = pd.Series(positions.searchsorted(t)).groupby(runs)
    return bool(len(t) >= 0.9 * (places.max() - places.min() + 1).sum())


def _placed(runs: Indices, t: Vector, y: Vector, positions: Vector) -> Matrix:
    values = np.full((runs.max() + 1, len(positions)), np.nan)
    values[runs, positions.searchsorted(t)] = y
    return values


def _interpolated(runs: Indices, t: Vector, y: Vector, positions: Vector) -> Matrix:
    """Join each run's values by straight lines. Beyond its ends it has none."""
    order = np.lexsort((t, runs))
    pieces = np.split(order, np.flatnonzero(np.diff(runs[order])) + 1)
    return np.array([np.interp(positions, t[rows], y[rows], np.nan, np.nan) for rows in pieces])
