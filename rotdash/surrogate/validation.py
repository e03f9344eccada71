"""Cross-validation: each run predicted by a fit that saw neither it nor a copy of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.runs.copies import copies
from rotdash.runs.data import Data

FOLDS = 5
POOR = 0.5
"""Above this error over std(u), a quarter of the variance is unexplained and the user is warned."""


@dataclass(frozen=True, eq=False)
class Validation:
    """Outputs of runs, beside their predictions while held out."""

    actual: Vector
    predicted: Vector
    tail: float = 0.0
    """A further error over std(u), expected farther out than any of these runs lies."""

    @property
    def error(self) -> float:
        """The root-mean-square error over std(u); 0 for a constant output."""
        unit = np.ptp(self.actual)
        if unit <= 4 * np.spacing(np.abs(self.actual).max()):
            return 0.0
        seen = np.sqrt(np.mean(((self.predicted - self.actual) / unit) ** 2)) / (self.actual / unit).std()
        return float(np.hypot(seen, self.tail))

    @property
    def warning(self) -> str | None:
        if self.error <= POOR:
            return None
        return (
            f"The surrogate is too poor to trust: its cross-validated error is {self.error:.0%} of the "
            "output's standard deviation. It needs more runs, or the output depends on something that is not "
            "among the inputs."
        )

    def after(self, notes: Sequence[str]) -> list[str]:
        """Return the notes, and then the warning if there is one and they lack it."""
        return list(dict.fromkeys(filter(None, [*notes, self.warning])))


def splits(Z: Matrix, folds: int = FOLDS) -> list[tuple[Indices, Indices]]:
    """Return the training and held-out rows of each fold, the same on every call.

    Copies of a run stay together, or a held-out run would be predicted from its own copy.
    """
    group = copies(Z)
    groups = int(group.max()) + 1
    if groups < 2:
        raise ValueError("cross-validation needs at least 2 rows with different inputs")
    fold = (np.random.default_rng(0).permutation(groups) % folds)[group]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(min(folds, groups))]


def cross_validate(
    data: Data, train: Callable[[Data], Callable[[Matrix], Vector]], folds: int = FOLDS
) -> Validation:
    """Call `train` afresh for each fold, so that nothing it learns, rotations included, has seen the fold."""
    predicted = np.empty(len(data.u))
    with single_threaded():
        for kept, held in splits(data.Z, folds):
            predicted[held] = train(data.subset(kept))(data.Z[held])
    return Validation(data.u, frozen(predicted))
