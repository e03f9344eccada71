"""A user's table, read from a file of any format."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from rotdash.core.names import find_name, listing
from rotdash.core.types import Indices
from rotdash.core.words import counted
from rotdash.tables.formats import limits
from rotdash.tables.formats.arrays import Contents
from rotdash.tables.formats.cells import parse_columns
from rotdash.tables.formats.column import Column, unguarded
from rotdash.tables.formats.decoding import decode
from rotdash.tables.formats.grid import SPACES, Grid, Row, read_text, without_dittos
from rotdash.tables.formats.layout import SUMMED, Layout, find_layout, legend, stated_roles
from rotdash.tables.formats.matlab import is_mat, read_mat
from rotdash.tables.formats.numpy_files import is_npz, read_npy, read_npz
from rotdash.tables.formats.parquet import read_parquet
from rotdash.tables.formats.spice import is_step_log, read_step_log
from rotdash.tables.formats.summaries import summaries
from rotdash.tables.formats.workbook import read_workbook


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    lines: Indices
    """Each row's line in the file, counted from 1."""
    short: frozenset[int] = frozenset()
    """The rows with too few cells, of which none can be trusted to be in its own column."""
    named: bool = True
    notes: tuple[str, ...] = ()
    """What was skipped or assumed in reading it."""
    sheets: tuple[str, ...] = ()
    aside: Mapping[int, str] = field(default_factory=dict)
    """The rows that are no runs, and what they are. In `columns` they are empty."""
    verbatim: tuple[Column, ...] = ()
    """The columns with the cells of those rows, if there are any."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def numbered(self) -> bool:
        """Whether the header only counts the columns, as that of a data frame without names does."""
        return all(column.name == str(i) for i, column in enumerate(self.columns))

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {name: c for key in ("alias", "name") for c in self.columns if (name := getattr(c, key))}

    def column(self, name: str) -> Column:
        """Return the column with this name or, where there is no header, with this number."""
        if not self.named and name.isdigit():
            name = f"x{name}"
        return self._by_name.get(name) or self.columns[find_name(name, self.names, "column")]

    def whole(self) -> Self:
        """Return the table with every row as it stands in the file."""
        return replace(self, columns=self.verbatim or self.columns, verbatim=())

    def taken(self, rows: Indices) -> Self:
        """Return these rows, and an empty one for −1."""
        if np.array_equal(rows, np.arange(len(self.lines))):
            return self
        order = list(enumerate(rows.tolist()))
        return replace(
            self,
            columns=tuple(column.taken(rows) for column in self.columns),
            verbatim=tuple(column.taken(rows) for column in self.verbatim),
            lines=self.lines[rows],
            short=frozenset(new for new, old in order if old in self.short),
            aside={new: self.aside[old] for new, old in order if old in self.aside},
        )

    def runs(self, *, in_place: bool = False) -> Self:
        """Return the table without the rows that are no runs; `in_place`, without those at its end alone."""
        kept = np.setdiff1d(np.arange(len(self.lines)), list(self.aside)).astype(np.intp)
        return self.taken(np.arange(kept.max(initial=-1) + 1) if in_place else kept)

    def written(self, rows: int | None = None) -> pd.DataFrame:
        """Return the first rows as text, for a file of ours."""
        return pd.DataFrame({column.name: column.written()[:rows] for column in self.columns}, dtype=object)

    def frame(self, rows: int | None = None) -> pd.DataFrame:
        """Return the first rows, with numbers as numbers and everything else as it was written."""
        shown = range(len(self.lines))[:rows]
        return pd.DataFrame(
            {
                column.name: [column.cell(row) for row in shown] if column.text else column.values[:rows]
                for column in self.columns
            }
        )


def load_table(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    encoding: str | None = None,
    expected: Collection[str] = (),
) -> Table:
    with Path(path).open("rb") as file:
        content = file.read(limits.MAX_BYTES + 1)
    try:
        return read_table(content, sheet, encoding, expected)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_table(
    content: bytes, sheet: str | None = None, encoding: str | None = None, expected: Collection[str] = ()
) -> Table:
    """Read a table, telling its form from its content alone. Names that are `expected` show its header."""
    limits.within(len(content), limits.MAX_BYTES, "bytes")
    zipped = content.startswith(b"PK\x03\x04")
    if zipped and not is_npz(content):
        return _from_grid(read_workbook(content, sheet), expected)
    if sheet is not None:
        raise ValueError(f"the file is not a workbook, so it has no sheet {sheet!r}")
    if zipped:
        return _from_contents(read_npz(content))
    if content.startswith(b"\x93NUMPY"):
        return _from_contents(read_npy(content))
    if content.startswith(b"PAR1\x15"):
        return _from_contents(read_parquet(content))
    if is_mat(content):
        return _from_contents(read_mat(content))
    text, notes = decode(content, encoding)
    limits.within(text.count("\n"), 10 * limits.MAX_ROWS, "lines")
    return _from_grid((read_step_log if is_step_log(text) else read_text)(text, notes), expected)


def _from_contents(contents: Contents) -> Table:
    columns, named, notes = contents
    if not named:
        notes.append(f"The array has no names, so its columns are called x1 to x{len(columns)}.")
    names = unique_names([column.name for column in columns], True, notes)
    columns = [replace(column, name=name) for column, name in zip(columns, names, strict=True)]
    return Table(tuple(columns), np.arange(1, len(columns[0].values) + 1), named=named, notes=tuple(notes))


def _from_grid(grid: Grid, expected: Collection[str]) -> Table:
    layout = Layout(grid.header, grid.rows, []) if grid.header else find_layout(grid, expected)
    limits.within(len(layout.body), limits.MAX_ROWS, "rows")
    _check_widths(layout, grid)
    notes = list(grid.notes)
    header, body, aside = layout.header or [], without_dittos(layout.body, notes), dict(layout.aside)

    # The sign of a comment, or a remark, would pass for a garbled number.
    firsts = {i: body[i].cells[0] for i in aside if body[i].cells[0]}
    rows = (["", *row.cells[1:]] if i in firsts else row.cells for i, row in enumerate(body))
    cells = list(zip_longest(header, *rows, fillvalue=""))
    positions = [i for i, column in enumerate(cells) if any(column)]
    limits.within(len(positions), limits.MAX_COLUMNS, "columns")
    notes += _layout_notes(layout, len(positions))
    described = legend(layout)
    names = unique_names([described.get(i, cells[i][0]) for i in positions], bool(header), notes)
    lines = np.array([row.line for row in body])
    columns = parse_columns(names, [cells[i][1:] for i in positions], lines, grid.separator, notes)
    if (roles := grid.roles or stated_roles(layout)) or described:
        columns = [
            replace(column, role=roles.get(i), alias=header[i] if i in described else None)
            for i, column in zip(positions, columns, strict=True)
        ]
    if hidden := np.flatnonzero(np.isin(lines, grid.hidden)).tolist():
        notes.append(
            f"Hidden in the sheet, but read like the rest: {counted(len(hidden), 'row')}. "
            f"To leave them out, delete them or give --exclude {_ranges(hidden)}"
        )
    if signed := [i for i, row in enumerate(body) if row.comment and i not in aside]:
        notes.append(
            f"Read like the rest, though they start as comments do: {counted(len(signed), 'row')}. "
            f"If they are comments, delete them or give --exclude {_ranges(signed)}"
        )

    # Only words at the end of a row, such as a remark, may be left off.
    needed = max((i + 1 for i, column in zip(positions, columns, strict=True) if column.numeric), default=0)
    short = frozenset(i for i, row in enumerate(body) if len(row.cells) < needed)
    others = np.delete(np.arange(len(body)), list(aside))
    aside |= dict.fromkeys(summaries(columns, others), SUMMED)
    table = Table(tuple(columns), lines, short, bool(header), tuple(notes), tuple(grid.sheets), aside)
    if not aside:
        return table
    blanked = np.where(np.isin(np.arange(len(body)), list(aside)), -1, np.arange(len(body)))
    verbatim = [_restored(columns[0], firsts if positions[0] == 0 else {}), *columns[1:]]
    return replace(
        table, columns=tuple(column.taken(blanked) for column in columns), verbatim=tuple(verbatim)
    )


def _restored(column: Column, words: dict[int, str]) -> Column:
    cells = (words.get(row, cell) for row, cell in enumerate(column.written()))
    return replace(column, text=column.text | words, typed="\0".join(cells))


def _ranges(rows: list[int]) -> str:
    """Write rows from 0 as `--exclude` takes them."""
    runs = np.split(np.array(rows) + 1, np.flatnonzero(np.diff(rows) > 1) + 1)
    return ",".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs[:30]) + ",…" * (
        len(runs) > 30
    )


def _check_widths(layout: Layout, grid: Grid) -> None:
    usual = Counter(len(row.cells) for row in layout.body).most_common(1)[0][0]
    width = max(usual, len(layout.header or []))
    for row in layout.body:
        if any(row.cells[width:]):
            hint = (
                "text with spaces" if grid.separator == SPACES else f"a value with {grid.separator!r} in it"
            )
            raise ValueError(
                f"line {row.line} has {len(row.cells)} values, but the table has {width} columns; "
                f"{hint} needs quotation marks"
            )
    limits.within(max(len(row.cells) for row in layout.body) * len(layout.body), limits.MAX_CELLS, "cells")


def _layout_notes(layout: Layout, width: int) -> list[str]:
    def quote(row: Row) -> str:
        text = " ".join(" ".join(row.cells).split())
        return f"{row.line} ({text[:40]}{'…' * (len(text) > 40)})"

    notes = []
    if skipped := layout.skipped:
        notes.append(
            f"Skipped as not data: line{'s' * (len(skipped) > 1)} {listing(map(quote, skipped), 5)}."
        )
    if layout.header is None:
        notes.append(
            f"No line has a name for each of the {width} columns, so they are called x1 to x{width}."
            + " A name with spaces needs quotation marks." * bool(skipped)
        )
    return notes


def unique_names(header: list[str], named: bool, notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        # The apostrophe is how a spreadsheet, and `export`, marks text that looks like a formula.
        name = unguarded(" ".join(cell.split()))
        name = unique = name or (f"column {position}" if named else f"x{position}")
        while unique in names:
            unique = f"{unique} (column {position})"
        if unique != name:
            notes.append(f"More than one column is named {name}, so the later one is called {unique}.")
        names[unique] = None
    return list(names)
