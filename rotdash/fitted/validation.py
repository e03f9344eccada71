"""Cross-validation: each run predicted by a fit that saw neither it nor a copy of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rotdash.core.arrays import chunks, rms, spread
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset, Places
from rotdash.models.link import Link

FOLDS = 5
"""The usual number: each fold learns from 80% of the runs, and all cost five fits."""
GRADES = {"good": 0.1, "fair": 0.25, "rough": 0.5, "poor": math.inf}
"""The largest relative RMSE for each grade: a Q² of 0.99, 0.94 and 0.75. They are a convention."""
UNPROVEN = "unproven"
"""The grade of a close fit to runs whose design may hide a larger error."""


@dataclass(frozen=True, eq=False)
class Validation:
    """The runs that some outputs were fitted to, beside their predictions while held out."""

    data: Dataset
    latent: Matrix
    """The predictions before the link, in the shape of `data.Y`; NaN for a run that was never left out."""
    held: Indices
    """The runs that were held out of all learning. Others were left out of the coefficients alone, which
    flatters the fit, and serve only to find outliers."""
    link: Link
    tail: Vector
    """Each output's further relative RMSE, expected farther out than any of these runs lies."""
    better: tuple[int, float] | None = None
    """Of a manual fit: an earlier rotation that predicts clearly better than the last, and its error."""

    @classmethod
    def of(
        cls, data: Dataset, latent: Matrix, link: Link, tail: Any = 0.0, held: Indices | None = None
    ) -> Self:
        latent = latent.reshape(data.Y.shape)
        held = np.flatnonzero(~np.isnan(np.fmax.reduce(latent, axis=1))) if held is None else held
        tails = np.maximum(np.broadcast_to(tail, len(data.outputs)), data.unseen)
        return cls(replace(data, notes=()), latent, held, link, tails)

    def __getitem__(self, places: Places) -> Self:
        data, latent, tail = self.data.select(places), self.latent[:, places], self.tail[places]
        return replace(self, data=data, latent=latent, link=self.link[places], tail=tail)

    @property
    def count(self) -> int:
        """The rows that the model was fitted to. Shared components have also those that an output lacks."""
        return len(self.data) + self.data.omitted

    @property
    def independent_runs(self) -> int:
        return round(self.count * len(np.unique(self.data.groups)) / len(self.data))

    def pairs(self, places: Places = slice(None)) -> tuple[Matrix, Matrix]:
        """Return some outputs in the held-out runs, and their predictions. Both are NaN where one is."""
        actual = self.data.Y[:, places][self.held]
        predicted = self.link[places](self.latent[:, places][self.held])
        missing = np.isnan(actual) | np.isnan(predicted)
        return np.where(missing, np.nan, actual), np.where(missing, np.nan, predicted)

    @property
    def error(self) -> Vector:
        """The RMSE over the output's standard deviation, less the simulator's noise; 0 for a constant."""
        seen, stds = self._sizes
        return np.hypot(seen, self.tail) * (stds > 0)

    @property
    def rmse(self) -> Vector:
        return self.error * self._sizes[1]

    @property
    def grades(self) -> Any:
        """A 0/1 output is graded by its relative Brier score, since its squared errors count its misses."""
        power = 1 + self.data.binary
        unproven = (self._sizes[0] ** power <= GRADES["fair"]) & bool(self.data.unseen)
        return np.where(unproven, UNPROVEN, grade_of(self.error**power))

    @property
    def misclassified(self) -> Vector:
        """Of a 0/1 output, the share of held-out runs with the outcome thought less likely; else NaN."""
        shares, binary = np.full(len(self.tail), np.nan), np.flatnonzero(self.data.binary)
        actual, predicted = self.pairs(binary)
        shares[binary] = np.sum(np.abs(actual - predicted) >= 0.5, axis=0) / np.isfinite(actual).sum(axis=0)
        return shares

    @cached_property
    def _sizes(self) -> Matrix:
        """The relative RMSE of the held-out runs, and the standard deviation that it is relative to."""
        found = []
        for places in chunks(*self.latent.shape):
            actual, predicted = self.pairs(places)
            units = np.where(stds := spread(actual), stds, np.inf)
            seen = rms((predicted - actual) / units)
            if (noise := self.data.noise[places] / units).any():
                seen = np.sqrt(self._less_noise(seen**2, noise**2))
            found.append([seen, stds])
        return frozen(np.hstack(found))

    def _less_noise(self, squares: Vector, noise: Vector) -> Vector:
        count, settings = len(self.held), len(np.unique(self.data.X[self.held], axis=0))
        # What is left after the noise is taken off cannot be known better than the noise itself.
        least = noise * settings / count * math.sqrt(2 / settings + 2 / max(count - settings, 1))
        return np.maximum(squares - noise, np.minimum(least, squares))


def grade_of(error: Any) -> Any:
    return np.array(list(GRADES))[np.searchsorted(list(GRADES.values()), error).clip(max=len(GRADES) - 1)]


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
