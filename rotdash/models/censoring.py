"""Fit an output that is clipped: a run on a limit says only that the latent value lies beyond it."""

from dataclasses import dataclass

import numpy as np

from rotdash.core.types import Indices, Vector
from rotdash.models.expansion import Part
from rotdash.models.training import ROUND_OFF, Candidate, Structure, Training

FEWEST_FREE = 10
"""With fewer runs between the limits, those on a limit are fitted like any other: a convention."""
_ROUNDS = 3
"""The most times that runs on a limit are added and the fit is repeated: a convention."""


def is_censored(runs: Training) -> bool:
    return FEWEST_FREE <= len(runs.free) < len(runs)


def censored(candidate: Candidate) -> Candidate:
    """Return the candidate that learns from the runs between the limits alone."""

    def learn(runs: Training) -> Structure:
        if len(runs.free) < FEWEST_FREE / 2:
            return runs.learned(candidate)
        return Censored(runs.subset(runs.free).learned(candidate))

    return learn


@dataclass(frozen=True, eq=False)
class Censored:
    """Fits the free runs, and those on a limit that it would otherwise predict short of it."""

    model: Structure

    @property
    def label(self) -> str:
        return self.model.label

    def _binding(self, runs: Training) -> Indices:
        rows = runs.free
        for _ in range(_ROUNDS):
            rest = np.delete(np.arange(len(runs)), rows)
            predictions = self.model.part(runs.subset(rows), 0.0, 1.0)(runs.Z[rest] @ runs.axes)
            missed = rest[np.abs(runs.clip(predictions) - runs.y[rest]) > 100 * ROUND_OFF]
            rows = np.union1d(rows, missed)
            if len(missed) in (0, len(rest)):
                break
        return rows

    def held_out(self, runs: Training, rows: Indices) -> Vector:
        binding = runs.learned(self._binding)
        fitted, inside = runs.subset(binding), np.isin(rows, binding)
        predictions = self.model.part(fitted, 0.0, 1.0)(runs.Z[rows] @ runs.axes)
        if inside.any():
            predictions[inside] = self.model.held_out(fitted, binding.searchsorted(rows[inside]))
        return predictions

    def part(self, runs: Training, offset: float, factor: float) -> Part:
        return self.model.part(runs.subset(runs.learned(self._binding)), offset, factor)
