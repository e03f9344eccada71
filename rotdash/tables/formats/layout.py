"""Find the header and the rows of data among titles, comments, units and totals."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice

from rotdash.core.names import fold
from rotdash.tables.formats import limits
from rotdash.tables.formats.cells import stated_role
from rotdash.tables.formats.column import NO_VALUE, Role
from rotdash.tables.formats.grid import SPACES, Grid, Row, aligned, spaced, uncommented
from rotdash.tables.formats.numbers import is_missing, is_number
from rotdash.tables.formats.summaries import SUMMARY

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–1%]|.*[/^°²³].*|[kMGcmµμn]?(m|g|s|N|Pa|W|J|V|A|K|Hz)|deg|rad|bar|[pk]si|lbf?|in|ft|rpm|(?i:units?)"
)
_NAME_AND_UNIT = re.compile(r"[^\n\[(][^\n]*\n[\[(][^\n]*|[^\n]+")
"""Of words on a line each, `span` and `[m]` are one name."""
_SAMPLED_CELLS = 50_000
_INTRODUCTION = re.compile(r"(?i)(parameter|column|variable|field)s?[:=]?")
_SETTINGS = 3
"""Above the table, a header with at most this many rows of its own is a program's block of settings."""
_LEGEND = re.compile(r"([A-Za-z]{1,3}\d+) [-–:=] ?(?P<name>[^\W\d].*?)\s*(\[.*\])?")
EMPTY, REMARK, COMMENTED, SUMMED = "empty", "a remark", "commented out", "it sums up the rows above"
"""Why a row is no run."""


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    body: list[Row]
    """Below the header, a line with the table's number of cells is here, whatever it starts with."""
    skipped: list[Row]
    aside: dict[int, str] = field(default_factory=dict)
    """By position in the body, the rows that are no runs, and what they are."""


def find_layout(grid: Grid, expected: Collection[str] = ()) -> Layout:
    """A row that has all the `expected` names is the header, whatever the other rows look like."""
    rows = [row for row in grid.rows if not row.comment or any(map(is_number, row.cells[1:]))]
    plain = [row for row in rows if not row.comment]
    width, numeric = _shape(plain) or _shape(rows) or (0, [])
    wanted = set(map(fold, expected))
    header = next((row for row in plain if wanted <= set(map(fold, row.cells))), None) if wanted else None
    if header and numeric and len(header.cells) != width:
        header = None  # it may have units apart, or no name for the row numbers
    known = wanted if header else set()
    if not numeric:
        header = header or _first_of_the_usual(plain)
        if header is None or (header is grid.rows[-1] and not (expected and grid.empty)):
            raise ValueError("the table has no rows of numbers" if grid.rows else "the file is empty")
        width = len(header.cells)

    def clean(row: Row) -> bool:
        cells = _pick(row, numeric)
        return (
            len(row.cells) >= width
            and row.line > (header.line if header else 0)
            and 2 * sum(map(_number_like, cells)) > len(cells)
            and all(_number_like(cell) or is_missing(cell) for cell in cells)
        )

    first, units = next(filter(clean, [*plain, *rows]), rows[-1]), None
    if header is None:
        above = [row for row in grid.rows if row.line < first.line]
        count = sum(row.line >= first.line for row in plain)
        counted = (first.cells[0], rows[-1].cells[0]) in (("0", str(count - 1)), ("1", str(count)))
        header, units = _header(above, first, numeric, width, grid.separator, counted)
        header = header or _numbered_header(rows, first)
        if header is None and above and grid.separator not in (None, SPACES):
            _refuse_too_few_names(above[-1], first)

    def is_data(row: Row) -> bool:
        if row.comment and not _is_row(row, width, numeric, grid.separator):
            return False
        if row.line >= first.line and row.line > (header.line if header else 0):
            return header is None or row.cells != header.cells  # joined files repeat their header
        if header is None:
            return 2 * sum(map(is_number, row.cells)) > sum(map(bool, row.cells)) > 1
        return row.line > header.line and row is not units and not _is_subheading(row, width, numeric, known)

    body = [row for row in grid.rows if is_data(row)]
    aside = _footers(body, width, numeric, grid.separator) | _commented_out(body)
    if all(row.line in aside for row in body) and not expected:
        raise ValueError("the table has no rows of numbers")
    for i, row in enumerate(body):
        if (
            row.line not in aside
            and _is_names(row, numeric)
            and (not known or known & set(map(fold, row.cells)))
        ):
            return _below_settings(grid, header, body[:i], body[i:])
    start = header.line if header else first.line
    empty = [line for line, cells in grid.empty.items() if line > start and cells >= width]
    # A spreadsheet may save all its million lines.
    if len(body) + len(empty) > limits.MAX_ROWS or len(empty) * width > limits.MAX_CELLS // 2:
        empty = []
    body = sorted([*body, *(Row(line, [""] * width) for line in empty)])
    if not body:
        raise ValueError("the table has no rows")
    aside |= dict.fromkeys(empty, EMPTY)
    used = {row.line for row in body} | {header and header.line}
    return Layout(
        header and header.cells,
        body,
        [row for row in grid.rows if row.line not in used],
        {i: aside[row.line] for i, row in enumerate(body) if row.line in aside},
    )


