"""What the live plots draw: a run's rotations, prepared by the worker."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Dataset
from rotdash.fitted.history import Step, expansion

_MOST_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Frame:
    """One rotation."""

    step: Step
    error: float
    samples: tuple[Vector, Vector]
    """The first rotated input of each run, and its output."""
    curve: tuple[Vector, Vector]
    """The fit along the first rotated input, through the middle of the samples."""

    @classmethod
    def of(cls, step: Step, data: Dataset, error: float) -> Self:
        data = data.single()
        Z, direction = data.Z[:_MOST_POINTS], step.rotation[0]
        along, u = Z @ direction, data.u[:_MOST_POINTS]
        if along @ (u - u.mean()) < 0:  # a direction's sign is arbitrary, so let the output grow along it
            along, direction = -along, -direction
        x = np.linspace(along.min(), along.max(), 80)
        line = Z.mean(axis=0) + np.outer(x - along.mean(), direction)
        return cls(step, error, (along, u), (x, expansion(step)(line)))


@dataclass(frozen=True, eq=False)
class Trace:
    """A run so far."""

    colour: str
    rotations: int
    """The most that the run may take."""
    frames: tuple[Frame, ...] = ()
    residuals: Matrix | None = None
    """Of the solve in progress."""
    baseline: float | None = None
    """The error of unrotated ℓ1."""
    automatic: float | None = None
    """The error of the automatic fit."""
