"""One table from two: the inputs of some runs, and their results."""

from dataclasses import replace

import numpy as np

from rotdash.core.names import fold
from rotdash.core.types import Indices
from rotdash.core.words import counted
from rotdash.inputs.labels import loosely
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table, unique_names


def join(inputs: Table, results: Table) -> Table:
    """Return the two side by side. Either may have a column for each run, in place of a row."""
    notes = [
        *(f"Inputs: {note}" for note in inputs.notes if inputs.named or "are called" not in note),
        *(f"Results: {note}" for note in results.notes if results.named or "are called" not in note),
    ]
    if (order := _matched(inputs, results)) is not None:
        spare = np.setdiff1d(np.arange(len(results.lines)), [*order, *results.aside]).astype(np.intp)
        if not np.array_equal(order, np.arange(len(results.lines))):
            notes.append(f"The results were matched to the inputs by {inputs.columns[0].name}.")
        # Results that have no inputs come last, and are reported like any other incomplete row.
        lines = np.append(inputs.lines, results.lines[spare])
        inputs = replace(inputs.taken(np.append(np.arange(len(order)), np.full(len(spare), -1))), lines=lines)
        results = results.taken(np.append(order, spare))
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
    short, aside = inputs.short | results.short, inputs.aside
    return Table(tuple(columns), inputs.lines, short, True, tuple(notes), aside=aside)


def _same(column: Column, other: Column | None) -> bool:
    if other is None or column.numeric != other.numeric:
        return False
    both = column.filled & other.filled
    if column.numeric:
        return bool(np.allclose(column.values[both], other.values[both], rtol=1e-4, atol=0))
    return bool((column.levels() == other.levels())[both].all())


def _matched(inputs: Table, results: Table) -> Indices | None:
    """Return each run's row of results or −1, if the first columns have one name and tell the runs apart."""
    first, second = inputs.columns[0], results.columns[0]
    if not (inputs.named and results.named) or inputs.numbered or fold(first.name) != fold(second.name):
        return None
    # One file may have 7 where the other has 7.0 or 007, but 1.1 and 1.10 may be two runs.
    for key in (loosely, str):
        ours, theirs = (
            {key(level): row for row, level in enumerate(column.levels()) if level is not None}
            for column in (first, second)
        )
        runs = tuple(len(table.lines) - len(table.aside) for table in (inputs, results))
        if (len(ours), len(theirs)) == runs and 2 * len(ours.keys() & theirs.keys()) > min(runs):
            order = np.full(len(inputs.lines), -1)
            order[list(ours.values())] = [theirs.get(level, -1) for level in ours]
            return order
    return None


def _upright(inputs: Table, results: Table, notes: list[str]) -> tuple[Table, Table]:
    # An empty row may hold the place of a failed run, or only part the rows of one file.
    for in_place in (True, False):
        if len(inputs.lines) != len(results.lines):
            inputs, results = inputs.runs(in_place=in_place), results.runs(in_place=in_place)
    (rows, width), (other_rows, other_width) = ((len(t.lines), len(t.columns)) for t in (inputs, results))
    runs, other_runs = (len(t.columns) - (not t.columns[0].numeric) for t in (inputs, results))
    # As many inputs as results, with many more columns than rows, are runs by column too.
    if rows == other_rows and not (runs == other_runs > 3 * rows):
        return inputs, results
    inputs, results = inputs.runs(), results.runs()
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
