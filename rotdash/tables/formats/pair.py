"""One table from two: the inputs of some runs, and their results."""

from dataclasses import replace

import numpy as np

from rotdash.core.names import fold
from rotdash.core.types import Indices
from rotdash.core.words import counted
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table, unique_names


def join(inputs: Table, results: Table) -> Table:
    """Return the two side by side. Either may have a column for each run, in place of a row."""
    notes = [
        *(f"Inputs: {note}" for note in inputs.notes if inputs.named or "are called" not in note),
        *(f"Results: {note}" for note in results.notes if results.named or "are called" not in note),
    ]
    if key := _key(inputs, results):
        order = _matched(*key)
        if not np.array_equal(order, np.arange(len(results.lines))):
            notes.append(f"The results were matched to the inputs by {key[0].name}.")
            if spare := len(results.lines) - int((order >= 0).sum()):
                notes.append(f"Not used, for want of inputs: {counted(spare, 'row')} of results.")
        results = _reordered(results, order)
    else:
        inputs, results = _upright(inputs, results, notes)
    if not results.named:
        results = _renamed(results, "y")
        notes.append(f"The results have no names, so they are called y1 to y{len(results.columns)}.")
    # A file of results may repeat the inputs.
    ours = {fold(column.name): column for column in inputs.columns}
    theirs = [column for column in results.columns if not _same(column, ours.get(fold(column.name)))]
    if not theirs:
        raise ValueError("the file of results has no column that the file of inputs lacks")
    if not inputs.named or (inputs.numbered and any(column.name in ours for column in theirs)):
        inputs = _renamed(inputs, "x")
        notes.append(f"The inputs have no names, so they are called x1 to x{len(inputs.columns)}.")
    columns = [
        *(replace(column, role=column.role or "input") for column in inputs.columns),
        *(replace(column, role=column.role if column.role == "label" else "result") for column in theirs),
    ]
    limits.check_shape(len(inputs.lines), len(columns))
    names = unique_names([column.name for column in columns], True, notes)
    columns = [c if c.name == name else replace(c, name=name) for c, name in zip(columns, names, strict=True)]
    return Table(tuple(columns), inputs.lines, inputs.short | results.short, True, tuple(notes))


def _same(column: Column, other: Column | None) -> bool:
    if other is None or column.numeric != other.numeric:
        return False
    both = column.filled & other.filled
    if column.numeric:
        return bool(np.allclose(column.values[both], other.values[both], rtol=1e-4, atol=0))
    return bool((column.levels() == other.levels())[both].all())


def _key(inputs: Table, results: Table) -> tuple[Column, Column] | None:
    """Return the first columns, if they have one name and tell the runs apart."""
    first, second = inputs.columns[0], results.columns[0]
    if not (inputs.named and results.named) or inputs.numbered or fold(first.name) != fold(second.name):
        return None
    ours, theirs = (set(column.levels()) - {None} for column in (first, second))
    distinct = (len(ours), len(theirs)) == (len(inputs.lines), len(results.lines))
    return (first, second) if distinct and 2 * len(ours & theirs) > min(len(ours), len(theirs)) else None


def _matched(ours: Column, theirs: Column) -> Indices:
    places = {level: row for row, level in enumerate(theirs.levels())}
    return np.array([places.get(level, -1) for level in ours.levels()])


def _reordered(table: Table, order: Indices) -> Table:
    """Return these rows, and an empty one for −1."""
    place = {int(old): new for new, old in enumerate(order)}
    columns = (
        replace(
            column,
            values=np.where(order < 0, np.nan, column.values[order]),
            text={place[row]: cell for row, cell in column.text.items() if row in place},
        )
        for column in table.columns
    )
    short = frozenset(place[row] for row in table.short if row in place)
    return replace(table, columns=tuple(columns), lines=table.lines[order], short=short)


def _upright(inputs: Table, results: Table, notes: list[str]) -> tuple[Table, Table]:
    (rows, width), (other_rows, other_width) = ((len(t.lines), len(t.columns)) for t in (inputs, results))
    runs, other_runs = (len(t.columns) - (not t.columns[0].numeric) for t in (inputs, results))
    # As many inputs as results, with many more columns than rows, are runs by column too.
    if rows == other_rows and not (runs == other_runs > 3 * rows):
        return inputs, results
    if runs == other_runs > max(rows, 2):
        inputs, results, which = _turned(inputs, runs), _turned(results, runs), "Both files have"
    elif other_width - rows in (0, 1) and (other_runs == rows or _rises(results.columns[0])):
        results, which = _turned(results, rows), "The file of results has"
    elif runs == other_rows:
        inputs, which = _turned(inputs, runs), "The file of inputs has"
    else:
        raise ValueError(
            f"the inputs have {counted(rows, 'row')} and {counted(width, 'column')}, and the results "
            f"{other_rows:,} and {other_width:,}: both need a row, or a column, for each run"
        )
    notes.append(f"{which} a column for each run.")
    return inputs, results


def _rises(column: Column) -> bool:
    """A curve's abscissa does."""
    return bool((np.diff(column.values) > 0).all())


def _turned(table: Table, runs: int) -> Table:
    """Return the table with its last columns as rows. A column before them has the names."""
    body = table.columns[-runs:]
    if fault := next((column.fault for column in body if column.fault), None):
        raise ValueError(fault)
    if table.short:
        raise ValueError(f"line {table.lines[min(table.short)]} has fewer values than there are runs")
    limits.check_shape(runs, len(table.lines))
    named = len(table.columns) > runs
    names = [str(level or "") for level in table.columns[0].levels()] if named else [""] * len(table.lines)
    values = np.column_stack([column.values for column in body])
    texts: list[dict[int, str]] = [{} for _ in names]
    for run, column in enumerate(body):
        for row, cell in column.text.items():
            texts[row][run] = cell
    columns = map(Column, unique_names(names, named, []), values, texts)
    return Table(tuple(columns), np.arange(1, runs + 1), named=named)


def _renamed(table: Table, letter: str) -> Table:
    columns = (replace(column, name=f"{letter}{i}") for i, column in enumerate(table.columns, 1))
    return replace(table, columns=tuple(columns))
