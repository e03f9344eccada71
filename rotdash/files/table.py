"""A user's table, read from CSV, TSV, whitespace-separated text or .xlsx."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from rotdash.core.names import find_name, listing
from rotdash.core.types import Indices
from rotdash.files import limits, numbers
from rotdash.files.column import Column
from rotdash.files.grid import SPACES, Grid, Row, read_text
from rotdash.files.layout import Layout, find_layout
from rotdash.files.workbook import read_workbook

_LABEL = re.compile(r"^(0\d|\d{16})", re.M)
"""Digits that a floating-point number would not keep."""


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

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def numbered(self) -> bool:
        """Whether the header only counts the columns, as that of a data frame without names does."""
        return all(column.name == str(i) for i, column in enumerate(self.columns))

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def column(self, name: str) -> Column:
        """Return the column with this name or, where there is no header, with this number."""
        if not self.named and name.isdigit():
            name = f"x{name}"
        return self._by_name.get(name) or self.columns[find_name(name, self.names, "column")]

    def frame(self, rows: int | None = None) -> pd.DataFrame:
        """Return the first rows, with numbers as numbers and everything else as it was written."""
        shown = range(len(self.lines))[:rows]
        return pd.DataFrame(
            {
                column.name: [column.cell(row) for row in shown] if column.text else column.values[:rows]
                for column in self.columns
            }
        )


def load_table(path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None) -> Table:
    with Path(path).open("rb") as file:
        content = file.read(limits.MAX_BYTES + 1)
    try:
        return read_table(content, sheet, encoding)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_table(content: bytes, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Read a table, telling its form from its content alone."""
    limits.within(len(content), limits.MAX_BYTES, "bytes")
    if content.startswith(b"PK\x03\x04"):
        grid = read_workbook(content, sheet)
    elif sheet is None:
        grid = read_text(content, encoding)
    else:
        raise ValueError(f"the file is not a workbook, so it has no sheet {sheet!r}")
    layout = find_layout(grid)
    header, body = layout.header or [], layout.body
    limits.within(len(body), limits.MAX_ROWS, "rows")
    _check_widths(layout, grid)

    cells = list(zip_longest(header, *(row.cells for row in body), fillvalue=""))
    positions = [i for i, column in enumerate(cells) if any(column)]
    limits.within(len(positions), limits.MAX_COLUMNS, "columns")
    notes = [*grid.notes, *_layout_notes(layout, len(positions))]
    names = unique_names([cells[i][0] for i in positions], bool(header), notes)
    lines = np.array([row.line for row in body])
    columns = _columns(names, [cells[i][1:] for i in positions], lines, grid.separator, notes)

    # Only words at the end of a row, such as a remark, may be left off.
    needed = max((i + 1 for i, column in zip(positions, columns, strict=True) if column.numeric), default=0)
    short = frozenset(i for i, row in enumerate(body) if len(row.cells) < needed)
    return Table(tuple(columns), lines, short, bool(header), tuple(notes), tuple(grid.sheets))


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
        name = re.sub(r"^'(?=[=+\-@])", "", " ".join(cell.split()))
        name = unique = name or (f"column {position}" if named else f"x{position}")
        while unique in names:
            unique = f"{unique} (column {position})"
        if unique != name:
            notes.append(f"More than one column is named {name}, so the later one is called {unique}.")
        names[unique] = None
    return list(names)


def _columns(
    names: list[str], cells: list[tuple[str, ...]], lines: Indices, separator: str | None, notes: list[str]
) -> list[Column]:
    """Read each column with the decimal mark that it proves, or else with the one that the others do."""
    texts = [numbers.joined(column) for column in cells]
    proofs = [numbers.proven_marks(text) for text in texts]
    shared = {marks[0] for marks in proofs if marks}
    columns = []
    for name, column, text, marks in zip(names, cells, texts, proofs, strict=True):
        fault = None
        mark = marks[0] if marks else "," if shared == {","} else "."
        if not marks and (cell := numbers.doubtful(text)):
            if not shared and separator == ";" and "," in cell:
                mark = ","  # the reason for semicolons
            if ("," in cell and len(shared) != 1 and separator != ";") or len(shared) > 1:
                fault = (
                    f"column {name} has {cell!r}, where the mark may stand for decimals or for thousands: "
                    "save the table with decimal points and without thousands separators"
                )
            elif mark not in cell or not (shared or mark == "."):
                notes.append(f"In column {name}, {cell} was read as {numbers.parse(cell, mark)[0]:g}.")
        values = numbers.parse(text, mark)
        words = {int(row): column[row] for row in np.flatnonzero(np.isnan(values)) if column[row]}
        # A word stands for a failed run, but a garbled number must be mended.
        garbled = (
            row for row, word in words.items() if re.search(r"\d", word) and not numbers.is_missing(word)
        )
        if (row := next(garbled, None)) is not None:
            cause = (
                "has another decimal mark than the rest"
                if numbers.is_number(words[row])
                else "is not a number"
            )
            fault = f"line {lines[row]}, column {name}: {words[row][:60]!r} {cause}"
        if text.replace("\n", "").isdigit() and _LABEL.search(text):
            words |= {row: cell for row, cell in enumerate(column) if _LABEL.match(cell)}
        columns.append(Column(name, values, words, fault))
    return columns
