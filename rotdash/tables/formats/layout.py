"""Find the header and the rows of data among titles, comments, units and totals."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from rotdash.tables.formats.cells import stated_role
from rotdash.tables.formats.column import Role
from rotdash.tables.formats.grid import SPACES, Grid, Row, aligned, spaced, uncommented
from rotdash.tables.formats.numbers import is_missing, is_number

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–1%]|.*[/^°²³].*|[kMGcmµμn]?(m|g|s|N|Pa|W|J|V|A|K|Hz)|deg|rad|bar|(?i:units?)"
)
_NAME_AND_UNIT = re.compile(r"[^\n\[(][^\n]*\n[\[(][^\n]*|[^\n]+")
"""Of words on a line each, `span` and `[m]` are one name."""
_SAMPLED_CELLS = 50_000
_INTRODUCTION = re.compile(r"(?i)(parameter|column|variable|field)s?[:=]?")
_SUMMARY = re.compile(r"(?i)(totals?|sum|mean|average|avg|median|std|st\.? ?dev|m(in|ax)(imum)?|count)\W*")


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    body: list[Row]
    skipped: list[Row]


def find_layout(grid: Grid) -> Layout:
    rows = [row for row in grid.rows if not row.comment]
    # A field has so many columns that a few rows must do.
    most = min(max(_SAMPLED_CELLS // max((len(row.cells) for row in rows[-5:]), default=1), 4), 50)
    sample = list(islice((row.cells for row in reversed(rows) if any(map(is_number, row.cells))), most))
    if not sample:
        raise ValueError("the table has no rows of numbers" if grid.rows else "the file is empty")
    # From the end and weighted by numbers, so that a long preamble does not outvote a short table.
    widths: Counter[int] = Counter()
    for cells in sample:
        widths[len(cells)] += sum(map(is_number, cells)) ** 2
    width = widths.most_common(1)[0][0]
    sample += [row.cells for row in spaced(rows, 2 * most) if any(map(is_number, row.cells))]
    columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
    numeric = [i for i, cells in enumerate(columns) if _mostly_numbers(cells)]

    def clean(row: Row) -> bool:
        cells = _pick(row, numeric)
        return (
            len(row.cells) >= width
            and 2 * sum(map(_number_like, cells)) > len(cells)
            and all(_number_like(cell) or is_missing(cell) for cell in cells)
        )

    first = next(filter(clean, rows), rows[-1])
    above = [row for row in grid.rows if row.line < first.line]
    count = sum(row.line >= first.line for row in rows)
    counted = (first.cells[0], rows[-1].cells[0]) in (("0", str(count - 1)), ("1", str(count)))
    header, units = _header(above, first, numeric, width, grid.separator, counted)
    if header is None:
        header = _numbered_header(rows, first)
    if header is None and above and grid.separator not in (None, SPACES):
        last = above[-1]
        if (
            not last.comment
            and len(last.cells) > 1
            and all(last.cells)
            and not any(map(is_number, last.cells))
        ):
            raise ValueError(
                f"line {last.line} has {len(last.cells)} names, but line {first.line} has {len(first.cells)} "
                "values; if the numbers have commas in them, separate the columns by semicolons or tabs"
            )

    def is_data(row: Row) -> bool:
        if row.line >= first.line and row.line != (header and header.line):
            return header is None or row.cells != header.cells  # joined files repeat their header
        if header is None:
            return 2 * sum(map(is_number, row.cells)) > sum(map(bool, row.cells)) > 1
        has_values = any(map(_number_like, row.cells)) or all(map(is_missing, filter(None, row.cells)))
        return row.line > header.line and row is not units and has_values and "--" not in "".join(row.cells)

    body = [row for row in rows if is_data(row)]
    while body and _is_footer(body[-1], width, 0 in numeric):
        body.pop()
    if not body:
        raise ValueError("the table has no rows of numbers")
    if again := next((row for row in body if _is_names(row, numeric)), None):
        raise ValueError(
            f"line {again.line} is a second header, with other names or in another order: "
            "keep one table in a file"
        )
    used = {row.line for row in body} | {header and header.line}
    return Layout(header and header.cells, body, [row for row in grid.rows if row.line not in used])


def stated_roles(layout: Layout) -> dict[int, Role]:
    """Return, by position, the roles that a row above the names gives: Inputs, , , Results."""
    for row in layout.skipped:
        if row.line < layout.body[0].line and {"input", "result"} <= set(map(stated_role, row.cells)):
            headings: Iterator[str] = accumulate(row.cells, lambda before, cell: cell or before)
            if len(row.cells) == len(layout.header or ()):
                return {i: role for i, heading in enumerate(headings) if (role := stated_role(heading))}
    return {}


def _pick(row: Row, columns: list[int]) -> list[str]:
    return [row.cells[i] if i < len(row.cells) else "" for i in columns]


def _number_like(cell: str) -> bool:
    """Also (1.5), 12% and dates, which are not read, but are no names either."""
    return is_number(cell) or bool(re.fullmatch(r"\W*\d[\W\d]*", cell))


def _mostly_numbers(cells: Sequence[str]) -> bool:
    numbers = sum(map(_number_like, cells))
    return numbers > 0 and 2 * numbers >= sum(not is_missing(cell) for cell in cells)


def _header(
    above: list[Row], first: Row, numeric: list[int], width: int, separator: str | None, counted: bool
) -> tuple[Row | None, Row | None]:
    """Return the row that names the most columns, the lowest if several do, and any row of units below it."""
    candidates = []
    for row in above:
        cells = row.cells
        if row.comment and not (cells[0] in "#%" and separator != SPACES):
            cells = uncommented(cells)
            cells = cells[1:] if len(cells) == width + 1 and _INTRODUCTION.fullmatch(cells[0]) else cells
        if separator == SPACES and len(cells) > width - counted:
            joined = _NAME_AND_UNIT.findall("\n".join(cells))
            near = len(cells) > width and row.line >= above[-2:][0].line and len(first.cells) == width
            cells = (near and aligned(row, first)) or (
                joined if width - counted <= len(joined) <= width else cells
            )
        if counted and row is above[-1] and not row.comment and len(cells) == width - 1 > 1:
            cells = ["", *cells]  # R and pandas give their row numbers no name
        row = row._replace(cells=cells)
        picked = _pick(row, numeric)
        names = {cell for cell in picked if cell.strip("-=: ") and not _number_like(cell)}
        fits = (
            len(cells) == width
            if separator == SPACES or row.comment
            else len(cells) > max(numeric, default=0)
        )
        # Whole numbers may name columns, but with many decimals it is a run with one bad cell.
        decimals = sum(is_number(cell) and not cell.isdigit() for cell in picked)
        if fits and 2 * sum(map(bool, picked)) > len(picked) and len(names) >= max(decimals, 1):
            units = 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in picked) > len(picked)
            plain = not any(map(_number_like, picked))
            candidates.append(((plain, not row.comment, len(names), row.line), units, row))
    if not candidates:
        return None, None
    _, units, lowest = candidates[-1]
    if units and len(candidates) > 1 and candidates[-2][2].line == lowest.line - 1:
        upper = candidates[-2]
        if upper[2].comment == lowest.comment and upper[0][2] >= len(numeric) - 1:
            return upper[2], next(row for row in above if row.line == lowest.line)
    (plain, *_), _, best = max(candidates, key=lambda candidate: candidate[0])
    return (best if plain or not best.comment else None), None


def _numbered_header(rows: list[Row], first: Row) -> Row | None:
    """Return the first row if it only counts the columns, as a data frame without names is saved."""
    cells = [cell for cell in first.cells if cell]
    counts = len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
    later = (cell for row in rows[-20:] if row.line > first.line for cell in row.cells)
    return first if counts and any(is_number(cell) and not cell.isdigit() for cell in later) else None


def _is_names(row: Row, numeric: list[int]) -> bool:
    if len(numeric) < 2 or len(row.cells) <= numeric[-1] or is_number(row.cells[numeric[0]]):
        return False
    words = {cell for cell in _pick(row, numeric) if not _number_like(cell) and not is_missing(cell)}
    return len(words) == len(numeric)


def _is_footer(row: Row, width: int, starts_with_number: bool) -> bool:
    """Tell a last row that is a remark, or has a label such as Total."""
    label, *rest = filter(None, row.cells)
    if _number_like(label) or is_missing(label):
        return False
    misplaced = starts_with_number and label == row.cells[0] and not re.search(r"\d", label)
    return misplaced or (not rest and width > 1) or bool(_SUMMARY.fullmatch(label))
