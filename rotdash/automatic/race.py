"""Cross-validate the entrants fold by fold, and drop those that fall behind."""

import numpy as np

from rotdash.automatic.entrant import Entrant, rms
from rotdash.automatic.exact import POLYNOMIALS
from rotdash.core.progress import report
from rotdash.core.types import Indices
from rotdash.fitted.validation import FOLDS, splits
from rotdash.models.gaussian.learning import MAX_ROWS
from rotdash.models.training import Training

ENOUGH_HELD = 200
"""So many held-out runs give the RMSE of normal errors to within 5%."""
FAR_BEHIND = 3.0
"""With this many times the best error, a candidate would get about the least weight that a stack keeps."""


def held_rows(runs: Training, count: int) -> list[Indices]:
    """Return the rows that each fold holds out."""
    group = np.unique(runs.groups, return_inverse=True)[1]
    if len(runs) <= MAX_ROWS or group.max() < count:
        return [held for _, held in splits(runs.Z, count, group if 0 < group.max() < len(runs) - 1 else None)]
    # The last come first: candidates that learn from the first runs alone then need not learn again.
    return [np.flatnonzero(np.isin(group, held)) for held in np.array_split(np.unique(group)[::-1], count)]


def race(runs: Training, running: list[Entrant]) -> list[Entrant]:
    """Return the entrants that never fell far behind."""
    folds = held_rows(runs, FOLDS)
    folds = folds[: 1 + np.cumsum([len(held) for held in folds]).searchsorted(ENOUGH_HELD)]
    for k, held in enumerate(folds):
        for n, item in enumerate(running):
            done = (k + n / len(running)) / len(folds)
            report(0.05 + 0.75 * done, f"Trying the {item.name}, fold {k + 1} of {len(folds)}")
            item.validate(held)
        if len(running[0].seen) >= 8 and k + 1 < len(folds):
            # Behind in the median too, and so not through one unlucky run.
            sizes = np.array([(rms(item.seen), item.typical) for item in running])
            margin = min(FAR_BEHIND, 1 + 10 / len(running[0].seen) ** 0.5)
            close = (sizes <= margin * sizes[sizes[:, 0].argmin()]).any(axis=1)
            # A polynomial can blow up in the tails, so the best of the others stays to fall back on.
            bounded = [n for n, item in enumerate(running) if item.name not in POLYNOMIALS]
            close[bounded[sizes[bounded, 0].argmin()]] = True
            running = [item for item, stays in zip(running, close, strict=True) if stays]
    return running
