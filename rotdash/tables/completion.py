"""Fill the gaps of inputs that do not apply to some category, so that the gaps do not decide their role."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rotdash.data.conditional import inactive, switched_off
from rotdash.tables.explanation import Explainer, Terms
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.naming import is_remark

_ROWS = 1000
"""As many rows are examined."""
_SURPRISE, _SHARE = 7.0, 0.8
"""Conventions: a column that those before it explain this surely and this fully is a result."""


def completed(table: Table, outputs: Collection[str]) -> Table:
    """Return the table with such gaps filled by the column's other cells, drawn at random."""
    columns = list(table.columns)
    cells = {
        c.name: c.values if c.numeric else c.levels()
        for c in columns[: limits.MAX_INPUTS]
        if c.kind in ("number", "category") and c.name not in outputs and not is_remark(c.name)
    }
    found, rng = switched_off(cells), np.random.default_rng(0)
    whole = [i for i, c in enumerate(columns) if found and c.numeric and c.name not in found]
    for i, column in enumerate(columns[: limits.MAX_INPUTS]):
        # The last columns are results, unless others are said to be.
        if column.name in found and (outputs or i < max(whole, default=0)):
            off, rows = inactive(found[column.name]), np.arange(len(column.values))
            before = [c for c in columns[:i] if c.name in cells]
            if not (column.numeric and _computed(column, before, column.filled)):
                rows[off] = rng.choice(rows[column.filled], off.sum())
                columns[i] = column.taken(rows)
    return replace(table, columns=tuple(columns)) if found else table


def _computed(column: Column, others: Sequence[Column], among: NDArray[np.bool_]) -> bool:
    rows = np.flatnonzero(among)[:_ROWS]
    explainer = Explainer(len(rows))
    with np.errstate(all="ignore"):
        for other in others:
            x = other.values[rows] if other.numeric else pd.factorize(other.levels()[rows])[0] * 1.0
            if np.isfinite(x).all() and np.ptp(x):
                explainer.add(Terms.of(x[:, None], unordered=not other.numeric))
        found = explainer.explain(Terms.of(column.values[rows, None]))
    return found.surprise > _SURPRISE and found.share > _SHARE
