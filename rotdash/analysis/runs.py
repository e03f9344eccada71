"""A table's runs, as `prepare` takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.names import listing
from rotdash.core.types import Indices, Matrix
from rotdash.runs.data import Data, prepare


@dataclass(frozen=True, eq=False)
class Runs:
    X: pd.DataFrame
    U: Matrix
    """A column for each output, with NaN where a run has some outputs but not that one."""
    outputs: tuple[str, ...]
    rows: Indices
    """Each run's row in the table, from 0."""
    options: Mapping[str, Any]
    """The other arguments of `prepare`."""
    notes: tuple[str, ...]
    """Doubts that only the table shows: toss-ups between roles, and incomplete rows."""

    def prepare(self, k: int = 0) -> Data:
        """Return the runs that have output `k`, ready to fit."""
        has = np.isfinite(self.U[:, k])
        data = prepare(self.X[has], self.U[has, k], rows=self.rows[has], **self.options)
        lacking = [f"Left out, for want of {self.outputs[k]}: row {listing(self.rows[~has] + 1, 20)}."]
        return replace(data, notes=(*self.notes, *lacking[: not has.all()], *data.notes))
