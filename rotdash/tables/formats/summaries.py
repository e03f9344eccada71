"""Tell a row of totals or means from a run that is merely called "max": by its numbers."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from rotdash.core.types import Indices, Vector
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.numbers import is_missing, is_number

SUMMARY = re.compile(
    r"(?i)((grand |sub)?total[es]?|sum(me|a)?|somm[ae]|gesamt|mean|average|avg|mittelwert|moyenne|media"
    r"|promedio|median|std|st\.? ?dev|m(in|ax)(imum)?|count)\W*"
)
_MOST = 12
"""Of the last rows, this many are examined: more than a spreadsheet's or pandas' list of statistics."""
_COLUMNS = 50
"""So many columns settle it for a table of any width."""
_NEAR = 1e-3
"""Of a column's standard deviation. A run comes this near to a statistic in one column of a thousand."""


def summaries(columns: Sequence[Column], rows: Indices) -> list[int]:
    """Return those at the end of these rows that sum up the rows above them."""
    numeric = [column for column in columns if column.numeric][-_COLUMNS:]
    labelled, first = [column for column in columns if column.text], columns[0]
    # In a column that holds nothing else but numbers, such a word can name no run.
    words = [row for row, word in first.text.items() if not (is_missing(word) or is_number(word))]
    numbered = first.numeric and sorted(words) == rows[len(rows) - len(words) :].tolist()
    found: list[int] = []
    for i in range(max(len(rows) - _MOST, 2), len(rows)):
        row = int(rows[i])
        named = any(SUMMARY.fullmatch(column.text.get(row, "")) for column in labelled)
        misplaced = named and numbered and bool(SUMMARY.fullmatch(first.text.get(row, "")))
        summed = misplaced or _sums_up(numeric, rows[: i - len(found)], row, named=named)
        found = [*found, row] if summed else []
    return found


def _sums_up(columns: Sequence[Column], above: Indices, row: int, *, named: bool) -> bool:
    """With no label that says so, every number must be its column's sum."""
    matches = []
    for column in columns:
        value, x = float(column.values[row]), column.values[above]
        if value == value and len(x := x[np.isfinite(x)]) > 1:
            if not named and x.min() <= value <= x.max():
                return False
            with np.errstate(all="ignore"):
                rounding = 0.5 * 10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent)
                near = np.abs(_statistics(x) - value) <= max(_NEAR * x.std(), min(rounding, 0.5) * named)
            matches.append([near[0] and not x.min() <= value <= x.max(), near.any()])
    if not matches:
        return False
    total, other = np.array(matches).T
    return bool(total.any() or other.all()) if named else len(total) > 1 and bool(total.all())


def _statistics(x: Vector) -> Vector:
    return np.array([x.sum(), x.mean(), np.median(x), x.min(), x.max(), x.std(), x.std(ddof=1), len(x)])
