"""The rows of cells in an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from rotdash.tables.formats import limits
from rotdash.tables.formats.grid import Grid, Row, collect
from rotdash.tables.formats.merged import Merge, unmerge
from rotdash.tables.formats.numbers import Padded, ambiguous, is_number

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="[1t])[^>]*?\br="(\d+)"')
_HIDDEN_COLUMN = re.compile(rb'<(?:\w+:)?col [^>]*hidden="[1t]')
_STRICT = b"http://purl.oclc.org/ooxml/"
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """Read the named sheet, or else the first that is shown and holds a table of numbers."""
    from openpyxl.reader.excel import ExcelReader  # slow to import, and most tables are text

    with limits.damaged("an .xlsx workbook"):
        _measure(content)
        reader = ExcelReader(io.BytesIO(_transitional(content)), read_only=True, data_only=True)
        reader.read()
        pages = {page.title: page for page in reader.wb.worksheets}
        counts = {title: _count_numbers(page) for title, page in pages.items()}
        hidden = [title for title, page in pages.items() if page.sheet_state != "visible"]
        # A cover sheet may hold a few numbers too.
        tables = [title for title, count in counts.items() if count and 10 * count >= max(counts.values())]
        tables.sort(key=lambda title: title in hidden)
        named = [title for title in pages if title.casefold() == (sheet or "").casefold()]
        title = next(iter(named if sheet else tables or pages), None)
        if title is not None:
            rows, _ = collect(_rows(pages[title]))
            path = next(link.target for page, link in reader.parser.find_sheets() if page.name == title)
            lines, merges, hides_columns = _looks(reader.archive.open(path))
    if not pages:
        raise ValueError("the workbook has no sheet of cells that can be read: save it as .xlsx or CSV")
    if title is None:
        raise ValueError(f"the workbook has no sheet {sheet!r}; its sheets are {', '.join(pages)}")
    others = [other for other, count in counts.items() if count and other != title]
    first, *rest = (name + " (hidden)" * (name in hidden) for name in (title, *others))
    notes = []
    if not sheet and (others or title in hidden):
        notes.append(f"Read sheet {first}" + f", and not {', '.join(rest)}" * bool(rest) + ".")
    if hides_columns:
        notes.append("The sheet has hidden columns, which were read like the rest.")
    width = max((len(row.cells) for row in rows), default=0)
    limits.within(width * len(rows), limits.MAX_CELLS, "cells")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    filled = {row.line for row in rows}
    empty = {line: width for line in range(1, max(filled, default=0)) if line not in filled}
    return Grid(unmerge(rows, merges), None, notes, [title, *others], lines, empty=empty)


def _transitional(content: bytes) -> bytes:
    """Give a Strict Open XML workbook the usual namespaces, which are the only ones that openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "_rels/.rels" not in archive.namelist() or _STRICT not in archive.read("_rels/.rels"):
            return content
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as usual:
            for name in archive.namelist():
                xml = re.sub(
                    _STRICT + rb"(\w+)/", rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)
                )
                usual.writestr(name, xml)
    return file.getvalue()


def _looks(xml: IO[bytes]) -> tuple[list[int], list[Merge], bool]:
    """Return a sheet's hidden lines, its merged cells and whether it hides columns.

    openpyxl tells these only of a sheet that it holds whole in memory.
    """
    from openpyxl.utils import range_boundaries

    lines, merges, columns, rest = list[int](), list[Merge](), False, b""
    while chunk := xml.read(1 << 22):
        whole, _, rest = (rest + chunk).rpartition(b">")
        if b"hidden=" in whole:
            lines += map(int, _HIDDEN_ROW.findall(whole))
            columns |= bool(_HIDDEN_COLUMN.search(whole))
        if b"mergeCell" in whole:
            merges += (Merge(*range_boundaries(cells.decode())) for cells in _MERGE.findall(whole))
    return lines, merges, columns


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
    return Padded(text + "0") if isinstance(value, float) and ambiguous(text) else text
