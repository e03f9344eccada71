"""What a surrogate remembers of the runs that it was fitted to."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rotdash.core.checks import finite_array
from rotdash.core.types import Indices, Matrix, Record, Vector, frozen
from rotdash.data.dataset import Dataset

MAX_KEPT = 5000


@dataclass(frozen=True, eq=False)
class Source:
    """The runs, or a random MAX_KEPT of them, as X."""

    X: Matrix
    u: Vector
    rows: Indices
    """Each run's row in the user's table, from 0."""
    groups: Indices
    count: int
    """How many runs were fitted."""
    failed: Matrix
    """The inputs of the runs that gave a failure code."""
    output: str = ""
    """The output's name, if it has one."""

    @classmethod
    def of(cls, data: Dataset) -> Self:
        kept = np.sort(np.random.default_rng(0).permutation(len(data.u))[:MAX_KEPT])
        X, u, rows, groups = (frozen(array[kept]) for array in (data.X, data.u, data.rows, data.groups))
        return cls(X, u, rows, groups, len(data.u), frozen(data.failed[:MAX_KEPT]), data.output)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        X, u, rows, groups, failed = (
            finite_array(key, record[key]) for key in ("X", "u", "rows", "groups", "failed")
        )
        if X.ndim != 2 or not u.shape == rows.shape == groups.shape == (len(X),):
            raise ValueError("its runs are incomplete")
        places, numbers = (frozen(array.astype(np.intp)) for array in (rows, groups))
        return cls(
            frozen(X),
            frozen(u),
            places,
            numbers,
            record["count"],
            frozen(failed.reshape(-1, X.shape[1])),
            str(record.get("output", "")),
        )
