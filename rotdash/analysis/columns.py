"""Tell a table's inputs from its row numbers, labels, derivatives and other results."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rotdash.core.names import fold, listing
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.files import limits
from rotdash.files.table import Column, Table

_COUNTER = re.compile(
    r"(?:(?:run|row|case|sample|trial|sim(?:ulation)?|job|design|exp(?:eriment)?|eval|point|test)\W*_?)?"
    r"(?:id|no|nr|num|number|index|idx|#)?\.?|unnamed: \d+|column 1|seed"
)
_DERIVATIVE = re.compile(r"(?:grad(?:ient)?|d|∂)[_ (]?(.+)")
_DETERMINED = 0.85
"""A column of whose variance the inputs explain this share is a result, wherever it stands."""


@dataclass(frozen=True)
class Choice:
    inputs: list[str]
    notes: list[str]
    """Which columns were passed over, and why."""


def default_output(table: Table) -> str:
    """Guess the output: the last column of numbers that is neither a derivative nor a row number."""
    names = _folded(table)
    numeric = [column for column in table.columns if column.numeric] or table.columns
    plain = [c for c in numeric if not is_counter(c) and _differentiated(c.name, names) is None]
    return (plain or numeric)[-1].name


def default_inputs(table: Table, output: str) -> Choice:
    target = table.column(output)
    passed: dict[str, list[str]] = defaultdict(list)
    sides: tuple[list[Column], list[Column]] = [], []
    for position, column in enumerate(table.columns):
        if column is target:
            continue
        if not column.numeric:
            passed["not numbers" if column.text else "empty"].append(column.name)
        elif 2 * np.isfinite(column.values).sum() < np.isfinite(target.values).sum():
            passed["mostly empty"].append(column.name)
        elif len(table.columns) > 2 and is_counter(column, first=position == 0):
            passed["row numbers"].append(column.name)
        else:
            sides[position > table.columns.index(target)].append(column)

    # Tables keep the inputs on one side of the output, and further results mostly on the other.
    names = _folded(table)
    subjects = {column: _differentiated(column.name, names) for side in sides for column in side}
    before, after = (sum(subjects[column] is None for column in side) for side in sides)
    near, far = sides if before >= min(after, 2) and sides[0] else (sides[1][::-1], sides[0][::-1])
    candidates = []
    for column in near + far:
        subject = subjects[column]
        of_output = subject == fold(target.name) and len(column.name) > len(target.name) + 1
        if subject is not None and (column in far or of_output):
            passed["derivatives"].append(column.name)
        else:
            candidates.append(column)
    if len(candidates) <= limits.MAX_INPUTS:
        results = _results(candidates, far)
        passed["other results: they follow from the inputs"] = [column.name for column in results]
        candidates = [column for column in candidates if column not in results]
    notes = [f"Not taken as inputs: {listing(names, 4)} ({why})." for why, names in passed.items() if names]
    return Choice([column.name for column in table.columns if column in candidates], notes)


def is_counter(column: Column, *, first: bool = False) -> bool:
    """Tell row numbers by their name, or by their counting up one at a time."""
    values = column.values[np.isfinite(column.values)]
    if len(values) < 2 or (values % 1).any():
        return False
    if _COUNTER.fullmatch(fold(column.name)):
        return True
    # Rows may have been sorted, repeated or removed since they were numbered.
    levels = np.unique(values)
    shuffled = (
        len(levels) > max(10, 0.9 * len(values)) and levels[0] in (0, 1) and levels[-1] < 1.2 * len(levels)
    )
    in_order = len(values) > 4 and (np.diff(values) == 1).all() and values[0] in (0, 1)
    return bool(in_order or (first and shuffled))


def _folded(table: Table) -> set[str]:
    return {fold(name) for name in table.names}


def _differentiated(name: str, names: set[str]) -> str | None:
    """Return the column that a name such as dRS, dlift07 or dPmax/dRS is built on."""
    if match := _DERIVATIVE.fullmatch(fold(name)):
        for end in range(len(match[1]), 0, -1):
            subject, rest = match[1][:end], match[1][end:].strip("_/() ")
            if subject in names and (not rest or rest.isdigit() or {rest, rest[1:].lstrip("_(")} & names):
                return subject
    return None


def _results(columns: list[Column], far: list[Column]) -> list[Column]:
    """Return the columns that a regression on the inputs before them explains too well for an input."""
    if len(columns) < 2:
        return []
    X = np.column_stack([column.values[:: -(-len(column.values) // 2000)] for column in columns])
    X = np.unique(np.where(np.isnan(X), np.nanmax(X, axis=0, initial=0.0), X), axis=0)
    if len(X) < 8:
        return []
    ranks = stats.rankdata(X, axis=0) / (len(X) + 1) - 0.5
    span, results = np.full((len(X), 1), len(X) ** -0.5), []
    inputs: list[int] = []
    with single_threaded(), np.errstate(all="ignore"):
        alike = np.nan_to_num(np.corrcoef(ranks.T) ** 2)
        for i, (column, x) in enumerate(zip(columns, ranks.T, strict=True)):
            share, chance = _explained(span, x)
            # A column that follows just one input is more likely correlated with it than computed.
            if chance < 1e-4 and (
                column in far or (share > _DETERMINED and np.max(alike[i, inputs]) < 0.9 * share)
            ):
                results.append(column)
                continue
            inputs.append(i)
            for power in (1, 2) if len(X) > 4 * len(columns) else (1,):
                rest = x**power - span @ (x**power @ span)
                if np.linalg.norm(rest) > 1e-6:
                    span = np.column_stack([span, rest / np.linalg.norm(rest)])
    return results


def _explained(span: Matrix, x: Vector) -> tuple[float, float]:
    """Return the adjusted R² of x on orthonormal columns, and the chance of as much from an unrelated x."""
    used, free = span.shape[1] - 1, len(x) - span.shape[1]
    if used < 1 or free < 4 or np.ptp(x) == 0:
        return 0.0, 1.0
    left = float(np.mean((x - span @ (x @ span)) ** 2) / x.var())
    return 1 - left * (len(x) - 1) / free, float(stats.beta.cdf(left, free / 2, used / 2))
