"""Cross-validation: each run predicted by a fit that saw neither it nor a copy of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rotdash.core.checks import finite_array
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix, Record, Vector, frozen
from rotdash.runs.copies import copies
from rotdash.runs.data import Data
from rotdash.surrogate.link import Link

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
    latent: Vector | None = None
    """The predictions before the link. Like the next two, None in a version 1 file."""
    points: Matrix | None = None
    """The runs' standard variables."""
    rows: Indices | None = None
    """The runs' rows in the user's table, from 0."""
    scatter: float = 0.0
    """The standard deviation of the output among runs with equal inputs."""

    @classmethod
    def of(cls, data: Data, latent: Vector, link: Link, tail: float = 0.0) -> Self:
        """Take each run's latent prediction, which is NaN for a run that was never held out."""
        held = ~np.isnan(latent)
        actual, latent, points, rows = (frozen(array[held]) for array in (data.u, latent, data.Z, data.rows))
        return cls(actual, frozen(link(latent)), max(tail, data.unseen), latent, points, rows, data.scatter)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        keys = ("actual", "predicted", *(key for key in ("latent", "points", "rows") if record.get(key)))
        arrays: Record = {key: frozen(finite_array(key, record[key], 1 + (key == "points"))) for key in keys}
        if {len(array) for array in arrays.values()} != {len(arrays["actual"]) or None}:
            raise ValueError("its validation is incomplete")
        if "rows" in arrays:
            arrays["rows"] = frozen(arrays["rows"].astype(np.intp))
        arrays |= {key: float(finite_array(key, record.get(key, 0.0), 0)) for key in ("tail", "scatter")}
        return cls(**arrays)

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


def splits(Z: Matrix, folds: int = FOLDS, groups: Indices | None = None) -> list[tuple[Indices, Indices]]:
    """Return the training and held-out rows of each fold, the same on every call.

    Copies of a run stay together, or a held-out run would be predicted from its own copy. So do rows
    with the same number in `groups`, which takes in the copies.
    """
    group = copies(Z) if groups is None else np.unique(groups, return_inverse=True)[1]
    count = int(group.max()) + 1
    if count < 2:
        raise ValueError("cross-validation needs at least 2 rows with different inputs")
    fold = (np.random.default_rng(0).permutation(count) % folds)[group]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(min(folds, count))]


def cross_validate(
    data: Data, train: Callable[[Data], Callable[[Matrix], Vector]], folds: int = FOLDS
) -> Validation:
    """Call `train` afresh for each fold, so that nothing it learns, rotations included, has seen the fold."""
    predicted = np.empty(len(data.u))
    with single_threaded():
        for kept, held in splits(data.Z, folds, data.groups):
            predicted[held] = train(data.subset(kept))(data.Z[held])
    return Validation.of(data, predicted, Link(*data.bounds))
