"""Cross-validate the published loop, rotation by rotation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotdash.core.threads import single_threaded
from rotdash.data.dataset import Dataset
from rotdash.fitted.history import expansion
from rotdash.fitted.validation import FOLDS, Validation, splits
from rotdash.models.link import Link
from rotdash.rotation.loop import basis_for, rotate
from rotdash.rotation.settings import Settings

_CLEARLY = 1.25
"""The least of several noisy errors is nearly always a little below the last. The ratio is a convention."""
_NEGLIGIBLE = 1e-3
"""A smaller gain in the relative RMSE is not worth a warning: a convention."""


def clearly_better(errors: Sequence[float]) -> int | None:
    """Return the best rotation if it is clearly better than the last. The errors are over std(u)."""
    known = np.nan_to_num(errors, nan=np.inf)
    best = int(known.argmin())
    return best if known[-1] > max(_CLEARLY * known[best], known[best] + _NEGLIGIBLE) else None


def validations(data: Dataset, settings: Settings, folds: int = FOLDS) -> Iterator[Validation]:
    """Yield the validation after each rotation, with the rotations learnt inside each fold.

    Each names an earlier rotation that was clearly better. A fold that has settled keeps its last fit.
    """
    data, fixed = data.single(), replace(settings, order=basis_for(data, settings).order)
    running = [
        (held, rotate(data.subset(kept), fixed, diagnose=False))
        for kept, held in splits(data.Z, folds, data.groups)
    ]
    predicted, errors = np.empty(len(data.u)), []
    while steps := [(held, step) for held, fold in running if (step := next(fold, None))]:
        with single_threaded():
            for held, step in steps:
                predicted[held] = expansion(step)(data.Z[held])
        validation = Validation.of(data, predicted.copy(), Link(*data.bounds[:, 0]))
        errors.append(float(validation.error[0]))
        better = clearly_better(errors)
        yield validation if better is None else replace(validation, better=(better, errors[better]))


def validate(data: Dataset, settings: Settings, folds: int = FOLDS) -> Validation:
    *_, last = validations(data, settings, folds)
    return last
