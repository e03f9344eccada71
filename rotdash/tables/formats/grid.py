"""A file's rows of cells, before anything is known of its header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise
from typing import Any, NamedTuple

from rotdash.core.names import listing
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Role
from rotdash.tables.formats.numbers import is_number

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
# A spreadsheet's #N/A or #DIV/0! starts no comment.
_COMMENT = re.compile(r"\s*(#+(?!N/A|[A-Z/0]+[!?])|%+|!|//|```|sep=.$)")
_WRAPPED = re.compile(r'"((?:[^"]|"")+)"[;,\t]*')
_DITTO = frozenset('"〃')


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False
    """Whether it starts as a comment does. It may be a header or a run all the same."""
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
    empty: dict[int, int] = field(default_factory=dict)
    """The lines with nothing in their cells, and how many cells each has."""


def read_text(text: str, notes: list[str]) -> Grid:
    lines = _unwrapped(text.rstrip("\n ").split("\n"), notes)
    filled = [line for line in lines if line.strip(' \t,;|"')]
    limits.within(len(filled), limits.MAX_ROWS, "rows", slack=limits.SPARE_LINES)
    sample = [line[:20_000] for line in spaced(list(dropwhile(_COMMENT.match, filled)) or filled, 40)]
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    separator = max(scores, key=scores.__getitem__)
    if separator == SPACES:
        separator = next((other for other in "\t;|" if _keeps_labels(sample, other)), SPACES)
    if separator == SPACES or not scores[separator][0]:
        separator = next((other for other in "\t;,|" if _parts_words(sample, other)), separator)
    rows, empty = collect(_split(lines, separator))
    return Grid(rows, separator, notes, empty=empty)


def _unwrapped(lines: list[str], notes: list[str]) -> list[str]:
    """A spreadsheet that expects another separator saves each row as one quoted cell."""
    matches = {i: match for i, line in enumerate(lines) if (match := _WRAPPED.fullmatch(line))}
    inner = {i: match[1].replace('""', '"') for i, match in matches.items()}
    rows = [
        not is_number(line) and any(_score([line], separator)[0] for separator in "\t;,")
        for line in spaced(list(inner.values()), 40)
    ]
    if 2 * sum(rows) <= len(rows) or 2 * len(inner) < sum(map(bool, lines)):
        return lines
    notes.append("Whole rows are in quotation marks, which were taken off.")
    return [inner.get(i, line) for i, line in enumerate(lines)]


def spaced(items: list[Any], count: int) -> list[Any]:
    """Return about `count` items from all over the list."""
    return items[:: max(1, len(items) // count)]


def collect(rows: Iterable[Row]) -> tuple[list[Row], dict[int, int]]:
    """Return a grid's `rows` and its `empty` lines."""
    kept, empty, cells = [], {}, 0
    for row in rows:
        if any(row.cells):
            kept.append(row)
            cells += len(row.cells)
            limits.within(len(kept), limits.MAX_ROWS, "rows", slack=limits.SPARE_LINES)
            limits.within(cells, limits.MAX_CELLS, "cells")
        else:
            empty[row.line] = len(row.cells)
    return kept, empty


def without_dittos(rows: list[Row], notes: list[str]) -> list[Row]:
    """Return the rows with the cell above in place of each ditto mark."""
    rows, lines = list(rows), []
    for i, row in enumerate(rows):
        if i and not _DITTO.isdisjoint(row.cells) and len(above := rows[i - 1].cells) == len(row.cells):
            cells = [old if new in _DITTO else new for old, new in zip(above, row.cells, strict=True)]
            if cells != row.cells:
                rows[i] = row._replace(cells=cells)
                lines.append(row.line)
    if lines:
        notes.append(f"A ditto mark was read as the cell above it, in line {listing(lines)}.")
    return rows


def _score(sample: list[str], separator: str) -> tuple[bool, int]:
    """The right separator cuts most lines into equally many cells, and leaves the most text as numbers."""
    scores: Counter[int] = Counter()
    for cells in (_loosely(line, separator) for line in sample):
        scores[len(cells)] += sum(len(cell.replace(" ", "")) for cell in cells if is_number(cell))
    return max(((width > 1 and score > 0, score) for width, score in scores.items()), default=(False, 0))


def _parts_words(sample: list[str], separator: str) -> bool:
    """Tell whether the separator cuts every line alike, in a table that may hold no numbers."""
    rows = [_loosely(line, separator) for line in sample if not _COMMENT.match(line) or separator in line]
    words = (cell.split() for cells in rows for cell in cells if not is_number(cell))
    if any(cell and all(map(is_number, cell)) for cell in words) or any(map(is_number, sample)):
        return False
    return len(rows) > 1 and len(set(map(len, rows))) == 1 and len(rows[0]) > 1


def _keeps_labels(sample: list[str], separator: str) -> bool:
    """Tell whether spaces only seem better because they cut numbers out of labels such as "run 7"."""
    rows = [cells for line in sample if any(map(is_number, cells := _loosely(line, separator)))]
    if 2 * len(rows) < len(sample) or Counter(map(len, rows)).most_common(1)[0][1] < 0.8 * len(rows):
        return False
    words = [cell.split() for cells in rows for cell in cells if " " in cell and not is_number(cell)]
    return bool(words) and not any(all(map(is_number, cell)) for cell in words)


def _loosely(line: str, separator: str) -> list[str]:
    """Split one line, whatever its quotes."""
    if separator == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    if '"' not in line:
        return _plainly(line, separator)
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _plainly(line: str, separator: str) -> list[str]:
    """Split one line as if quotation marks meant nothing."""
    return line.split() if separator == SPACES else list(map(str.strip, line.split(separator)))


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    numbered, width = enumerate(lines, 1), 0
    for number, line in numbered:
        if _COMMENT.match(line):
            yield Row(number, _loosely(line, separator), True, line)
            continue
        limits.within(line.count(separator) * (separator != SPACES), limits.MAX_COLUMNS, "columns", slack=1)
        if '"' not in line or _has_dittos(line, lines[number : number + 1], separator, width):
            cells = _plainly(line, separator)
        elif separator == SPACES:
            cells = _loosely(line, separator)
        else:
            cells = _quoted(number, line, numbered, separator)
        limits.within(len(cells), limits.MAX_COLUMNS, "columns", slack=1)
        width = len(cells) if any(cells) else width
        yield Row(number, cells, text=line * (separator == SPACES))


def _has_dittos(line: str, following: list[str], separator: str, width: int) -> bool:
    """Tell a whole row with lone quotation marks from one whose last cell goes on in the next line."""
    cells = _plainly(line, separator)
    if len(cells) != width or '"' not in cells or line.count('"') % 2 != cells.count('"') % 2:
        return False
    below = _plainly("".join(following), separator)
    return cells[-1] != '"' or len(below) == width or not any(below)


def _quoted(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """Split a row with quotes, taking further lines for as long as a quoted cell goes on."""
    unclosed = ValueError(f"line {number} opens a quotation mark that is not closed")

    def lines() -> Iterator[str]:
        yield line + "\n"
        for _, further in rest:
            # Or a stray mark would swallow the rows up to the next one.
            numbers = list(map(is_number, _plainly(further, separator)))
            alike = numbers == list(map(is_number, _plainly(line, separator)))
            if (alike and any(numbers)) or ('"' not in further and any(numbers[1:])):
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
