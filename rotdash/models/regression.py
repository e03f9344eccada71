"""Least squares a block of rows at a time, so that memory does not grow with the number of runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.models.training import Training, shared

_BLOCK_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Regression:
    """Minimises ‖(features(Z) c − y)/√noises‖² + ‖penalty c‖², for an upper triangular penalty."""

    features: Callable[[Matrix], Matrix]
    runs: Training
    y: Vector
    penalty: Matrix

    def _block(self, rows: Indices | slice) -> Matrix:
        """Return the weighted features, with y as a last column."""
        checkpoint()
        block = np.column_stack([self.features(self.runs.Z[rows]), self.y[rows]])
        return block / np.sqrt(self.runs.noises[rows, None])

    @cached_property
    def _triangle(self) -> Matrix:
        """R of the QR factors, with Qᵀy as its last column."""
        R = np.zeros((len(self.penalty) + 1,) * 2, order="F")
        R[:-1, :-1] = self.penalty
        for start in range(0, len(self.y), _BLOCK_ROWS):
            block = self._block(slice(start, start + _BLOCK_ROWS))
            R = linalg.lapack.dtpqrt(0, min(32, len(R)), R, block, overwrite_a=True)[0]
        return R[:-1]

    @cached_property
    def coefficients(self) -> Vector:
        return linalg.solve_triangular(self._triangle[:, :-1], self._triangle[:, -1], check_finite=False)

    def held_out(self, rows: Indices) -> Vector:
        """Predict each of the rows from the other groups."""
        groups, errors = self.runs.groups, np.zeros(len(self.y))
        numbers = np.unique(groups[rows])
        for some in np.array_split(numbers, -(-np.count_nonzero(np.isin(groups, numbers)) // _BLOCK_ROWS)):
            if len(wanted := np.flatnonzero(np.isin(groups, some))):
                errors[wanted] = self._errors(wanted)
        return (self.y + errors * np.sqrt(self.runs.noises))[rows]

    def _errors(self, rows: Indices) -> Vector:
        """Return the weighted errors of whole groups, each while it is left out."""
        block = self._block(rows)
        residuals = block @ np.append(self.coefficients, -1.0)
        Q = linalg.solve_triangular(self._triangle[:, :-1], block[:, :-1].T, trans="T", check_finite=False).T
        errors = residuals / np.maximum(1 - np.einsum("qn,qn->q", Q, Q), 1e-15)
        for members in shared(self.runs.groups[rows], np.arange(len(rows))):
            U, values, _ = np.linalg.svd(Q[members], full_matrices=False)
            growth = values**2 / np.maximum(1 - values**2, 1e-15)
            errors[members] = residuals[members] + U @ (growth * (residuals[members] @ U))
        return errors
