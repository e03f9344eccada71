"""The rows of cells in an .xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rotdash.files import limits
from rotdash.files.grid import Grid, Row, collect
from rotdash.files.numbers import doubtful, is_number


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """Read the named sheet, or else the first that holds a table of numbers."""
    import openpyxl  # slow to import, and most tables are text

    try:
        _measure(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        counts = {title: _count_numbers(page) for title, page in pages.items()}
        # A cover sheet may hold a few numbers too.
        tables = [title for title, count in counts.items() if count and 10 * count >= max(counts.values())]
        named = [title for title in pages if title.casefold() == (sheet or "").casefold()]
        title = next(iter(named if sheet else tables or pages), None)
        rows = [] if title is None else collect(_rows(pages[title]))
    except limits.TooLarge:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise ValueError(
            f"the file is damaged, or is not an .xlsx workbook: save it again ({error})"
        ) from None
    if title is None:
        raise ValueError(f"the workbook has no sheet {sheet!r}; its sheets are {', '.join(pages)}")
    others = [other for other, count in counts.items() if count and other != title]
    notes = [f"Read sheet {title}, and not {', '.join(others)}."] if others and not sheet else []
    width = max((len(row.cells) for row in rows), default=0)
    limits.within(width * len(rows), limits.MAX_CELLS, "cells")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return Grid(rows, None, notes, [title, *others])


def _measure(content: bytes) -> None:
    """Refuse a large workbook from its raw XML, which is a hundred times quicker than reading its cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.within(sum(item.file_size for item in members), limits.MAX_UNPACKED_BYTES, "bytes unpacked")
        for item in members:
            rows = 0
            with archive.open(item) as xml:
                while chunk := xml.read(1 << 22):
                    rows += chunk.count(b"</v></c></row>") + chunk.count(b"</is></c></row>")
                    limits.within(rows, limits.MAX_ROWS, "rows", slack=limits.SPARE_LINES)


def _count_numbers(page: Any) -> int:
    return sum(is_number(cell) for row in islice(_rows(page), 100) for cell in row.cells)


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        limits.within(len(cells), limits.MAX_COLUMNS, "columns")
        if cells:
            yield Row(number, cells)


def _text(value: object) -> str:
    text = "" if value is None else str(value).strip()
    # A stored 1.234 is certain, unlike the text: a fourth decimal keeps it so.
    return text + "0" if isinstance(value, float) and doubtful(text) else text