def _shape(rows: list[Row]) -> tuple[int, list[int]] | None:
    """Return the table's number of cells and its columns of numbers, if it has any numbers."""
    # A field has so many columns that a few rows must do.
    most = min(max(_SAMPLED_CELLS // max((len(row.cells) for row in rows[-5:]), default=1), 4), 50)
    sample = list(islice((row.cells for row in reversed(rows) if any(map(is_number, row.cells))), most))
    if not sample:
        return None
    # From the end and weighted by numbers, so that a long preamble does not outvote a short table.
    widths: Counter[int] = Counter()
    for cells in sample:
        widths[len(cells)] += sum(map(is_number, cells)) ** 2
    width = widths.most_common(1)[0][0]
    sample += [row.cells for row in spaced(rows, 2 * most) if any(map(is_number, row.cells))]
    columns = zip(*(cells for cells in sample if len(cells) == width), strict=True)
    return width, [i for i, cells in enumerate(columns) if _mostly_numbers(cells)]


def _first_of_the_usual(rows: list[Row]) -> Row | None:
    """In a table of words alone, the header is the first full row with the usual number of cells."""
    usual = Counter(len(row.cells) for row in reversed(rows)).most_common(1)
    fitting = [row for row in rows if len(row.cells) == usual[0][0]]
    return next((row for row in fitting if all(row.cells[1:])), None)


def _refuse_too_few_names(last: Row, first: Row) -> None:
    if not last.comment and len(last.cells) > 1 and all(last.cells) and not any(map(is_number, last.cells)):
        raise ValueError(
            f"line {last.line} has {len(last.cells)} names, but line {first.line} has {len(first.cells)} "
            "values; if the numbers have commas in them, separate the columns by semicolons or tabs"
        )


def _is_row(comment: Row, width: int, numeric: list[int], separator: str | None) -> bool:
    """Tell a row that starts as a comment does from prose that happens to have as many cells."""
    cells = _pick(comment, [i for i in numeric if i])
    words = len({cell for cell in cells if not (_number_like(cell) or is_missing(cell))})
    if separator == SPACES:
        return len(comment.cells) == width and bool(cells) and not words
    return len(comment.cells) == width and words < max(len(cells), 1)


def _is_subheading(row: Row, width: int, numeric: list[int], expected: Collection[str]) -> bool:
    """Tell a rule, units or descriptions below the header from a first run that lacks its numbers."""
    if not "".join(row.cells).strip("-=:+ "):
        return "--" in "".join(row.cells) or "==" in "".join(row.cells)
    if any(map(_number_like, row.cells)) or all(map(is_missing, row.cells)):
        return False
    cells = _pick(row, numeric[1:] if row.comment and 0 in numeric else numeric)
    words = {cell for cell in cells if not is_missing(cell)}
    if expected and len(row.cells) >= width:  # the words may be categories, among others that are numbers
        return 2 * sum(bool(_UNIT.fullmatch(word)) for word in words) >= max(len(words), 1)
    return len(row.cells) < width or 2 * len(words) > len(numeric) or any(map(_UNIT.fullmatch, words))


def _footers(body: list[Row], width: int, numeric: list[int], separator: str | None) -> dict[int, str]:
    """Take off the last lines that are no rows. Return, by line, the remarks that fill a row."""
    remarks = {}
    for i in reversed(range(len(body))):
        label, *rest = filter(None, body[i].cells)
        if _number_like(label) or is_missing(label):
            break
        misplaced = 0 in numeric and label == body[i].cells[0]
        prose = misplaced and not any(_number_like(cell) or is_missing(cell) for cell in rest)
        if len(body[i].cells) < width or (prose and separator == SPACES):
            if rest and not (
                prose or SUMMARY.fullmatch(label) or (misplaced and not re.search(r"\d", label))
            ):
                break
            del body[i]
        elif prose and width > 1:
            remarks[body[i].line] = REMARK
        elif not SUMMARY.fullmatch(label):
            break
    return remarks


def _commented_out(body: list[Row]) -> dict[int, str]:
    """Return, by line, the rows whose comment sign is no part of a label, as in #0.53 or # steel."""
    signed = [row for row in body if row.comment]
    firsts = {row.cells[0] for row in body if not row.comment and row.cells[0]} if signed else set()
    among_numbers = any(map(is_number, firsts)) and all(is_number(c) or is_missing(c) for c in firsts)
    repeats, found = Counter(row.cells[0] for row in signed), {}
    for row in signed:
        bare = "".join(uncommented(row.cells[:1]))
        # #12 in one row is run 12, and in several a size.
        size = repeats[row.cells[0]] > 1 and re.fullmatch(r"\W\d+", row.cells[0])
        if among_numbers and not size and not any(row.cells[1:]):
            found[row.line] = REMARK
        elif (among_numbers and not size and (is_number(bare) or not bare)) or bare in firsts:
            found[row.line] = COMMENTED
    return found


def _below_settings(grid: Grid, header: Row | None, upper: list[Row], lower: list[Row]) -> Layout:
    """Return the table that starts with a second header, if what stands above is no table of runs."""
    shared = set(lower[0].cells) & set(header.cells if header else ()) - {""}
    if shared or not 0 < len(upper) <= min(_SETTINGS, len(lower) - 2):
        raise ValueError(
            f"line {lower[0].line} is a second header, with other names or in another order: "
            "keep one table in a file"
        )
    layout = find_layout(replace(grid, rows=[row for row in grid.rows if row.line >= lower[0].line]))
    return replace(layout, skipped=[*(row for row in grid.rows if row.line < lower[0].line), *layout.skipped])


def legend(layout: Layout) -> dict[int, str]:
    """Return, by position, the names that a line above gives to mere codes: "P1 - height [mm]" over P1."""
    header = layout.header or []
    for row in layout.skipped:
        if row.line < layout.body[0].line and len(row.cells) == len(header):
            cells = ["".join(uncommented(row.cells[:1])), *row.cells[1:]]
            matches = enumerate(map(_LEGEND.fullmatch, cells))
            if names := {i: match["name"] for i, match in matches if match and match[1] == header[i]}:
                return names
    return {}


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
    return is_number(cell) or bool(re.fullmatch(r"(?![#%!/])\W*\d[\W\d]*", cell))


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
        picked = ["" if NO_VALUE.fullmatch(cell) else cell for cell in _pick(row, numeric)]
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
