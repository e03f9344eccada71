"""Tables of runs to make, with an empty column for each result."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.names import fold, listing
from rotdash.core.types import Matrix
from rotdash.core.words import numbered_rows
from rotdash.fitted.fit import Fit
from rotdash.goals.batch import next_runs
from rotdash.inputs.forms import parse_distribution
from rotdash.inputs.space import Space
from rotdash.tables.columns import decide
from rotdash.tables.formats.column import Column, unguarded
from rotdash.tables.formats.table import Table
from rotdash.tables.naming import is_counter
from rotdash.tables.predictions import table_points

RESULT = "result"


def new_distributions(texts: Sequence[str]) -> dict[str, Any]:
    """Read NAME=LAW for inputs that no table names yet."""
    distributions: dict[str, Any] = {}
    for name, distribution in map(_named_distribution, texts):
        if fold(name) in map(fold, distributions):
            raise ValueError(f"input {name} has two distributions")
        distributions[name] = distribution
    return distributions


def _named_distribution(text: str) -> tuple[str, Any]:
    # A name may have = in it, and so may a distribution.
    cuts = [k for k, sign in enumerate(text) if sign == "=" and text[:k].strip()]
    if not cuts:
        raise ValueError(f"--law takes NAME=LAW, such as 'n=uniform(1, 2)', not {text!r}")
    for cut in cuts:
        with suppress(ValueError):
            return text[:cut].strip(), parse_distribution(text[:cut].strip(), text[cut + 1 :])
    return text[: cuts[0]].strip(), parse_distribution(text[: cuts[0]].strip(), text[cuts[0] + 1 :])


def to_fill(space: Space, X: Matrix, outputs: Sequence[str] = ()) -> pd.DataFrame:
    """Return the runs in the user's columns, and after them the empty results."""
    outputs = outputs or [RESULT]
    if taken := [name for name in outputs if fold(name) in map(fold, space.headers)]:
        raise ValueError(f"{listing(taken)} cannot name both an input and a result")
    return space.decode(X).reindex(columns=[*space.headers, *dict.fromkeys(outputs)])


def next_table(
    fit: Fit, n: int, outputs: Sequence[str] = (), table: Table | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return n runs to make, below those of the table if there is one, and what was assumed."""
    space, outputs = fit.space, outputs or [name for name in fit.outputs if name]
    if table is None:
        return to_fill(space, next_runs(fit, n), outputs), []
    table = table.runs(in_place=True)
    columns = [table.column(name) for name in space.headers]
    X, usable, _ = table_points(space, table)
    rows, X = np.flatnonzero(usable), X[usable]
    present = set(map(fold, table.names))
    known = [name for name in outputs if fold(name) in present] or decide(table).outputs
    results = [column.as_result() for column in map(table.column, known) if column not in columns]
    lacking = np.full(len(table.lines), bool(results))
    blank = lacking.copy()
    for column in results:
        lacking &= ~np.isfinite(column.values)
        blank &= lacking & ~np.isin(np.arange(len(blank)), list(column.text))
    waiting = np.logical_and.accumulate(blank[::-1])[::-1][rows]
    failed = lacking[rows] & ~waiting
    notes = [
        f"{words}: {numbered_rows(rows[which], 20)}."
        for which, words in (
            (failed, "Taken to have failed, for want of a result"),
            (waiting, "Taken to be still running, as the last rows have no result"),
        )
        if which.any()
    ]
    unknown = np.full((len(X), len(fit)), np.nan)
    runs = fit.data.append(X, unknown, np.broadcast_to(failed[:, None], unknown.shape))
    new = space.decode(next_runs(fit, n, runs))
    for item, x in zip(space.inputs, X.T, strict=True):
        if item.levels is not None and item.name in new:  # as this table spells them
            cells = np.array(table.column(item.name).written(), dtype=object)[rows]
            spelling = {item.levels[int(k)]: unguarded(cell) for k, cell in zip(x, cells, strict=True)}
            new[item.name] = [spelling.get(level, level) for level in new[item.name]]
    new.columns = [column.name for column in columns]
    if (first := table.columns[0]) not in columns and is_counter(first, first=True):
        new[first.name] = _next_ids(first, n)
    return pd.concat([table.whole().written(), new.astype(object)], ignore_index=True), notes


def _next_ids(counter: Column, n: int) -> list[str]:
    """Count on from the highest, with all its digits and any zeros in front."""
    last = max(filter(str.isdecimal, counter.written()), key=int, default=f"{np.nanmax(counter.values):.0f}")
    return [str(int(last) + k).zfill(len(last)) for k in range(1, n + 1)]
