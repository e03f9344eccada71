"""A sheet's merged cells, read as they look: a value for several rows, or a heading for several columns."""

from collections.abc import Sequence
from typing import NamedTuple

from rotdash.tables.formats.grid import Row
from rotdash.tables.formats.numbers import is_number


class Merge(NamedTuple):
    """Columns and lines count from 1, and include the last."""

    left: int
    top: int
    right: int
    bottom: int


def unmerge(rows: list[Row], merges: Sequence[Merge]) -> list[Row]:
    """Return the rows, which are equally long, with a name or a value in each cell that a merge covers."""
    by_line = {row.line: row for row in rows}
    last = max(by_line, default=0)
    merges = [m for m in merges if m.top in by_line and m.left <= len(by_line[m.top].cells)]
    headings: dict[int, list[range]] = {}
    for merge in merges:
        cells, first = by_line[merge.top].cells, merge.left - 1
        if merge.left == merge.right:
            for line in range(merge.top + 1, min(merge.bottom, last) + 1):
                if line in by_line:
                    by_line[line].cells[first] = cells[first]
        elif merge.top == merge.bottom and cells[first]:
            headings.setdefault(merge.top, []).append(range(first, min(merge.right, len(cells))))
    for line, spans in headings.items():
        upper, lower = by_line[line], by_line.get(line + 1)
        # One cell alone in its row is a title.
        if lower is None or sum(map(bool, upper.cells)) < 2 or any(map(is_number, upper.cells)):
            continue
        if _has_names(upper.cells, lower.cells, spans):
            _qualify(upper.cells, lower.cells, spans)
            by_line[line] = upper._replace(comment=True)
        else:
            for span in spans:
                upper.cells[span.start : span.stop] = [
                    f"{upper.cells[span.start]} {i + 1}" for i in range(len(span))
                ]
    return list(by_line.values())


def _has_names(upper: list[str], lower: list[str], spans: list[range]) -> bool:
    """Tell a second row of the header, which may number its columns, from the first run."""
    covered = {i for span in spans for i in span}
    beside = [lower[i] in ("", cell) for i, cell in enumerate(upper) if cell and i not in covered]
    return (bool(beside) and all(beside)) or any(not any(is_number(lower[i]) for i in span) for span in spans)


def _qualify(upper: list[str], lower: list[str], spans: list[range]) -> None:
    """Put the heading before each name that says too little alone."""
    headings = {i: upper[span.start] for span in spans for i in span}
    names = list(lower)
    for i, name in enumerate(names):
        heading = headings.get(i, upper[i])
        if name != heading and (not name or is_number(name) or name[0] in "[(" or names.count(name) > 1):
            lower[i] = f"{heading} {name}".strip()
