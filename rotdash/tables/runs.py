"""A table's runs, as `prepare` takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rotdash.api.surrogate import Surrogate
from rotdash.api.surrogates import Surrogates
from rotdash.automatic.auto import fit_automatically, fit_many
from rotdash.core.names import listing
from rotdash.core.types import Checkpoint, Indices, Matrix, keep_going
from rotdash.data.dataset import Dataset, prepare
from rotdash.data.outputs import prepare_outputs
from rotdash.models.training import Progress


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

    def prepare(self, k: int = 0) -> Dataset:
        """Return the runs that have output `k`, ready to fit."""
        has = np.isfinite(self.U[:, k])
        options = dict(self.options)
        if isinstance(bounds := options.get("bounds"), Mapping):
            options["bounds"] = bounds.get(self.outputs[k])
        data = prepare(self.X[has], self.U[has, k], rows=self.rows[has], **options)
        lacking = [f"Left out, for want of {self.outputs[k]}: row {listing(self.rows[~has] + 1, 20)}."]
        return replace(
            data, output=self.outputs[k], notes=(*self.notes, *lacking[: not has.all()], *data.notes)
        )

    def fit(
        self, *, checkpoint: Checkpoint = keep_going, progress: Progress | None = None
    ) -> Surrogate | Surrogates:
        """Return the automatic fit of the one output, or of them all."""
        if len(self.outputs) == 1:
            return fit_automatically(self.prepare(), checkpoint=checkpoint, progress=progress)
        outputs = prepare_outputs(
            self.X, self.U, self.outputs, rows=self.rows, checkpoint=checkpoint, **self.options
        )
        points = replace(outputs.points, notes=(*self.notes, *outputs.points.notes))
        return fit_many(replace(outputs, points=points), checkpoint=checkpoint, progress=progress)
