"""A file's rows of cells, before anything is known of its header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Role
from rotdash.tables.formats.numbers import is_number

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
# A spreadsheet's #N/A or #DIV/0! starts a row of data, not a comment.
_COMMENT = re.compile(r"\s*(#+(?!N/A|[A-Z/0]+[!?])|%+|!|//|```|sep=.$)")


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    text: str = ""
    """The line itself, where spaces separate the cells."""


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty."""

    rows: list[Row]
    separator: str | None
    """None for a workbook."""
    notes: list[str]
    sheets: list[str] = field(default_factory=list)
    """The sheets that hold numbers, the one that was read first."""
    hidden: list[int] = field(default_factory=list)
    """The lines that a sheet does not show."""
    header: list[str] | None = None
    """The names, where the format states them. All the rows are then runs."""
    roles: dict[int, Role] = field(default_factory=dict)


def read_text(text: str, notes: list[str]) -> Grid:
    lines = text.split("\n")
    filled = [line for line in lines if line.strip(' \t,;|"')]
    limits.within(len(filled), limits.MAX_ROWS, "rows", slack=limits.SPARE_LINES)
    sample = [line[:20_000] for line in spaced(filled, 40)]
    separator = max(_SEPARATORS, key=lambda separator: _score(sample, separator))
    if separator == SPACES:
        separator = next((other for other in "\t;|" if _keeps_labels(sample, other)), SPACES)
    return Grid(collect(_split(lines, separator)), separator, notes)


def spaced(items: list[Any], count: int) -> list[Any]:
    """Return about `count` items from all over the list."""
    return items[:: max(1, len(items) // count)]


def collect(rows: Iterable[Row]) -> list[Row]:
    kept, cells = [], 0
    for row in rows:
        if any(row.cells):
            kept.append(row)
            cells += len(row.cells)
            limits.within(len(kept), limits.MAX_ROWS, "rows", slack=limits.SPARE_LINES)
            limits.within(cells, limits.MAX_CELLS, "cells")
    return kept


def _score(sample: list[str], separator: str) -> tuple[bool, int]:
    """The right separator cuts most lines into equally many cells, and leaves the most text as numbers."""
    rows = [_loosely(line, separator) for line in sample if not _COMMENT.match(line)]
    scores: Counter[int] = Counter()
    for cells in rows:
        scores[len(cells)] += sum(len(cell.replace(" ", "")) for cell in cells if is_number(cell))
    return max(((width > 1 and score > 0, score) for width, score in scores.items()), default=(False, 0))


def _keeps_labels(sample: list[str], separator: str) -> bool:
    """Tell whether spaces only seem better because they cut numbers out of labels such as "run 7"."""
    rows = [_loosely(line, separator) for line in sample if not _COMMENT.match(line)]
    rows = [cells for cells in rows if any(map(is_number, cells))]
    if 2 * len(rows) < len(sample) or Counter(map(len, rows)).most_common(1)[0][1] < 0.8 * len(rows):
        return False
    words = [cell.split() for cells in rows for cell in cells if " " in cell and not is_number(cell)]
    return bool(words) and not any(all(map(is_number, cell)) for cell in words)


def _loosely(line: str, separator: str) -> list[str]:
    """Split one line, whatever its quotes."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if _COMMENT.match(line):
            # Whole, in case it is a header whose first name is # or starts with %.
            yield Row(number, _loosely(line, separator), True, line)
            continue
        limits.within(line.count(separator) * (separator != SPACES), limits.MAX_COLUMNS, "columns", slack=1)
        if separator == SPACES:
            cells = _loosely(line, separator)
        elif '"' not in line:
            cells = list(map(str.strip, line.split(separator)))
        else:
            cells = _quoted(number, line, numbered, separator)
        limits.within(len(cells), limits.MAX_COLUMNS, "columns", slack=1)
        yield Row(number, cells, text=line * (separator == SPACES))


def _quoted(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """Split a row with quotes, taking further lines for as long as a quoted cell goes on."""
    unclosed = ValueError(f"line {number} opens a quotation mark that is not closed")

    def lines() -> Iterator[str]:
        yield line + "\n"
        for _, further in rest:
            # Or a stray mark would swallow the rows up to the next one.
            if '"' not in further and any(map(is_number, further.split(separator)[1:])):
                break
            yield further + "\n"
        raise unclosed

    try:
        return [
            cell.strip() for cell in next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        raise unclosed from None


def uncommented(cells: list[str]) -> list[str]:
    """Return a comment's cells without its sign."""
    first = _COMMENT.sub("", cells[0], count=1).strip()
    return [first, *cells[1:]] if first else cells[1:]


def aligned(header: Row, run: Row) -> list[str] | None:
    """Return names with spaces in them, told apart by wider gaps or by standing over the cells of a run."""
    text = (
        _COMMENT.sub(lambda sign: " " * len(sign[0]), header.text, count=1) if header.comment else header.text
    )
    choices = [re.split(r"\s{2,}|\t", text.strip())]
    spans = [cell.span() for cell in re.finditer(r"\S+", run.text)]
    for cuts in ([start for start, _ in spans[1:]], [end + 1 for _, end in spans[:-1]]):
        if "  " in run.text and all(text[cut - 1 : cut] == " " for cut in cuts):
            choices.append([text[start:end].strip() for start, end in pairwise([0, *cuts, len(text)])])
    return next((c for c in choices if len(c) == len(spans) and all(c) and not c[0].endswith(":")), None)
