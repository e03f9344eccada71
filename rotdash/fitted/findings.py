"""All that there is to say about a finished fit."""

from dataclasses import dataclass

import numpy as np

from rotdash.data.dataset import Dataset
from rotdash.fitted.agreement import disagreement
from rotdash.fitted.outliers import Refit, find_suspects
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function


@dataclass(frozen=True)
class Findings:
    suspects: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def examine(data: Dataset, function: Function, validation: Validation, refit: Refit) -> Findings:
    """`refit` fits other runs in the same way, and is called only if some run stands out."""
    suspects, notes = find_suspects(data, _of_every_run(data, function, validation), refit)
    # A fit that is warned of already cannot be expected to agree with the table.
    if not suspects and validation.grade in ("good", "fair"):
        notes = disagreement(data, function, validation.error)
    return Findings(tuple(suspects), tuple(notes))


def _of_every_run(data: Dataset, function: Function, validation: Validation) -> Validation:
    """A large table has runs that were never held out. Among so many, the fit follows no wild one."""
    if validation.rows is None or len(validation.rows) == len(data.u):
        return validation
    predicted = function(data.Z)
    predicted[np.searchsorted(data.rows, validation.rows)] = validation.predicted
    return Validation(data.u, predicted, rows=data.rows)
