"""What every candidate model is given, and what it hands back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from rotdash.chaos.families import Family
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.models.expansion import Part

ROUND_OFF = 1e-13
"""A relative RMSE this small leaves nothing to fit."""

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Training:
    """Distinct runs in random order, with only the inputs that vary and a latent output of unit variance."""

    Z: Matrix
    y: Vector
    """A Gaussian process also takes a matrix, whose columns then share its hyperparameters."""
    groups: Indices
    """Runs with one number are held out together."""
    noises: Vector
    """The variance of each run's noise, in proportion: it depends on replicates and on rounding."""
    families: tuple[Family, ...]
    axes: Matrix
    """Picks the columns of Z out of all the standard variables."""
    centre: Vector
    scale: Vector
    low: float
    span: float
    """The range of y. Like the centre and scale, a subset keeps it: it only sets the units."""
    limits: tuple[float, float] = (-math.inf, math.inf)
    """Where y is clipped."""
    replicate_noise: float = 0.0
    """The standard deviation that replicates show in a y whose entry in `noises` is 1."""
    output: Callable[[Vector], Vector] = np.asarray
    """From y to the output, in a unit that leaves a small error as large as it was, on average."""
    _learned: dict[object, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.y)

    @cached_property
    def X(self) -> Matrix:
        """Z with zero mean and unit variance."""
        return (self.Z - self.centre) / self.scale

    @property
    def v(self) -> Vector:
        """y, brought to [0, 1]."""
        return (self.y - self.low) / self.span

    @cached_property
    def free(self) -> Indices:
        """The rows that are on neither limit."""
        return np.flatnonzero((self.y > self.limits[0] + ROUND_OFF) & (self.y < self.limits[1] - ROUND_OFF))

    def clip(self, predictions: Matrix) -> Matrix:
        return predictions.clip(*self.limits)

    def errors(self, predictions: Matrix) -> Matrix:
        """Return the errors of clipped predictions along the last axis, discounted for the noisier runs."""
        return (self.clip(predictions) - self.y) / np.sqrt(self.noises)

    def subset(self, rows: Indices | slice) -> Self:
        return replace(
            self, Z=self.Z[rows], y=self.y[rows], groups=self.groups[rows], noises=self.noises[rows]
        )

    def learned(self, learn: Callable[[Self], T]) -> T:
        """Return what is learned from these runs. Subsets with the same rows learn it only once."""
        key = (learn, self.groups.tobytes(), self.y.tobytes(), self.Z[:, 0].tobytes())
        if key not in self._learned:
            self._learned[key] = learn(self)
        return self._learned[key]

    def forget(self) -> None:
        """Free what was learned, which refers back to the runs."""
        self._learned.clear()


def shared(groups: Indices, rows: Indices) -> list[Indices]:
    """Return the members of each group of several that has one of the rows."""
    sizes = np.bincount(groups)
    return [np.flatnonzero(groups == number) for number in np.unique(groups[rows]) if sizes[number] > 1]


class Structure(Protocol):
    """Terms, directions or length scales, chosen on some runs. Only linear coefficients are left to fit."""

    @property
    def label(self) -> str: ...

    def held_out(self, runs: Training, rows: Indices) -> Vector:
        """Predict each of the rows from coefficients that were fitted without its group."""

    def part(self, runs: Training, offset: float, factor: float) -> Part:
        """Return offset + factor · (the fit to all the runs)."""


Candidate: TypeAlias = Callable[[Training], Structure]
