"""Bring checked runs to the order and the units in which the candidates see them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rotdash.core.types import Indices, Vector
from rotdash.data.dataset import Dataset
from rotdash.models.link import Link
from rotdash.models.training import Training

_INDICATOR_SCALE = 2.0
"""Two categories then lie as far apart as two values of another input do on average."""
_FINE = 1e-3
"""Rounding that is smaller than this, over the latent spread, does not count against a run."""


@dataclass(frozen=True, eq=False)
class Units:
    """The output of the user's row n is link(offset + unit·runs.y[slot[n]]), but for replicates' noise."""

    runs: Training
    slot: Indices
    link: Link
    offset: float
    unit: float
    stretch: float
    """An error of 1 in `runs.output`, as a relative RMSE."""

    def latent(self, y: Vector) -> Vector:
        return self.offset + self.unit * y

    def output(self, y: Vector) -> Vector:
        return self.link(self.latent(y))

    @classmethod
    def of(cls, data: Dataset, link: Link, slack: float = 0.0) -> Self:
        """`slack` is how far the transform's ends may be off."""
        # Runs at equal inputs become one, with their mean output. Sorting makes the rows' order irrelevant.
        Z, first, slot = np.unique(data.Z[:, data.varying] + 0.0, True, True, axis=0)
        order = np.random.default_rng(0).permutation(len(Z))
        Z, slot = Z[order], order.argsort()[slot.ravel()]
        _, start, group = np.unique(data.groups[first[order]], True, True)
        groups = start.argsort().argsort()[group] if len(start) > 1 else np.arange(len(Z))

        latent, counts = link.latent(data.u), np.bincount(slot)
        offset, size = float(np.median(latent)), np.ptp(latent)
        unit = 0.0 if data.constant_output else float(size * (latent / size).std())
        each = (latent - offset) / (unit or np.inf)
        y = np.bincount(slot, each) / counts
        low, high = (
            float(link.latent(np.array(end)) - offset) / unit if unit and np.isfinite(end) else side * np.inf
            for end, side in ((link.low, -1), (link.high, 1))
        )
        noises, noise = np.ones(len(y)), 0.0
        if data.noise[0] and len(each) > len(y):
            noises = counts.min() / counts
            noise = float(np.sqrt(((each - y[slot]) ** 2).sum() / (len(each) - len(y)) / counts.min()))

        elif link.transform != "none" and (slack := slack + _last_digit(data.u) / 12**0.5):
            # A transform magnifies that slack, and the outputs' rounding, near its ends.
            slopes = replace(link, low=-np.inf, high=np.inf).slope(offset + unit * y)
            noises = 1 + (slack / slopes / unit / _FINE) ** 2
            noises /= noises.min()

        slope = (
            1.0 if link.transform == "none" else np.hypot.reduce(link.slope(latent)) / np.sqrt(len(latent))
        )
        step = float(unit * slope) or 1.0

        indicator = (np.bincount(data.space.owner) > 1)[data.space.owner][data.varying]
        scale = np.where(indicator, _INDICATOR_SCALE, Z.std(axis=0))
        runs = Training(
            Z, y, groups, noises, data.families, np.eye(len(data.columns))[data.varying],
            Z.mean(axis=0), np.where(scale, scale, 1.0), float(y.min()), float(np.ptp(y)) or 1.0,
            (low, high), noise, lambda y: link(offset + unit * y) / step,
        )  # fmt: skip
        return cls(runs, slot, link, offset, unit, step / (data.spread or 1.0))


def _last_digit(u: Vector) -> float:
    """Return the power of ten to which all outputs were rounded, or 0."""
    step = 10 ** np.floor(np.log10(np.diff(np.unique(u)).min()) + 1e-3)
    if np.abs(u).max() > 1e12 * step:
        return 0.0
    return float(step) if np.abs(u / step - np.round(u / step)).max() < 1e-3 else 0.0
