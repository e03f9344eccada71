"""The model that both polynomial candidates hand back."""

from dataclasses import dataclass

import numpy as np

from rotdash.chaos.basis import Basis
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.models.expansion import Expansion
from rotdash.models.regression import Regression
from rotdash.models.training import Training


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Terms in the rotated inputs, the constant first."""

    basis: Basis
    rotation: Matrix
    label: str
    unknowns: int
    """The numbers that were fitted: the coefficients, and any directions."""

    def _regression(self, runs: Training) -> Regression:
        # The penalty is below round-off; it only keeps a term that vanishes on every run from dividing by 0.
        penalty = 1e-14 * np.eye(len(self.basis))
        return Regression(lambda Z: self.basis.matrix(Z @ self.rotation.T), runs, runs.y, penalty)

    def held_out(self, runs: Training, rows: Indices) -> Vector:
        return runs.learned(self._regression).held_out(rows)

    def part(self, runs: Training, offset: float, factor: float) -> Expansion:
        coefficients = factor * runs.learned(self._regression).coefficients
        coefficients[0] += offset
        return Expansion(self.basis, frozen(self.rotation @ runs.axes), frozen(coefficients))
