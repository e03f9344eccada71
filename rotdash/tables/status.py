"""The columns beside the inputs and the outputs: which mark failed runs, and what else they could explain."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.names import fold
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Vector
from rotdash.data.causes import Candidate, Mask, is_sorted
from rotdash.data.clusters import far_cluster
from rotdash.data.dataset import Dataset
from rotdash.data.failures import located
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.naming import is_counter, is_remark
from rotdash.tables.roles import Roles

_OF_A_RUN = r"(?:(?:is|has|was|did|run|job|sim|simulation|solve|solver|solution|case|exit|return) ?)*"
_WORKED = (
    r"succe(?:ss|ssful|ssfully|eded)|converged?|convergence|ok(?:ay)?|valid|completed?|finished|done|solved"
)
_BROKE = (
    r"fail(?:ed|ure|s)?|diverg\w+|crash\w*|err(?:or)?|abort\w*|time(?:d )? ?out|kill\w*|cancel\w*|invalid"
    rf"|singular|stall\w*|exception|max\w* ?iter\w*|out of memory|oom|(?:not?|non|un|in) ?(?:{_WORKED})"
)
_TRUE_IF_WORKED = re.compile(rf"{_OF_A_RUN}(?:{_WORKED})(?: ?flag)?|exit ?flag")
_TRUE_IF_BROKE = re.compile(
    rf"{_OF_A_RUN}(?:{_BROKE})(?: ?(?:flag|code))?|(?:exit|return|ret) ?(?:code|status)|rc|ierr|errno"
)
_STATUS = re.compile(rf"{_OF_A_RUN}(?:(?:status|termination)(?: ?(?:code|flag|reason))?|outcome|info)")
_SOLVER = re.compile(r"verg|crash|abort|time|exit|return|solve|iter|err|kill")
"""These speak of the program. "Failed" and "ok" may as well speak of the design."""
_HINT = re.compile(rf"\b(?:flag|status|stat|warn\w*|conv|ier|bad|{_WORKED}|{_BROKE})\b")
_ANSWERS = {"true": 1, "yes": 1, "y": 1, "t": 1, "false": 0, "no": 0, "n": 0, "f": 0}
_FEW_VALUES = 10
_NAMED_ROWS = 3
_USUAL = 0.65
"""By convention, a status has its value of success in more than this share of the runs."""
_MOST_COLUMNS = 50
"""As many are tried, which bounds the time."""


def _plain(text: Any) -> str:
    return " ".join(re.sub(r"[\W_]", " ", fold(str(text))).split())


def marked_runs(column: Column, results: Sequence[Column]) -> Mask | None:
    """Return the runs that a status column says have failed, or None if it is no status column."""
    name = _plain(column.name)
    named = any(pattern.fullmatch(name) for pattern in (_TRUE_IF_WORKED, _TRUE_IF_BROKE, _STATUS))
    if column.kind == "empty" or (column.numeric and not named):
        return None
    cells = [None if cell is None else _plain(cell) for cell in column.levels()]
    answers = column.values if column.numeric else np.array([_ANSWERS.get(c or "", np.nan) for c in cells])
    if column.numeric or np.isfinite(answers).sum() == sum(cell is not None for cell in cells):
        marked = _by_number(name, answers)
    else:
        marked = _by_word(cells, named or is_remark(column.name), bool(_TRUE_IF_BROKE.fullmatch(name)))
    if marked is None or marked.all():
        return None
    said = " ".join([name, *{cells[row] or "" for row in np.flatnonzero(marked)}])
    if not _SOLVER.search(said) and any(_is_limit(marked, c.values) for c in results if c is not column):
        return None
    return marked


def _by_number(name: str, values: Vector) -> Mask | None:
    known = values[np.isfinite(values)]
    if (known % 1).any() or len(np.unique(known)) > _FEW_VALUES:
        return None
    if _TRUE_IF_WORKED.fullmatch(name):
        return values <= 0
    if _TRUE_IF_BROKE.fullmatch(name):
        return np.abs(values) > 0 if (known == 0).any() else None
    # Programs disagree on the code of success, so it is taken to be that of most runs.
    usual, count = Counter(known.tolist()).most_common(1)[0]
    return np.abs(values - usual) > 0 if _STATUS.fullmatch(name) and count > _USUAL * len(known) else None


def _by_word(cells: Sequence[str | None], named: bool, of_errors: bool) -> Mask | None:
    words = {cell for cell in cells if cell}
    fine = {word for word in words if re.fullmatch(r"(?:no|0|without) (?:errors?|failures?)|none|0", word)}
    broke = {word for word in words - fine if re.search(rf"\b(?:{_BROKE})\b", word)}
    fine |= {word for word in words - broke if re.search(rf"\b(?:{_WORKED}|pass(?:ed)?)\b", word)}
    if of_errors and (fine or None in cells):
        broke = words - fine
    # A category, such as a mode of failure, has a word of failure but none of success.
    return np.array([cell in broke for cell in cells]) if broke and (named or fine) else None


def _is_limit(marked: Mask, result: Vector) -> bool:
    """Whether the marks only say on which side of a limit a result lies."""
    has = np.isfinite(result)
    sides = sorted(
        (result[has & marked], result[has & ~marked]), key=lambda side: side.sum() / (len(side) or 1)
    )
    if (
        not all(len(side) for side in sides)
        or len(np.unique(result[has & marked])) < (has & marked).sum() / 2
    ):
        return False
    return bool(0 <= sides[1].min() - sides[0].max() < max(map(np.ptp, sides)) / 2)


def statuses(table: Table, roles: Roles, used: Collection[Column]) -> dict[Column, Mask]:
    """Return the columns that mark some runs as failed, of those that are not fitted."""
    results = [table.column(name) for name in roles.results[-_MOST_COLUMNS:]]
    found = {column: marked_runs(column, results) for column in table.columns if column not in used}
    return {column: marked for column, marked in found.items() if marked is not None and marked.any()}


def doubtful_inputs(data: Dataset) -> list[Note]:
    """Name the inputs that may be a status, which a fit would absorb. A real switch is set more evenly."""
    notes = []
    for item, x in zip(data.inputs, data.X.T, strict=True):
        if item.evidence and _HINT.search(_plain(item.name)) and not (x % 1).any():
            values, counts = np.unique(x, return_counts=True)
            if 1 < len(values) <= _FEW_VALUES and counts.max() > _USUAL * len(x):
                notes.append(Note.of(Kind.MAYBE_STATUS, [item.name], data.rows[x != values[counts.argmax()]]))
    return notes


def still_to_run(X: pd.DataFrame, results: Sequence[Column], made: Mask) -> Mask:
    """Return the empty rows at the end of a table, unless sorting has put failed runs there."""
    written = [row for column in results for row in column.text]
    rest = np.arange(len(X)) > max([*np.flatnonzero(made)[-1:], *written], default=-1)
    if rest.sum() < 3 or (~rest).sum() < _FEW_VALUES:
        return rest
    late, early = (X.select_dtypes(float)[rows] for rows in (rest, ~rest))
    beyond = ((late.min() > early.max()) | (late.max() < early.min())).any()
    values = results[-1].values
    return rest & (not (beyond or is_sorted(values[np.isfinite(values)])))


def first_cells(table: Table, result: Column, rows: Indices) -> list[tuple[int, str, str]]:
    """Say what a result holds in each of a few rows; nothing if there are many."""
    if len(rows) > _NAMED_ROWS:
        return []
    return [
        (int(table.lines[row]), f"row {row + 1}", f"{result.name} is {result.text.get(row, 'empty')[:30]}")
        for row in rows.tolist()
    ]


def with_causes(data: Dataset, table: Table, marks: Mapping[Column, Mask]) -> Dataset:
    """Of the runs without a result, tell those that a status column marks from the rest."""
    lost, notes = np.isin(data.rows, [r for n in data.notes if n.kind == Kind.NO_RESULT for r in n.rows]), []
    # A status would explain its own failures, and so hide where they lie.
    runs = replace(data, others=tuple(c for c in data.others if table.column(c.name) not in marks))
    for column, marked in marks.items():
        if (own := lost & marked[data.rows]).any():
            cells = list(dict.fromkeys(str(cell)[:40] for cell in column.levels()[data.rows[own]]))
            notes.append(located(Kind.MARKED_FAILED, own, runs, column=column.name, marks=cells[:4]))
            lost = lost & ~own
    if lost.any():
        first = first_cells(table, table.column(data.outputs[0]), data.rows[lost])
        notes.append(located(Kind.NO_RESULT, lost, runs, first=first))
    return replace(data, notes=(*notes, *(note for note in data.notes if note.kind != Kind.NO_RESULT)))


def candidates(table: Table, roles: Roles, inputs: Collection[Column]) -> tuple[Candidate, ...]:
    """Return the columns that are no inputs, as far as they could explain failures or errors."""
    labels, results = (
        [column for name in names[:_MOST_COLUMNS] if (column := table.column(name)) not in inputs]
        for names in (roles.having("label"), roles.results)
    )
    found = [*map(_of_label, labels), *map(_of_result, results)]
    return tuple(candidate for candidate in found if candidate is not None and np.ptp(candidate.values))


def _of_label(column: Column) -> Candidate | None:
    if column.numeric and np.isfinite(column.values).mean() > 0.9:
        values = np.nan_to_num(column.values, nan=np.nanmedian(column.values))
        # The order of the rows stands for numbers that rise with it.
        rising = is_counter(column) and (np.diff(values) > 0).all()
        return None if rising else Candidate("column", column.name, values)
    cells = column.levels()
    codes, levels = pd.factorize(
        np.array(["empty" if cell is None else str(cell) for cell in cells]), sort=True
    )
    dated = all(re.match(r"\d{4}-\d\d-\d\d", level) for level in levels)
    if dated or 2 * len(levels) <= len(cells):
        return Candidate("column", column.name, codes.astype(float), tuple(map(str, levels)), dated)
    return Candidate("column", column.name, column.filled.astype(float), ("empty", "filled"))


def _of_result(column: Column) -> Candidate | None:
    """Another result shares the errors of any fit. So only a value that stands apart is tried, such as a
    count of iterations at its limit, or a large residual."""
    values = column.values
    if not np.isfinite(values).all():
        return None
    if (apart := far_cluster(values)) is None:
        apart = max((values == values.max(), values == values.min()), key=np.sum)
    if not 3 <= apart.sum() < len(values):
        return None
    low, high = values[apart].min(), values[apart].max()
    level = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    return Candidate("result", column.name, apart.astype(float), ("anything else", level))
